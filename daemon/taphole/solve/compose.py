"""From a problem to a checked plan."""

import time
from collections.abc import Callable
from functools import lru_cache, partial

from taphole.check.judge import kept_share
from taphole.explain.reasons import explain
from taphole.model.calendar import WorkClock
from taphole.model.plan import PinOutcome, Plan
from taphole.model.problem import Problem
from taphole.model.wording import counted
from taphole.planner.carry import timed_rows
from taphole.planner.classic import classic_notes, plan_classic
from taphole.planner.freeze import frozen_jobs, still_frozen
from taphole.solve.best import Choice, bound_of, candidate
from taphole.solve.effort import USUAL, Effort
from taphole.solve.placing import choose_placing
from taphole.solve.promised import still_promised


def _classic(problem: Problem, seed: int, effort: Effort) -> Choice:
    return Choice(candidate(problem, plan_classic(problem)), bound_of(problem))


METHODS: dict[str, Callable[[Problem, int, Effort], Choice]] = {"best": choose_placing, "classic": _classic}
DEFAULT_METHOD = "best"
LATEST_PIN_HOURS = 10_000
"""Past the horizon. The calendar is not walked further than this to give a pin its time."""


class BrokenPlanError(Exception):
    """The checker refused what the planner made."""


def make_plan(problem: Problem, method: str = DEFAULT_METHOD, seed: int = 0, effort: Effort = USUAL) -> Plan:
    began = time.perf_counter()
    choice = METHODS[method](problem, seed, effort)
    return plan_of(problem, choice, method, seed, effort, time.perf_counter() - began)


def plan_of(problem: Problem, choice: Choice, method: str, seed: int, effort: Effort, seconds: float) -> Plan:
    schedule, verdict = choice.winner.schedule, choice.winner.verdict
    if verdict.score.broken:
        raise BrokenPlanError("; ".join(verdict.score.broken[:3]))
    cost = verdict.score.cost
    bound = cost if not verdict.hours else None if choice.bound is None else round(choice.bound, 1)
    method = "classic" if choice.fell_back else method
    notes = explain(problem, schedule, verdict.hours, verdict.orders, verdict.heats, weighed=method != "classic")
    frozen = frozen_jobs(problem)
    kept = still_frozen(problem, frozen, schedule)
    notes += _overruling_notes(verdict.pins, len(frozen) - len(kept))
    plan = Plan(
        **dict(schedule) | {"heats": verdict.heats},
        plant=problem.plant.name,
        method=method,
        seed=seed,
        effort=effort.level,
        seconds=effort.seconds,
        on_plan=choice.on_plan,
        score=verdict.score,
        lower_bound=bound,
        gap=None if bound is None else round(1 - bound / cost, 4) if cost else 0,
        kept_share=round(kept_share(problem.previous, schedule), 3) if problem.previous else None,
        solve_seconds=round(seconds, 4),
        added_products=[problem.book[code] for code in sorted(problem.brought)],
        notes=[*problem.notes, *notes] + (classic_notes(problem) if method == "classic" else []),
        hours=verdict.hours,
        orders=verdict.orders,
        pins=verdict.pins,
        frozen=kept,
        promised=still_promised(problem, choice.placed, verdict.orders),
    )
    add_times(plan, problem)
    return plan


def _overruling_notes(pins: list[PinOutcome], thawed: int) -> list[str]:
    notes = [f"The pin of {pin.product} on {pin.machine} is not kept: {pin.reason}." for pin in pins if not pin.kept]
    if thawed:
        notes.append(f"The plan could not begin {counted(thawed, 'frozen job')} in turn.")
    return notes


@lru_cache(maxsize=30_000)
def _wall_time(clock: WorkClock, minute: float, ending: bool = False) -> str:
    """Remembered between plans, since a replan leaves most rows where they were."""
    return clock.local(minute, ending=ending).isoformat()


def add_times(plan: Plan, problem: Problem) -> None:
    """Give every row its end, and its times on the plant's wall clock. A heat has its end from the checker."""
    plant, book = problem.plant, problem.book
    wall = partial(_wall_time, plant.clock)
    plan.start = plan.start.model_copy(update={"time": wall(plan.start.minute)})
    plan.changeovers.sort(key=lambda row: (row.start_min, row.machine))
    plan.moulding.sort(key=lambda row: (row.start_min, row.machine))
    plan.pouring.sort(key=lambda row: (row.hour, row.product))
    plan.heats.sort(key=lambda row: (row.start_min, row.furnace))
    plan.campaigns.sort(key=lambda row: row.hour)
    breaks = {name: problem.timetable(name) for name in plant.machines if plant.shift_of(name)}
    for change in plan.changeovers:
        minutes, timetable = book[change.product].changeover(plant), breaks.get(change.machine)
        end_min = timetable.after(change.start_min, minutes) if timetable else change.start_min + minutes
        change.end_min = round(end_min, 4)
        change.start_time, change.end_time = wall(change.start_min), wall(change.end_min, True)
    for timed in timed_rows(book, plan):
        row = timed.row
        row.end_min = round(timed.end_min(breaks.get(row.machine)), 4)
        row.start_time, row.end_time = wall(row.start_min), wall(row.end_min, True)
    for heat in plan.heats:
        heat.start_time = wall(heat.start_min)
        heat.end_time = None if heat.end_min is None else wall(heat.end_min, True)
    for campaign in plan.campaigns:
        campaign.time = wall(60 * campaign.hour)
    for pin in plan.pins:
        if pin.start_min is not None and 0 <= pin.start_min < 60 * (plan.end_hour + LATEST_PIN_HOURS):
            pin.start_time = wall(pin.start_min)
        pin.begins_time = None if pin.begins_min is None else wall(pin.begins_min)
    for pour in plan.pouring:
        pour.time = wall(60 * pour.hour)
    for hour in plan.hours:
        hour.time = wall(60 * hour.hour)
