"""What each product has had ordered and made."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from taphole.floor.reports import Report
from taphole.model.calendar import HOUR
from taphole.model.events import OrderChanged
from taphole.model.orders import OrderLine, Product

DAWN = datetime(1900, 1, 1, tzinfo=UTC)
"""Before every event."""

PART = "\x1f"
"""In the key of an order's further lines. No name has a control character."""

Lines = dict[str, OrderLine]
"""Order lines by a key that outlasts changes to them."""


@dataclass(slots=True)
class Totals:
    """Sums over the whole log, so the order of the reports cannot matter."""

    moulded: int = 0
    scrapped: int = 0
    scrapped_in_store: int = 0
    poured: int = 0
    retired: int = 0
    """Good moulds that count toward no open line: those of closed lines, and surplus while others are short."""

    def add(self, report: Report, sign: int = 1) -> None:
        count = sign * int(report.amount)
        if report.type == "pieces_moulded":
            self.moulded += count
        elif report.type == "pieces_poured":
            self.poured += count
        elif report.type == "pieces_scrapped":
            self.scrapped += count
            self.scrapped_in_store += count if report.stage == "mould" else 0
        elif report.type == "pieces_reworked":
            self.scrapped -= count

    @property
    def good(self) -> int:
        return self.moulded - self.scrapped

    def open(self, ordered: int) -> int:
        """Moulds still to make; below 0, the surplus."""
        return ordered - self.good + self.retired


def work_time(report: Report) -> datetime:
    """When the reported work was done at the latest."""
    return min(report.time, report.hour_start + HOUR) if report.hour_start else report.time


class Restatement(NamedTuple):
    """What one loaded order book changed about one product."""

    at: datetime
    events: int
    """How many events had been accepted by then. It settles which side an event dated exactly `at` is on."""
    good_before: int
    """For `settle`, which has no reports to go by."""
    closed: Sequence[str]
    lines: Lines
    late_until: datetime | None = None
    """Until then, a report that names no hour is about one that had ended by `at`."""
    lists_open: bool = False
    """The quantities are what is still to be poured."""
    assumed_poured: int | None = None
    """By then, where `lists_open` needs the stock. None for a product that is poured as it is made."""

    def follows(self, time: datetime, number: int) -> bool:
        return (time, number) <= (self.at, self.events)

    def follows_work(self, report: Report, number: int) -> bool:
        """Whether the report counts toward the book before this one."""
        if self.follows(report.time, number):
            return True
        if report.hour_start is not None:
            return report.hour_start + HOUR <= self.at
        return self.late_until is not None and report.time <= self.late_until


class Reorder(NamedTuple):
    """What one `order_changed` event added to the moulds wanted of a product."""

    time: datetime
    product: str
    moulds: int


def line_key(order: str) -> str:
    return f"order:{order}"


def keyed(product: Product, load: int = 0) -> Lines:
    """An order that calls a product off in parts has a line for each date."""
    lines: Lines = {}
    for place, line in enumerate(product.lines):
        key = line_key(line.order) if line.order else f"#{load}.{place}"
        lines[f"{key}{PART}{load}.{place}" if key in lines else key] = line
    return lines


def lines_named(lines: Lines, order: str) -> list[str]:
    return [key for key, line in lines.items() if line.order == order]


def is_ambiguous(event: OrderChanged, lines: Sequence[OrderLine]) -> bool:
    if event.order:
        dates = [line.due for line in lines if line.order == event.order]
        return len(dates) > 1 and event.due not in dates
    return len(lines) > 1 and sum(line.order is None for line in lines) != 1


def change_line(lines: Lines, event: OrderChanged) -> None:
    if event.order:
        keys = lines_named(lines, event.order)
        key = min(keys, key=lambda key: (lines[key].due != event.due, key), default=line_key(event.order))
    else:
        key = min(lines, key=lambda key: (lines[key].order is not None, key), default="#event")
    old = lines.get(key, OrderLine(quantity=0, order=event.order))
    due = event.due if "due" in event.model_fields_set else old.due
    lead_days = old.lead_days if event.given("lead_days") is None else event.given("lead_days")
    lines[key] = OrderLine(
        quantity=event.quantity, order=old.order, due=due, priority=event.priority or old.priority, lead_days=lead_days
    )


def shares(lines: Lines, made: int) -> dict[str, int]:
    """How many of `made` good moulds go to each line."""
    share = {}
    for key in sorted(lines, key=lambda key: (lines[key].turn, key)):
        share[key] = max(0, min(lines[key].quantity, made))
        made -= share[key]
    return share
