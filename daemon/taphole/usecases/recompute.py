"""Computing a plan again, and comparing the rows."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from taphole.model.plan import Plan
from taphole.model.problem import Problem
from taphole.solve.compose import make_plan
from taphole.solve.effort import Effort


class Row(NamedTuple):
    minute: float
    words: str


def computed_again(problem: Problem, plan: Plan) -> Plan:
    return make_plan(problem, plan.method, plan.seed, Effort(plan.effort, plan.seconds))


def rows_of(plan: Plan) -> Counter[Row]:
    return Counter(_rows(plan))


def _rows(plan: Plan) -> Iterator[Row]:
    for change in plan.changeovers:
        yield Row(change.start_min, f"{change.machine} changes to {change.product}")
    for run in plan.moulding:
        yield Row(run.start_min, f"{run.machine} moulds {run.count} of {run.product}")
    for pour in plan.pouring:
        yield Row(60 * pour.hour, f"pour {pour.count} of {pour.product}")
    for heat in plan.heats:
        yield Row(heat.start_min, f"{heat.furnace} melts {heat.kg:.10g} kg of {heat.grade or 'iron'}")
    for campaign in plan.campaigns:
        yield Row(60 * campaign.hour, f"the cupola goes over to {campaign.grade}")
