"""The one order in which a product's loads, order changes and reports enter its ledger, however they arrived."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from taphole.floor.ledger import Ledger
from taphole.floor.quantities import Restatement, work_time
from taphole.floor.reports import Report
from taphole.model.events import OrderChanged

COUNTS = ("pieces_moulded", "pieces_poured", "pieces_scrapped", "pieces_reworked")
"""In the order in which those of one moment are entered. Order changes come after them."""

Numbered = tuple[int, Report | OrderChanged]
"""With its place in the log."""


class Entry(NamedTuple):
    time: datetime
    """When the work was done; for a load, the last moment whose work may be for the book before it."""
    item: Report | OrderChanged | Restatement
    overtaken: bool = False
    """An order change that arrived only after a later load had restated lines."""


def time_of(item: Report | OrderChanged) -> datetime:
    return work_time(item) if isinstance(item, Report) else item.time


def in_order(loads: Sequence[Restatement], items: Iterable[Numbered]) -> list[Entry]:
    books: list[list[Entry]] = [[] for _ in range(len(loads) + 1)]
    ends = [max(load.at, load.late_until or load.at) for load in loads]
    first = 0
    for number, item in sorted(items, key=lambda each: _rank(each[1])):
        time = time_of(item)
        while first < len(loads) and ends[first] < time:
            first += 1
        later = (place for place in range(first, len(loads)) if _follows(loads[place], item, number))
        place = next(later, len(loads))
        overtaken = place < len(loads) and number > loads[place].events and bool(loads[place].lines)
        books[place].append(Entry(time, item, overtaken))
    for book, end, load in zip(books, ends, loads, strict=False):
        book.append(Entry(end, load))
    return [entry for book in books for entry in book]


def _follows(load: Restatement, item: Report | OrderChanged, number: int) -> bool:
    return load.follows_work(item, number) if isinstance(item, Report) else load.follows(item.time, number)


def _rank(item: Report | OrderChanged) -> tuple[Any, ...]:
    if isinstance(item, OrderChanged):
        return item.time, len(COUNTS), item.key
    # Named work goes first, so that other work cannot take its place on the line.
    amount = item.amount, item.in_castings
    details = not item.order, item.order, item.stage, amount, item.time, item.hour_start or item.time
    return work_time(item), COUNTS.index(item.type), details, item.hour_start is None


def post(ledger: Ledger, entries: Iterable[Entry]) -> Ledger:
    for time, item, overtaken in entries:
        if isinstance(item, Report):
            ledger.enter(item)
        elif isinstance(item, Restatement):
            ledger.restate(item)
        # A nameless change that came late meant the line that the load brought, and the load is newer.
        elif item.order or ledger.lines or not overtaken:
            ledger.change(item)
        ledger.until = max(ledger.until, time)
    return ledger


def last_clean_cut(ledger: Ledger, entries: Sequence[Entry], most: int) -> int:
    """How many entries, up to `most`, can be posted so that all the others are later than the ledger's `until`."""
    earliest = [entry.item.at if isinstance(entry.item, Restatement) else entry.time for entry in entries]
    for place in reversed(range(len(entries) - 1)):
        earliest[place] = min(earliest[place], earliest[place + 1])
    cut, until = 0, ledger.until
    for place in range(min(most, len(entries) - 1)):
        until = max(until, entries[place].time)
        if until < earliest[place + 1]:
            cut = place + 1
    return cut
