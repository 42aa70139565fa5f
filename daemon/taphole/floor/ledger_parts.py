"""What a ledger keeps: an account for each order line, and the reports that it could not take as they stood."""

from dataclasses import dataclass
from datetime import date, datetime

from taphole.floor.reports import Report
from taphole.model.orders import OrderLine


def pour_by(line: OrderLine) -> date:
    """By a five-day week, since a ledger must outlast changes of the calendar. A plan has the exact day."""
    if line.due is None or not line.lead_days:
        return line.due or date.max
    weeks, days = divmod(line.due.toordinal() - 1, 7)
    weeks, days = divmod(5 * weeks + min(days, 5) - line.lead_days, 5)
    return date.fromordinal(7 * weeks + days + 1)


@dataclass(slots=True)
class Account:
    line: OrderLine
    closed: bool = False
    made: int = 0
    """Good moulds. Those above the line's quantity are surplus, and count toward no other line."""
    poured: int = 0
    """Of those, as far as reports say."""
    scrapped: int = 0
    """Castings that rework may still save."""
    worked: int = 0
    """Rises with each credit in the ledger, so it tells whose work is the newest."""
    moulds: int | None = None
    """What the line needs, where that is not its quantity of castings."""

    @property
    def needed(self) -> int:
        return self.line.quantity if self.moulds is None else self.moulds

    @property
    def wanted(self) -> bool:
        return not self.closed and self.line.quantity > 0

    @property
    def short(self) -> int:
        return max(0, self.needed - self.made)


@dataclass(slots=True)
class LooseScrap:
    """The part of a scrap report that no wanted line had the work for."""

    report: Report
    written_off: dict[str, int]
    """By closed or cancelled line."""
    unmade: int
    waits_until: datetime
    """Scrap is often reported before the count that it is part of."""

    @property
    def count(self) -> int:
        return self.unmade + sum(self.written_off.values())


@dataclass(slots=True)
class Stray:
    """Work reported for an order that the book lacks, and the lines that have it meanwhile."""

    time: datetime
    lent: dict[str, int]


@dataclass(slots=True)
class Correction:
    """What an entry did to the moulds wanted and scrapped in store, beyond what it says on its face."""

    time: datetime
    hour_start: datetime | None
    wanted: int
    scrapped_in_store: int = 0
    is_order: bool = False
