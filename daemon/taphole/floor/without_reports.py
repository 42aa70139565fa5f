"""A product's order lines, worked out from its loads and order changes alone."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from taphole.floor.journal import in_order, post
from taphole.floor.ledger import Ledger
from taphole.floor.quantities import DAWN, Lines, Reorder, Restatement
from taphole.floor.reports import Report
from taphole.model.events import OrderChanged


def settle(restatements: Iterable[Restatement], changes: Iterable[tuple[int, OrderChanged]]) -> tuple[Lines, int]:
    """A product's lines and retired moulds, where all that is known of its work is each load's `good_before`."""
    ledger = Ledger()
    for entry in in_order(list(restatements), changes):
        if isinstance(entry.item, Restatement) and (good := entry.item.good_before - ledger.sums.good):
            ledger.enter(Report("pieces_moulded" if good > 0 else "pieces_scrapped", DAWN, amount=abs(good)))
        post(ledger, [entry])
    return ledger.lines, ledger.totals.retired


def reorders(
    restatements: Sequence[Restatement], changes: Iterable[tuple[int, OrderChanged]], since: datetime = DAWN
) -> Iterator[Reorder]:
    """The effect of each of one product's changes from `since` on."""
    in_turn = sorted(changes, key=lambda change: (change[1].time, change[1].key))

    def wanted(count: int) -> int:
        lines, retired = settle(restatements, in_turn[:count])
        return sum(line.quantity for line in lines.values()) + retired

    for place, (_, event) in enumerate(in_turn):
        if event.time >= since:
            yield Reorder(event.time, event.product, wanted(place + 1) - wanted(place))
