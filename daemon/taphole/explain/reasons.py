"""Say why hours are not good and orders are missed, in plant time and a foreman's words."""

from collections.abc import Iterator

from taphole.explain.hour_reasons import explain_hours
from taphole.explain.iron_supply import IronSupply
from taphole.explain.machine_time import MachineTime
from taphole.explain.order_reasons import explain_orders
from taphole.model.plan import Heat, HourTotal, OrderOutcome, Schedule
from taphole.model.problem import Problem
from taphole.model.wording import are, counted, figure, when


def explain(
    problem: Problem,
    schedule: Schedule,
    hours: list[HourTotal],
    orders: list[OrderOutcome],
    heats: list[Heat] | None = None,
    *,
    weighed: bool = True,
) -> list[str]:
    """Set `reason` on each hour that is not good and each late or unfilled order. Gives the plan's notes.

    The lists are the checker's. `weighed` says that the method went by the cost weights, so that they can be a cause.
    """
    heats = heats or []
    time, iron = MachineTime(problem, schedule, heats), IronSupply(problem, schedule, heats, hours)
    explain_hours(problem, schedule, time, iron)
    explain_orders(problem, schedule, time, iron, orders, weighed)
    if schedule.start.hour >= schedule.end_hour:
        return ["No working hours are left in the horizon."]
    return [*_idle_end(problem, schedule, iron, orders), *_left_over(problem, iron, orders)]


def _idle_end(problem: Problem, schedule: Schedule, iron: IronSupply, orders: list[OrderOutcome]) -> Iterator[str]:
    plant = problem.plant
    if not schedule.pouring:
        dropped = "; the cupola can be dropped" if plant.has_cupola else ""
        yield "Nothing is poured in this plan." if orders else f"There are no open orders{dropped}."
        return
    idle_from = max(pour.hour for pour in schedule.pouring) + 1
    event = "The last pour is done" if any(order.unfilled for order in orders) else "The orders run out"
    if plant.has_cupola and plant.furnaces:
        idle_from = max((hour + 1 for hour, kg in iron.cupola_poured_kg.items() if kg), default=0)
        event = "The cupola's last pour is done"
    if not idle_from:
        yield "No iron of the cupola's is poured in this plan."
    elif idle_from < schedule.end_hour:
        time = when(plant.clock, 60 * idle_from, ending=True)
        spared = counted(schedule.end_hour - idle_from, "working hour")
        if plant.has_cupola:
            yield f"{event} by {time}; the cupola can be dropped then, {spared} early."
        else:
            yield f"{event} by {time}, {spared} before the plan ends."


def _left_over(problem: Problem, iron: IronSupply, orders: list[OrderOutcome]) -> Iterator[str]:
    unfilled = [order for order in orders if order.unfilled]
    if not unfilled:
        return
    plant, book = problem.plant, problem.book
    kg = sum(order.unfilled * book[order.product].iron_kg for order in unfilled)
    yield f"The plan leaves {counted(len(unfilled), 'order line')} unfilled, {figure(kg)} kg in all."
    limits = {order.product: iron.heaviest_kg(book[order.product].iron(plant)) for order in unfilled}
    if heavy := sorted(code for code, most_kg in limits.items() if 0 < most_kg < book[code].iron_kg):
        most = "" if plant.furnaces else f": the cupola gives at most {figure(limits[heavy[0]])} kg in an hour"
        yield f"{are(heavy)} too heavy to pour{most}."
