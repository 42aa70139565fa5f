"""What a run came to, from the foundry's own books."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from taphole.model.orders import Demand, Product
from taphole.simulator.foundry import Foundry


@dataclass
class Outcome:
    hours: int
    good_hours: int
    melted_kg: float
    pigged_kg: float
    short_flasks: int
    changeovers: int
    moulded: int
    scrapped: int
    """Castings."""
    breakdowns: int
    melt_troubles: int
    filled_orders: int = 0
    unfilled_orders: int = 0
    unfilled_kg: float = 0
    late_orders: int = 0
    """Finished after their due day, or still open when it ended."""
    late_kg_days: float = 0
    """Of castings poured after their due day, times priority."""
    cost: float = 0
    """As a plan of these hours would be scored, but by the sound castings that each order line really got."""
    heats: int = 0
    grade_changes: int = 0
    heat_mishaps: int = 0
    """Late, short, of the wrong grade, or lost."""


def outcome_of(foundry: Foundry) -> Outcome:
    books, mishaps = foundry.books, foundry.mishaps
    outcome = Outcome(
        hours=len(books.hours),
        good_hours=sum(hour.good for hour in books.hours),
        melted_kg=sum(hour.melt_kg for hour in books.hours),
        pigged_kg=sum(hour.pigged_kg for hour in books.hours),
        short_flasks=sum(hour.short_flasks for hour in books.hours),
        changeovers=len(books.changeovers),
        moulded=books.moulded.total(),
        scrapped=books.scrapped.total(),
        breakdowns=sum(stop.from_min <= foundry.minute for stop in mishaps.breakdowns),
        melt_troubles=sum(trouble.from_min <= foundry.minute for trouble in mishaps.melt_troubles),
        heats=len(books.heats),
        grade_changes=sum(heat.grade_change for heat in books.heats) + sum(hour.grade_changes for hour in books.hours),
        heat_mishaps=sum(heat.mishap is not None for heat in books.heats),
    )
    weights = foundry.plant.cost
    outcome.cost = weights.changeover * outcome.changeovers
    outcome.cost += weights.heat * outcome.heats + weights.grade_change * outcome.grade_changes
    for hour in books.hours:
        loss = weights.pigged_kg * hour.pigged_kg + weights.short_flask * hour.short_flasks
        outcome.cost += (2 - hour.hour / outcome.hours) * loss
    orders = _Orders(foundry, outcome)
    for code, product in foundry.book.items():
        castings = books.castings.get(code, [])
        for demand in product.demands(foundry.plant):
            if quantity := demand.line.quantity:
                orders.add(product, demand, castings[:quantity])
                castings = castings[quantity:]
    outcome.cost += weights.late_order * sum(orders.waiting.values())
    return outcome


class _Orders:
    def __init__(self, foundry: Foundry, outcome: Outcome) -> None:
        self._clock, self._weights, self._outcome = foundry.plant.clock, foundry.plant.cost, outcome
        self._last_day = self._clock.day_of_hour(max(0, outcome.hours - 1))
        self.waiting: dict[tuple[str | int, int], float] = {}
        """By customer order and working day: how late its latest line is, times that line's priority."""

    def add(self, product: Product, demand: Demand, pour_hours: list[int]) -> None:
        outcome, weights, line, pour_by = self._outcome, self._weights, demand.line, demand.pour_by
        missing, kg = line.quantity - len(pour_hours), product.iron_kg / product.cavities
        outcome.filled_orders += not missing
        outcome.unfilled_orders += missing > 0
        outcome.unfilled_kg += missing * kg
        outcome.cost += weights.unfilled_kg * missing * kg * line.priority + weights.unfilled_order * (missing > 0)
        if pour_by is None:
            return
        days = [self._clock.day_of_hour(hour).number for hour in pour_hours]
        due_day = self._clock.due_day(min(pour_by, self._clock.day_of_hour(self._horizon_hour()).date))
        outcome.cost += weights.early_kg_day * kg * sum(max(0, due_day - day) for day in days)
        if pour_by > self._last_day.date:
            return
        days_late = sum(max(0, day - due_day) for day in days)
        outcome.late_orders += days_late > 0 or (
            missing > 0 and self._clock.day_of_hour(outcome.hours).number > due_day
        )
        outcome.late_kg_days += days_late * kg * line.priority
        days_late += missing * (self._last_day.number + 1 - due_day)
        outcome.cost += weights.late_kg_day * days_late * kg * line.priority
        order = line.order or outcome.filled_orders + outcome.unfilled_orders
        for day, late_by in self._days_waited(pour_by, self._last_day.number + 1 if missing else days[-1]):
            self.waiting[order, day] = max(self.waiting.get((order, day), 0), late_by * line.priority)

    def _horizon_hour(self) -> int:
        """Work is early by the plans' horizon, however few of its hours were played."""
        return max(self._outcome.hours, self._clock.end_hour()) - 1

    def _days_waited(self, pour_by: date, done_day: int) -> Iterator[tuple[int, int]]:
        for day in range(done_day):
            if (late_by := (self._clock.day(day).date - pour_by).days + 1) > 0:
                yield day, late_by
