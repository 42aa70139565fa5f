"""Plans for a trial book, in which each batch of moulds is an order that it is ruinous to miss."""

import logging
from collections.abc import Mapping
from dataclasses import replace

from taphole.model.orders import OrderLine, Product
from taphole.model.plan import Moulding, Pour, Schedule
from taphole.model.plant_sections import Cost
from taphole.model.problem import Problem
from taphole.planner.insertion import Batch

RUINOUS = Cost(late_order=3000, late_kg_day=1, unfilled_kg=3)
log = logging.getLogger(__name__)


def guarded(problem: Problem, batches: Mapping[str, list[Batch]], code: str, priority: float) -> Problem:
    """The lines of `code` get `priority`, and all others 1."""

    def restated(product: Product) -> Product:
        lines, before, weight = [], 0, priority if product.code == code else 1
        for upto, last_hour in batches.get(product.code, ()):
            due, moulds, before = problem.plant.clock.day_of_hour(last_hour).date, upto - before, upto
            lines.append(OrderLine.model_construct(quantity=moulds, open_moulds=moulds, due=due, priority=weight))
        return product.model_copy(update={"lines": tuple(lines)})

    book = {name: restated(product) for name, product in problem.book.items()}
    return replace(problem, plant=problem.plant.model_copy(update={"cost": RUINOUS}), book=book)


def repaired(problem: Problem, plan: Schedule, code: str, day: int, seed: int) -> Schedule | None:
    """One quick repair of the plan, begun with the product's further moulds queued for that day. None if it fails."""
    from taphole.planner.best.search import bounded, search

    sketched = replace(problem, previous=_sketch(problem, plan, code, day, seed))
    try:
        return search(bounded(sketched), seed, thorough=False, deadline=None, stop=lambda: False)
    except Exception:
        log.exception("The best method failed on a trial book")
        return None


def _sketch(problem: Problem, plan: Schedule, code: str, day: int, seed: int) -> Schedule:
    """No valid plan, but a repair reads only the order of its rows. Left alone, it would put the new job last."""
    product, start, working = problem.book[code], problem.start, problem.plant.clock.day(day)
    own = [row for row in plan.moulding if row.product == code]
    moulds = sum(line.quantity for line in product.lines) - start.stock.get(code, 0) - sum(row.count for row in own)
    if moulds <= 0 or not (machines := product.machines(problem.plant)):
        return plan
    machine = own[0].machine if own else machines[seed % len(machines)]
    latest = 60 * working.first_hour + 60 - moulds * product.moulding_min
    changes = (row.start_min for row in plan.changeovers if row.machine == machine and row.start_min <= latest)
    minute = max(start.minute, max(changes, default=latest))
    pour = Pour(max(start.hour, working.first_hour), code, moulds)
    rows = {"moulding": [*plan.moulding, Moulding(machine, code, minute, moulds)], "pouring": [*plan.pouring, pour]}
    # What that plan left unmade of the product is not to be left out again.
    remaining = plan.start.remaining | {code: moulds + sum(row.count for row in own)}
    return plan.model_copy(update=rows | {"start": plan.start.model_copy(update={"remaining": remaining})})
