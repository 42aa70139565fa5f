"""A plan as the tables that a planner reads. Times are on the plant's wall clock."""

import re
from datetime import date, datetime
from typing import NamedTuple

from taphole.model.orders import Book
from taphole.model.plan import Changeover, OrderOutcome, Plan
from taphole.model.plant import POURING_FLOOR, Plant
from taphole.planner.carry import timed_rows

Value = str | int | float | date | datetime | None


class Line(NamedTuple):
    values: tuple[Value, ...]
    marked: bool = False
    """Worth a second look: a changeover or stop, an hour that is not good, an order that is missed."""


class Table(NamedTuple):
    title: str
    headings: tuple[str, ...]
    lines: list[Line]


class PlanTables:
    def __init__(self, plant: Plant, book: Book, plan: Plan) -> None:
        self.plant, self.book, self.plan = plant, book, plan

    def moulding(self) -> Table:
        """Each machine's work in order, with its changeovers and stops."""
        rows: list[tuple[str, float, float, str, str | None, int | None]] = [
            (row.machine, row.start_min, self._end_of(row), "changeover", row.product, None)
            for row in self.plan.changeovers
        ]
        rows += [
            (row.machine, row.start_min, origin_min + row.count * each_min, "mould", row.product, row.count)
            for row, origin_min, each_min in timed_rows(self.book, self.plan)
        ]
        rows += [(stop.machine, stop.from_min, stop.to_min, "down", None, None) for stop in self.plan.start.downtime]
        rows.sort(key=lambda row: (_in_number_order(row[0]), row[1], row[2]))
        lines = []
        for machine, start_min, end_min, work, product, count in rows:
            times = self._wall(start_min), self._wall(end_min, ending=end_min > start_min)
            values = (machine, work, *times, product, count, self._iron_kg(product, count))
            lines.append(Line((*values, round(end_min - start_min, 1)), marked=work != "mould"))
        return Table("Moulding", ("Machine", "Work", "Start", "End", "Product", "Moulds", "Iron kg", "Minutes"), lines)

    def pouring(self) -> Table:
        lines = []
        for pour in sorted(self.plan.pouring, key=lambda pour: (pour.hour, pour.product)):
            what = pour.product, self.book[pour.product].technology, pour.count
            lines.append(Line((self._wall(60 * pour.hour), *what, self._iron_kg(pour.product, pour.count))))
        return Table("Pouring", ("Hour", "Product", "Technology", "Moulds", "Iron kg"), lines)

    def hours(self) -> Table:
        headings = ("Hour", "Good", "Melt kg", "Poured kg", "Balance kg", "Pigged kg", "Flasks", "Flasks short")
        lines = []
        for hour in self.plan.hours:
            iron = (round(kg, 1) for kg in (hour.melt_kg, hour.poured_kg, hour.balance_kg, hour.pigged_kg))
            values = (self._wall(60 * hour.hour), "yes" if hour.good else "no", *iron, hour.flasks, hour.short_flasks)
            lines.append(Line((*values, hour.reason), marked=not hour.good))
        return Table("Hours", (*headings, "Reason"), lines)

    def orders(self) -> Table:
        headings = ("Product", "Order", "Status", "Due", "Last pour", "Priority", "Quantity", "Open", "Unfilled")
        lines = []
        for order in sorted(self.plan.orders, key=lambda order: (order.due or date.max, order.product)):
            last = None if order.last_pour_hour is None else self._wall(60 * order.last_pour_hour)
            values = (order.product, order.order, _status(order), order.due, last, order.priority)
            counts = (order.quantity, order.open, order.unfilled)
            lines.append(Line((*values, *counts, order.reason), marked=order.late or order.unfilled > 0))
        return Table("Orders", (*headings, "Reason"), lines)

    def summary(self) -> Table:
        plan, score = self.plan, self.plan.score
        figures: dict[str, Value] = {
            "Plant": self.plant.name,
            "Version": plan.version,
            "From": self._wall(plan.start.minute),
            "To": self._wall(60 * plan.end_hour, ending=True),
            "Time zone": self.plant.calendar.timezone,
            "Hours": score.hours,
            "Good hours": score.good_hours,
            "Pigged kg": round(score.pigged_kg, 1),
            "Flasks short": score.short_flasks,
            "Changeovers": score.changeovers,
            "Unfilled orders": score.unfilled_orders,
            "Late orders": score.late_orders,
            "Cost": round(score.cost, 1),
        }
        lines = [Line(pair) for pair in figures.items()] + [Line(("Note", note)) for note in plan.notes]
        return Table("Summary", ("Figure", "Value"), lines)

    def all_work(self) -> Table:
        """Machines and then the pouring floor, for a format that holds one table."""
        moulding = self.moulding()
        lines = moulding.lines
        for pour in sorted(self.plan.pouring, key=lambda pour: (pour.hour, pour.product)):
            times = self._wall(60 * pour.hour), self._wall(60 * pour.hour + 60, ending=True)
            iron_kg = self._iron_kg(pour.product, pour.count)
            lines.append(Line((POURING_FLOOR, "pour", *times, pour.product, pour.count, iron_kg, None)))
        return Table("Work", moulding.headings, lines)

    def _end_of(self, row: Changeover) -> float:
        return row.start_min + self.book[row.product].changeover(self.plant)

    def _iron_kg(self, product: str | None, count: int | None) -> float | None:
        return None if product is None or count is None else round(count * self.book[product].iron_kg, 3)

    def _wall(self, minute: float, *, ending: bool = False) -> datetime:
        return self.plant.clock.local(minute, ending=ending).replace(tzinfo=None)


def _status(order: OrderOutcome) -> str:
    return "unfilled" if order.unfilled else "late" if order.late else "on time"


def _in_number_order(name: str) -> tuple[str, str]:
    """S2 before S10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(10), name), name
