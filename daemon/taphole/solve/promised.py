"""The dates that were given to new orders, and whether a plan that is merely cheaper goes back on them."""

from collections.abc import Iterable

from taphole.model.plan import OrderOutcome, Plan, Promise
from taphole.model.problem import Problem


def promises_in_force(problem: Problem) -> list[Promise]:
    return (problem.previous.promised or []) if isinstance(problem.previous, Plan) else []


def still_promised(problem: Problem, placed: Iterable[Promise], orders: list[OrderOutcome]) -> list[Promise] | None:
    """A promise begins if its line is on time, and lasts until that is poured, cancelled or given another date."""
    old, new = promises_in_force(problem), list(placed)
    if not (old or new):
        return None
    open_lines, missed = set(map(_promise, orders)), _missed(orders)
    return [each for each in (*old, *(each for each in new if each not in missed)) if each in open_lines] or None


def goes_back(promises: list[Promise], before: list[OrderOutcome], after: list[OrderOutcome]) -> bool:
    """It makes a promised line late, or pays for the promise with more late lines."""
    was, now = _missed(before), _missed(after)
    return sum(now.values()) > sum(was.values()) or any(each in now and each not in was for each in promises)


def _promise(line: OrderOutcome) -> Promise:
    return Promise(line.product, line.order, line.due)


def _missed(orders: list[OrderOutcome]) -> dict[Promise, float]:
    return {_promise(line): line.priority for line in orders if line.due and (line.late or line.unfilled)}
