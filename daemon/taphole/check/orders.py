"""What the pours do for the order lines."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date

from taphole.check.findings import Tally
from taphole.check.horizon import Horizon
from taphole.model.orders import Book, Demand, OrderLine, Product
from taphole.model.plan import OrderOutcome, Start
from taphole.model.plant import Plant

Pours = list[tuple[int, int]]
"""Hours and counts, latest first, so that the next one pops off the end."""


@dataclass
class Settlement:
    outcomes: list[OrderOutcome] = field(default_factory=list)
    unfilled_kg: float = 0.0
    late_kg_days: float = 0.0
    early_kg_days: float = 0.0
    waiting: dict[tuple[str | int, int], float] = field(default_factory=dict)
    """By customer order and working day: the most that one of its lines is late by, times that line's priority.
    A line of no order is one of its own. Left empty where the plant puts no price on it."""


def settle(plant: Plant, book: Book, start: Start, horizon: Horizon, poured: Tally) -> Settlement:
    pours: dict[str, Pours] = defaultdict(list)
    for hour in sorted(poured, reverse=True):
        for code, count in poured[hour].items():
            pours[code].append((hour, count))
    clerk = _Clerk(plant, horizon)
    remaining, stock = start.remaining, start.stock
    for code, product in book.items():
        if owed := remaining.get(code, 0) + stock.get(code, 0):
            clerk.serve(product, owed, pours[code])
    return clerk.settlement


class _Clerk:
    def __init__(self, plant: Plant, horizon: Horizon) -> None:
        self.plant, self.clock, self.prices_orders = plant, plant.clock, plant.cost.late_order > 0
        self.first_day, self.last_day, self.day_of = horizon.first_day, horizon.last_day, horizon.day_of
        self.due_days: dict[date, int] = {}
        self.settlement = Settlement()

    def serve(self, product: Product, owed: int, pours: Pours) -> None:
        """What is no longer owed has gone to the first lines already."""
        demands, delivered = product.demands(self.plant), -owed
        for demand in demands:
            delivered += demand.moulds
        for demand in demands:
            wanted = demand.moulds - delivered if delivered > 0 else demand.moulds
            if wanted > 0:
                self._serve_line(product, demand, wanted, pours)
            delivered -= demand.moulds

    def _due_day(self, pour_by: date) -> int:
        """At the latest the horizon's last day, since the plan cannot pour any later."""
        if pour_by not in self.due_days:
            self.due_days[pour_by] = self.clock.due_day(min(pour_by, self.last_day.date))
        return self.due_days[pour_by]

    def _serve_line(self, product: Product, demand: Demand, wanted: int, pours: Pours) -> None:
        line, moulds, pour_by = demand
        settlement, due_day = self.settlement, self._due_day(pour_by) if pour_by else None
        missing, days_late, hour = wanted, 0, None
        while missing and pours:
            hour, count = pours.pop()
            if count > missing:
                pours.append((hour, count - missing))
                count = missing
            missing -= count
            if due_day is None:
                continue
            if (days := self.day_of[hour] - due_day) > 0:
                days_late += count * days
            else:
                settlement.early_kg_days -= count * days * product.iron_kg
        if pour_by and due_day is not None and pour_by <= self.last_day.date:
            days_late += missing * (self.last_day.number + 1 - due_day)
            if self.prices_orders:
                done_day = self.last_day.number + 1 if missing or hour is None else self.day_of[hour]
                self._wait(line, pour_by, range(max(due_day, self.first_day.number), done_day))
        weight = product.iron_kg * line.priority
        settlement.unfilled_kg += missing * weight
        settlement.late_kg_days += days_late * weight
        outcome = OrderOutcome(
            product.code,
            moulds + line.delivered,
            wanted,
            missing,
            days_late > 0,
            line.priority,
            line.order,
            line.due,
            hour,
        )
        outcome.castings = line.quantity + (line.delivered if line.open_moulds is None else 0)
        outcome.pour_by = pour_by if line.lead_days else None
        settlement.outcomes.append(outcome)

    def _wait(self, line: OrderLine, pour_by: date, days: range) -> None:
        waiting, order = self.settlement.waiting, line.order or len(self.settlement.outcomes)
        for day in days:
            late_by = (self.clock.day(day).date - pour_by).days + 1
            waiting[order, day] = max(waiting.get((order, day), 0.0), late_by * line.priority)
