"""What a product's ledger means for a plan."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from taphole.floor.ledger import Ledger
from taphole.floor.quantities import Reorder
from taphole.floor.reports import Report
from taphole.model.errors import shown
from taphole.model.orders import Product
from taphole.model.plant import Plant

NOTED_FOR = timedelta(days=3)
"""Long enough to outlast a weekend."""
MOST_NOTES = 10


class Owed(NamedTuple):
    remaining: int
    stock: int
    """The stored moulds that are wanted."""
    product: Product


def owed(ledger: Ledger, product: Product, assumed_moulded: int, stock: int, plant: Plant | None = None) -> Owed:
    """`stock` includes the moulds that are only taken to be made."""
    ledger = ledger.brief()
    ledger.credit(assumed_moulded)
    stored, usable = ledger.whose(stock), {}
    for key, account in ledger.accounts.items():
        # A line without a name is closed by the next period's book too, and its moulds are still to be poured.
        unwanted = account.closed and account.line.order
        usable[key] = 0 if unwanted else max(0, stored[key] - max(0, account.made - account.needed))
    # Castings have been scrapped of moulds that nobody said were poured.
    unexplained = max(0, stock - stored.total()) if ledger.ordered else 0
    remaining, wanted = max(0, ledger.open), sum(usable.values()) + unexplained
    lines = [(ledger.accounts[key], ledger.accounts[key].short + usable[key]) for key in ledger.in_turn()]
    # Planners take what is no longer owed to have gone to the first lines. Where it did not, they are told.
    delivered, as_taken = ledger.ordered - remaining - wanted, True
    if plant and delivered > 0 and len(lines) > 1 and any(account.line.lead_days for account, _ in lines):
        as_taken = [each.line for each in product.demands(plant)] == [account.line for account, _ in lines]
    for account, count in lines:
        as_taken &= count == max(0, account.needed - max(0, delivered))
        delivered -= account.needed
    if not as_taken:
        field = "quantity" if ledger.terms.one_for_one else "open_moulds"
        left = (each.line.model_copy(update={field: n, "delivered": each.needed - n}) for each, n in lines)
        product = product.model_copy(update={"lines": tuple(left)})
    return Owed(remaining, wanted, product)


def reorders_of(ledgers: Mapping[str, Ledger], since: datetime) -> list[Reorder]:
    return [
        Reorder(each.time, code, each.wanted)
        for code, ledger in ledgers.items()
        for each in ledger.corrections
        if each.is_order and each.time >= since
    ]


def corrected_scrap(ledgers: Mapping[str, Ledger], since: datetime) -> Iterator[Report]:
    """Reports, often of less than nothing, that bring each hour's scrap to what it really cost."""
    for code, ledger in ledgers.items():
        for each in ledger.corrections:
            if not each.is_order and (each.hour_start or each.time) >= since:
                amounts = {"mould": each.scrapped_in_store, "casting": each.wanted - each.scrapped_in_store}
                for stage, amount in amounts.items():
                    if amount:
                        yield Report("pieces_scrapped", each.time, each.hour_start, "", code, amount, stage)


def noted_at(ledger: Ledger) -> datetime | None:
    """The time of the last thing that a plan may have to know beyond the ledger's brief."""
    times = [max(each.time, each.hour_start or each.time) for each in ledger.corrections]
    times += [each.report.time for each in ledger.loose] + [each.time for each in ledger.strays.values()]
    return max([*times, ledger.idle_rework.time] if ledger.idle_rework else times, default=None)


def notes_of(plant: Plant, ledgers: Mapping[str, Ledger], now: datetime) -> list[str]:
    """On recent reports that did not count as they stand, the newest first."""
    found = [(time, code, words) for code, ledger in ledgers.items() for time, words in _remarks(ledger)]
    recent = sorted((each for each in found if each[0] >= now - NOTED_FOR), reverse=True)
    notes = [f"{code}, {time.astimezone(plant.clock.zone):%a %H:%M}: {words}" for time, code, words in recent]
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES:] = [f"earlier reports that did not count as they stand: {len(notes) - MOST_NOTES:,}"]
    return notes


def _remarks(ledger: Ledger) -> Iterator[tuple[datetime, str]]:
    for loose in ledger.loose:
        report = loose.report
        scrapped = f"of {int(report.amount):,} scrapped"
        if loose.unmade:
            whose = f" for order {shown(report.order)}" if report.order else ""
            yield report.time, (
                f"{loose.unmade:,} {scrapped} had not been reported as made{whose}, so they are not made again; "
                "report the moulds, or void the scrap report"
            )  # fmt: skip
        for key, count in loose.written_off.items():
            if count and (account := ledger.accounts.get(key)) and not account.wanted:
                order = f"order {shown(account.line.order)}" if account.line.order else "a line"
                yield report.time, (
                    f"{count:,} {scrapped} belonged to {order}, which is closed or cancelled, "
                    "so they are not made again; order them anew if they are wanted"
                )  # fmt: skip
    if any(line.order for line in ledger.lines.values()):
        for name, stray in ledger.strays.items():
            yield stray.time, (
                f"{sum(stray.lent.values()):,} moulded for order {shown(name)}, which the book lacks, count toward "
                "the other lines; add the line, or void the report"
            )  # fmt: skip
    if rework := ledger.idle_rework:
        yield rework.time, f"{int(rework.amount):,} more castings were reworked than scrapped, and are not counted"
