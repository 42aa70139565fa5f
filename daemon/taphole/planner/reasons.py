"""Say why hours are not good and orders are missed, in plant time and a foreman's words."""

from collections.abc import Iterator

from taphole.model.plan import HourTotal, OrderOutcome, Schedule
from taphole.model.problem import Problem
from taphole.planner.hour_reasons import explain_hours
from taphole.planner.machine_time import MachineTime
from taphole.planner.order_reasons import explain_orders, heaviest_pour_kg
from taphole.planner.wording import are, counted, figure, when


def explain(problem: Problem, schedule: Schedule, hours: list[HourTotal], orders: list[OrderOutcome]) -> list[str]:
    """Set `reason` on each hour that is not good and each late or unfilled order. Gives the plan's notes."""
    time = MachineTime(problem, schedule)
    explain_hours(problem, schedule, time, hours)
    explain_orders(problem, schedule, time, orders)
    if schedule.start.hour >= schedule.end_hour:
        return ["No working hours are left in the horizon."]
    return [*_idle_cupola(problem, schedule, orders), *_left_over(problem, orders)]


def _idle_cupola(problem: Problem, schedule: Schedule, orders: list[OrderOutcome]) -> Iterator[str]:
    if not schedule.pouring:
        yield "Nothing is poured in this plan." if orders else "There are no open orders; the cupola can be dropped."
        return
    idle_from = max(pour.hour for pour in schedule.pouring) + 1
    if idle_from < schedule.end_hour:
        time = when(problem.plant.clock, 60 * idle_from, ending=True)
        event = "The last pour is done" if any(order.unfilled for order in orders) else "The orders run out"
        spared = counted(schedule.end_hour - idle_from, "working hour")
        yield f"{event} by {time}; the cupola can be dropped then, {spared} early."


def _left_over(problem: Problem, orders: list[OrderOutcome]) -> Iterator[str]:
    unfilled = [order for order in orders if order.unfilled]
    if not unfilled:
        return
    book, heaviest_kg = problem.book, heaviest_pour_kg(problem)
    kg = sum(order.unfilled * book[order.product].iron_kg for order in unfilled)
    yield f"The plan leaves {counted(len(unfilled), 'order line')} unfilled, {figure(kg)} kg in all."
    if heavy := sorted({order.product for order in unfilled if book[order.product].iron_kg > heaviest_kg}):
        yield f"{are(heavy)} too heavy to pour: the cupola gives at most {figure(heaviest_kg)} kg in an hour."
