"""From a problem to a checked plan."""

import time
from collections.abc import Callable
from functools import cache

from taphole.check.judge import judge
from taphole.model.plan import Plan, Schedule
from taphole.model.problem import Problem
from taphole.planner.classic import plan_classic
from taphole.planner.reasons import explain

METHODS: dict[str, Callable[[Problem], Schedule]] = {"classic": plan_classic}
DEFAULT_METHOD = "classic"


class BrokenPlanError(Exception):
    """The checker refused what the planner made."""


def make_plan(problem: Problem, method: str = DEFAULT_METHOD, seed: int = 0) -> Plan:
    began = time.perf_counter()
    schedule = METHODS[method](problem)
    seconds = time.perf_counter() - began
    verdict = judge(problem.plant, problem.book, schedule)
    if verdict.score.broken:
        raise BrokenPlanError("; ".join(verdict.score.broken[:3]))
    plan = Plan(
        **dict(schedule),
        plant=problem.plant.name,
        method=method,
        seed=seed,
        score=verdict.score,
        solve_seconds=round(seconds, 4),
        notes=explain(problem, schedule, verdict.hours, verdict.orders),
        hours=verdict.hours,
        orders=verdict.orders,
    )
    add_times(plan, problem)
    return plan


def add_times(plan: Plan, problem: Problem) -> None:
    """Give every row its end, and its times on the plant's wall clock."""
    plant, book = problem.plant, problem.book

    @cache
    def wall(minute: float, ending: bool = False) -> str:
        return plant.clock.local(minute, ending=ending).isoformat()

    plan.start = plan.start.model_copy(update={"time": wall(plan.start.minute)})
    plan.changeovers.sort(key=lambda row: (row.start_min, row.machine))
    plan.moulding.sort(key=lambda row: (row.start_min, row.machine))
    plan.pouring.sort(key=lambda row: (row.hour, row.product))
    head_starts = {(name, start.pattern): start.head_start_min or 0 for name, start in plan.start.machines.items()}
    first_change: dict[str, float] = {}
    for change in plan.changeovers:
        first_change.setdefault(change.machine, change.start_min)
        change.end_min = round(change.start_min + book[change.product].changeover(plant), 4)
        change.start_time, change.end_time = wall(change.start_min), wall(change.end_min, True)
    begun = set()
    for row in plan.moulding:
        resumes = row.machine not in begun and row.start_min < first_change.get(row.machine, row.start_min + 1)
        head_start = head_starts.get((row.machine, row.product), 0) if resumes else 0
        begun.add(row.machine)
        row.end_min = round(row.start_min - head_start + row.count * book[row.product].moulding_min, 4)
        row.start_time, row.end_time = wall(row.start_min), wall(row.end_min, True)
    for pour in plan.pouring:
        pour.time = wall(60 * pour.hour)
    for hour in plan.hours:
        hour.time = wall(60 * hour.hour)
