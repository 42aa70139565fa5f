"""What the pours do for the order lines."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from taphole.check.findings import Tally
from taphole.model.orders import Book, OrderLine, Product
from taphole.model.plan import OrderOutcome, Schedule
from taphole.model.plant import Plant

Pours = list[tuple[int, int]]
"""Hours and counts, latest first, so that the next one pops off the end."""


@dataclass
class Settlement:
    outcomes: list[OrderOutcome] = field(default_factory=list)
    unfilled_kg: float = 0.0
    late_kg_days: float = 0.0


def settle(plant: Plant, book: Book, schedule: Schedule, poured: Tally) -> Settlement:
    pours: dict[str, Pours] = defaultdict(list)
    for hour in sorted(poured, reverse=True):
        for code, count in poured[hour].items():
            pours[code].append((hour, count))
    clerk = _Clerk(plant, schedule)
    remaining, stock = schedule.start.remaining, schedule.start.stock
    for code, product in book.items():
        if owed := remaining.get(code, 0) + stock.get(code, 0):
            clerk.serve(product, owed, pours[code])
    return clerk.settlement


class _Clerk:
    def __init__(self, plant: Plant, schedule: Schedule) -> None:
        self.clock = plant.clock
        self.last_day = self.clock.day_of_hour(schedule.end_hour - 1)
        days = range(self.clock.day_of_hour(schedule.start.hour).number, self.last_day.number + 1)
        self.day_of = {
            hour: day.number for day in map(self.clock.day, days) for hour in range(day.first_hour, day.end_hour)
        }
        self.due_days: dict[date, int] = {}
        self.settlement = Settlement()

    def serve(self, product: Product, owed: int, pours: Pours) -> None:
        """What is no longer owed has gone to the first lines already."""
        delivered = product.ordered - owed
        for line in product.lines:
            wanted = line.quantity - delivered if delivered > 0 else line.quantity
            if wanted > 0:
                self._serve_line(product, line, wanted, pours)
            delivered -= line.quantity

    def _due_day(self, due: date) -> int | None:
        """None if the line cannot be late within the horizon."""
        if due > self.last_day.date:
            return None
        if due not in self.due_days:
            self.due_days[due] = self.clock.due_day(due)
        return self.due_days[due]

    def _serve_line(self, product: Product, line: OrderLine, wanted: int, pours: Pours) -> None:
        due_day = self._due_day(line.due) if line.due else None
        missing, days_late, hour = wanted, 0, None
        while missing and pours:
            hour, count = pours.pop()
            if count > missing:
                pours.append((hour, count - missing))
                count = missing
            missing -= count
            if due_day is not None:
                days_late += count * max(0, self.day_of[hour] - due_day)
        if due_day is not None:
            days_late += missing * (self.last_day.number + 1 - due_day)
        weight = product.iron_kg * line.priority
        self.settlement.unfilled_kg += missing * weight
        self.settlement.late_kg_days += days_late * weight
        self.settlement.outcomes.append(
            OrderOutcome(
                product.code, line.quantity, wanted, missing, days_late > 0, line.priority, line.order, line.due, hour
            )
        )
