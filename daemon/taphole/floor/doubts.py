"""Reports of more than there was time for. They count all the same; this only finds them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

from taphole.floor.reports import Report
from taphole.model.calendar import HOUR
from taphole.model.orders import Product
from taphole.model.plant import Plant

JUDGED = ("pieces_moulded", "iron_tapped", "pieces_poured")
FASTEST = 1.5
"""Times the usual pace. A floor can beat its standard times, but not by this much."""
ONE_BOOKING = timedelta(minutes=45)
"""A shift's products are booked one after another, and share the time since the booking before."""
LONGEST_GAP_DAYS = 5
"""Working days. After a longer silence the machine is taken to have stood idle."""


class Claim(NamedTuple):
    """A report, or several equal ones within a minute."""

    report: Report
    key: tuple[str, str]
    repeats: int = 1

    @property
    def done_at(self) -> datetime:
        time, hour_start = self.report.time, self.report.hour_start
        return min(time, hour_start + HOUR) if hour_start else time


class Excess(NamedTuple):
    claim: Claim
    since_min: float
    minutes: float
    """Working time since then, and at least an hour."""
    per_hour: float
    """The usual pace, in the report's unit."""
    shared: bool
    """Other reports have taken some of that time."""


def longest_gap_from(plant: Plant, moment: datetime) -> datetime:
    today = plant.clock.day_begun_by(moment)
    return plant.clock.day(max(0, today.number - LONGEST_GAP_DAYS) if today else 0).start


def excesses(
    plant: Plant,
    book: Mapping[str, Product],
    claims: Iterable[Claim],
    melt_rates: Iterable[float] = (),
    known_from: datetime | None = None,
) -> list[Excess]:
    """Oldest first. Where earlier claims are left out, `known_from` gives no credit for the time before it."""
    melt = max([plant.cupola.kg_per_hour, *melt_rates])
    series: dict[tuple[str, str], list[tuple[Claim, float]]] = defaultdict(list)
    for claim in claims:
        if not _is_of_furnace(claim.report, plant, book) and (each_min := _minutes_each(claim.report, book, melt)):
            series[claim.report.type, claim.report.machine].append((claim, each_min))
    carried_min = 60 * plant.cupola.tolerance_kg / melt if melt else 0
    found = [
        excess
        for (kind, _), own in series.items()
        for excess in _judge(plant, own, 0 if kind == "pieces_moulded" else carried_min, known_from)
    ]
    return sorted(found, key=lambda excess: (excess.claim.done_at, excess.claim.key))


def _is_of_furnace(report: Report, plant: Plant, book: Mapping[str, Product]) -> bool:
    """A heat is held to its furnace's capacity when it is admitted."""
    if report.type == "pieces_poured" and report.product in book:
        return not plant.cupola_melts(book[report.product].iron(plant))
    return report.machine in plant.furnaces


def _minutes_each(report: Report, book: Mapping[str, Product], melt: float) -> float | None:
    """Of the machine's time, or for iron and pours the cupola's."""
    product = book.get(report.product)
    if report.type == "pieces_moulded" and product:
        return product.moulding_min / (product.cavities if report.in_castings else 1)
    if report.type == "pieces_poured" and product and melt:
        return 60 * product.iron_kg / melt
    return 60 / melt if report.type == "iron_tapped" and melt else None


def _judge(
    plant: Plant, series: list[tuple[Claim, float]], carried_min: float, known_from: datetime | None
) -> Iterator[Excess]:
    # Of reports at one moment the largest comes last, and so gets the blame.
    series.sort(key=lambda pair: (pair[0].done_at, pair[0].report.amount * pair[1], pair[0].key))
    minute_at, first, believed, longest = cache(plant.clock.minute_at), 0, [0.0], 0.0
    for claim, each_min in series:
        at = claim.done_at
        while series[first][0].done_at < at - ONE_BOOKING:
            first += 1
        work = claim.repeats * claim.report.amount * each_min
        others = believed[-1] - believed[first]
        # The first mould may have been all but finished at the last report.
        longest = max(longest if others else 0, each_min)
        needed = (others + work - longest - carried_min) / FASTEST
        if work and needed > 60:
            last = series[first - 1][0].done_at if first else known_from
            since = max(minute_at(moment) for moment in (last, longest_gap_from(plant, at)) if moment)
            if needed > (minutes := max(60.0, minute_at(at) - since)):
                yield Excess(claim, since, minutes, 60 / each_min, others > 0 or claim.repeats > 1)
                work = 0  # Or the honest reports after it would be doubted too.
        believed.append(believed[-1] + work)
