"""A table of a plan, whatever format it is written in."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

from taphole.model.calendar import WorkClock

Value = str | int | float | date | datetime | None


class Row(NamedTuple):
    cells: Mapping[str, Value]
    """By heading."""
    marked: bool = False
    """Worth a second look: a changeover or stop, a grade change, an hour that is not good, an order that is missed."""


class Table(NamedTuple):
    title: str
    headings: tuple[str, ...]
    rows: list[Row]
    page_by: tuple[str, ...] = ()
    """On paper, a page starts wherever one of these columns changes."""
    times_only: tuple[str, ...] = ()
    """Columns whose day is plain from the rest of the row."""

    def values(self, row: Row) -> list[Value]:
        return [row.cells.get(heading) for heading in self.headings]


def in_use(rows: Sequence[Row], headings: Iterable[str]) -> tuple[str, ...]:
    """Those of the headings that have anything under them."""
    return tuple(heading for heading in headings if any(row.cells.get(heading) is not None for row in rows))


def wall(clock: WorkClock, minute: float, *, ending: bool = False) -> datetime:
    return clock.local(minute, ending=ending).replace(tzinfo=None)
