"""What a run came to, from the foundry's own books."""

from dataclasses import dataclass

from taphole.model.orders import OrderLine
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
    """As a plan of these hours would be scored."""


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
    )
    weights = foundry.plant.cost
    outcome.cost = weights.changeover * outcome.changeovers
    for hour in books.hours:
        loss = weights.pigged_kg * hour.pigged_kg + weights.short_flask * hour.short_flasks
        outcome.cost += (2 - hour.hour / outcome.hours) * loss
    for code, product in foundry.book.items():
        castings = books.castings.get(code, [])
        for line in product.lines:
            if line.quantity:
                _add_line(outcome, foundry, line, product.iron_kg, castings[: line.quantity])
                castings = castings[line.quantity :]
    return outcome


def _add_line(outcome: Outcome, foundry: Foundry, line: OrderLine, iron_kg: float, pour_hours: list[int]) -> None:
    missing = line.quantity - len(pour_hours)
    outcome.filled_orders += not missing
    outcome.unfilled_orders += missing > 0
    outcome.unfilled_kg += missing * iron_kg
    clock, weights = foundry.plant.clock, foundry.plant.cost
    outcome.cost += weights.unfilled_kg * missing * iron_kg * line.priority + weights.unfilled_order * (missing > 0)
    today = clock.day_of_hour(outcome.hours)
    if line.due is None or line.due > today.date:
        return
    due_day = clock.due_day(line.due)
    days_late = sum(max(0, clock.day_of_hour(hour).number - due_day) for hour in pour_hours)
    outcome.late_orders += days_late > 0 or (missing > 0 and today.number > due_day)
    outcome.late_kg_days += days_late * iron_kg * line.priority
    last_day = clock.day_of_hour(max(0, outcome.hours - 1))
    if line.due <= last_day.date:
        days_late += missing * (last_day.number + 1 - due_day)
        outcome.cost += weights.late_kg_day * days_late * iron_kg * line.priority
