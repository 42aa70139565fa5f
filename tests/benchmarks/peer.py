"""The peer of the best method: general solvers on models written for this problem. It plans from an empty floor."""

import math
import time

from taphole.check.judge import judge
from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from taphole.planner.classic import plan_classic
from tests.benchmarks.cpsat import plan_cpsat
from tests.benchmarks.peer_horizon import plan_by_horizon

CPSAT_SHARE = 0.15
OVERRUN, LEAST_PATIENCE_SECONDS = 4, 1200


def plan_peer(problem: Problem, seconds: float) -> tuple[str, Schedule]:
    """The cheapest of its plans and classic's, and what made it. A broken plan is returned at once, so that it is seen.

    CP-SAT knows only the plant of 1974, and does well where a book has a schedule that wastes nothing. HiGHS may run
    over `seconds` of processor time to finish its plan, and is given up if it runs far over.
    """
    began, plans = time.process_time(), {"classic": plan_classic(problem)}
    if problem.plant.is_basic:
        plans["CP-SAT"] = plan_cpsat(problem, CPSAT_SHARE * seconds)
    left = seconds - (time.process_time() - began)
    if schedule := plan_by_horizon(problem, left, max(LEAST_PATIENCE_SECONDS, OVERRUN * seconds)):
        plans["HiGHS"] = schedule

    def cost(name: str) -> float:
        score = judge(problem.plant, problem.book, plans[name], live=False).score
        return -math.inf if score.broken else score.cost

    return (name := min(plans, key=cost)), plans[name]
