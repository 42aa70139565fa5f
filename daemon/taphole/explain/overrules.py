"""What a hold or a pin has to do with an order line that is late or unfilled."""

from collections.abc import Iterator

from taphole.model.orders import Product
from taphole.model.problem import Problem
from taphole.model.wording import are, counted, in_hours, listed, when

BUSY_SHARE = 0.05
"""Pins of other products are worth naming once they take this much of its machines' time."""


def held_throughout(problem: Problem, code: str) -> str | None:
    for hold in problem.start.holds:
        if hold.product == code and (hold.until_min is None or hold.until_min >= 60 * problem.end_hour):
            until = "until it is released" if hold.until_min is None else "for the rest of the plan"
            return f"it is held {until}{_because(hold.reason)}"
    return None


def own_overrules(problem: Problem, product: Product) -> Iterator[str]:
    """Those that keep some of its moulds waiting, or on one machine."""
    start, clock = problem.start, problem.plant.clock
    if held := held_throughout(problem, product.code):
        yield held
        return
    for hold in start.holds:
        if hold.product == product.code and (hold.until_min or 0) > start.minute:
            yield f"it is held until {when(clock, hold.until_min or 0)}{_because(hold.reason)}"
    for pin in (pin for pin in start.pins if pin.product == product.code):
        pinned = f"a job of {counted(pin.count, 'mould')} is pinned to {pin.machine}"
        if pin.start_min is None or pin.start_min <= start.minute:
            yield pinned
        elif pin.start_min < 60 * problem.end_hour:
            yield f"{pinned} from {when(clock, pin.start_min)}"
        else:
            yield f"{pinned}, to begin after the plan ends"


def pins_in_the_way(problem: Problem, product: Product, end_hour: int) -> str | None:
    """Other products' pins, on its machines and before its deadline."""
    machines, now, minutes, codes = product.machines(problem.plant), problem.start.minute, 0.0, []
    for pin in problem.start.pins:
        left_min = 60 * end_hour - max(now, pin.start_min or 0)
        if pin.product != product.code and pin.machine in machines and left_min > 0 and pin.product in problem.book:
            minutes += min(left_min, pin.count * problem.book[pin.product].moulding_min)
            codes.append(pin.product)
    if not codes or minutes < BUSY_SHARE * len(machines) * (60 * end_hour - now):
        return None
    return f"{are(sorted(set(codes)))} pinned to {listed(machines, 'or')} for {in_hours(minutes)} hours"


def _because(reason: str | None) -> str:
    return f" ({reason})" if reason else ""
