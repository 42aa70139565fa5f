"""A cold plan by OR-Tools CP-SAT, as a yardstick.

The horizon is rolled by the day, with a few hours of look-ahead. Each day has three kinds of model: the conveyor,
the order of large and hand lots, and each hour's pour. Small changeovers start on the hour and stored lots are not
split, so its plans are valid but it proves no optimum.
"""

import time

from taphole.check.judge import judge
from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from tests.benchmarks.cpsat_conveyor import plan_conveyor
from tests.benchmarks.cpsat_floor import Floor
from tests.benchmarks.cpsat_lots import plan_lots
from tests.benchmarks.cpsat_pouring import plan_hour

KEPT_HOURS, LOOK_AHEAD_HOURS = 8, 3
CONVEYOR_SHARE, LOTS_SHARE = 0.7, 0.2
POUR_SECONDS = 0.2


def plan_cpsat(problem: Problem, seconds: float, seed: int = 0, workers: int = 1) -> Schedule:
    """Time that a pass leaves over goes to further passes, with other shortlists of products."""
    deadline, schedules, pass_seconds = time.perf_counter() + seconds, [], 0.0
    while not schedules or time.perf_counter() + pass_seconds / 2 < deadline:
        began = time.perf_counter()
        schedules.append(_roll(Floor(problem, 1000 * seed + len(schedules), workers), deadline))
        pass_seconds = time.perf_counter() - began
    return min(schedules, key=lambda schedule: judge(problem.plant, problem.book, schedule).score.cost)


def _roll(floor: Floor, deadline: float) -> Schedule:
    end_hour = floor.problem.end_hour
    for first in range(0, end_hour, KEPT_HOURS):
        kept = range(first, min(end_hour, first + KEPT_HOURS))
        hours = range(first, min(end_hour, kept.stop + LOOK_AHEAD_HOURS))
        now = time.perf_counter()
        share = (deadline - now) * len(kept) / (end_hour - first)
        plan_conveyor(floor, kept, now + CONVEYOR_SHARE * share)
        queues = plan_lots(floor, hours, now + (CONVEYOR_SHARE + LOTS_SHARE) * share)
        for hour in kept:
            # An hour without an answer would pig all its iron, so these small models may overrun.
            plan_hour(floor, hour, queues, time.perf_counter() + POUR_SECONDS)
    return floor.schedule()
