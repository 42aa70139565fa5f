"""When each product may be begun, and the jobs that pins put on the machines."""

import math
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from taphole.model.orders import Product
from taphole.model.plan import MachineStart
from taphole.model.problem import Problem

DUST = 1e-6
SAME_MIN = 0.02
"""Rows are rounded, so one that starts this much before a pin still belongs to it."""


class PinnedJob(NamedTuple):
    """Its minutes are on the plant's clock, and are infinite where they lie past the horizon."""

    machine: str
    product: str
    moulds: int
    start_min: float
    """Its first mould begins no sooner."""
    clear_min: float
    """Its changeover begins no sooner, and other work must have left the machine and the pattern by then."""


def hold_min(problem: Problem, code: str) -> float:
    """When the product's holds end; 0 if it is not held."""
    ends = (math.inf if h.until_min is None else h.until_min for h in problem.start.holds if h.product == code)
    return max((minute for minute in ends if minute > problem.start.minute), default=0.0)


def release_min(problem: Problem, product: Product) -> float:
    """The first minute at which it may be mounted or moulded."""
    clock, held_min = problem.plant.clock, hold_min(problem, product.code)
    if product.not_before is None or product.not_before <= clock.day(0).date:
        return held_min
    if product.not_before > clock.day_of_hour(problem.end_hour - 1).date:
        return math.inf
    return max(held_min, 60.0 * clock.day(clock.due_day(product.not_before - timedelta(days=1)) + 1).first_hour)


def freed(problem: Problem) -> set[str]:
    """Products unpinned or released since the plan in force. What that plan did with them was no choice."""
    if (previous := problem.previous) is None:
        return set()
    before, now = previous.start, problem.start
    made = Counter(before.remaining) - Counter(now.remaining)
    unpinned = {pin.product for pin in before.pins if made[pin.product] < pin.count} - {pin.product for pin in now.pins}
    cut_short = (hold for hold in before.holds if hold.until_min is None or hold.until_min > now.minute)
    return unpinned | {hold.product for hold in cut_short if hold not in now.holds}


def pinned_jobs(problem: Problem) -> list[PinnedJob]:
    """In the order in which they get their machines and patterns: by start, and then as they were set.

    A mould that is under way where a pin needs the machine or the pattern comes first, as a job of its own.
    """
    start, spare, jobs = problem.start, Counter(problem.start.remaining), []
    for pin in start.pins:
        product = problem.book.get(pin.product)
        moulds = min(pin.count, spare[pin.product])
        if product is None or moulds <= 0 or pin.machine not in product.machines(problem.plant):
            continue
        spare[pin.product] -= moulds
        released = max(start.minute, release_min(problem, product))
        start_min = max(released, pin.start_min or 0)
        clear_min = _clear_min(problem, pin.machine, product, start_min)
        if clear_min is not None:
            jobs.append(PinnedJob(pin.machine, pin.product, moulds, start_min, max(released, clear_min)))
    jobs.sort(key=lambda job: job.start_min)
    return [*_under_way(problem, jobs, spare), *jobs]


def _clear_min(problem: Problem, machine: str, product: Product, start_min: float) -> float | None:
    """The last moment for a changeover that lets the job begin as early as it may. None if stops rule the job out."""
    table = problem.timetable(machine)
    stops = (stop for stop in problem.start.downtime if stop.machine == machine)
    pauses = sorted((table.worked_by(stop.from_min), table.worked_by(stop.to_min)) for stop in stops)
    begins, last = table.worked_by(min(start_min, 60 * problem.end_hour)), table.worked_by(60 * problem.end_hour)
    if begins + product.moulding_min > last + DUST and start_min > problem.start.minute:
        return math.inf
    for first, until in pauses:
        if begins < until and begins + product.moulding_min > first + DUST:
            begins = until
    if begins >= last - DUST:
        return None
    change_min = product.changeover(problem.plant)
    clear = begins - change_min
    for first, until in sorted(pauses, key=lambda pause: -pause[1]):
        if clear < until and clear + change_min > first + DUST:
            clear = first - change_min
    return table.resumes(clear) if clear > 0 else 0.0


def _under_way(problem: Problem, jobs: list[PinnedJob], spare: Counter[str]) -> Iterator[PinnedJob]:
    """A conveyor's takes minutes, and may have no iron, so it is given up."""
    start, plant = problem.start, problem.plant
    for name in sorted(plant.machines) if jobs else ():
        given = start.machines.get(name) or MachineStart()
        product = problem.book.get(given.pattern or "")
        if not (product and given.head_start_min and spare[product.code] > 0 and name in product.machines(plant)):
            continue
        if plant.line(product.technology).kind == "conveyor" or release_min(problem, product) > start.minute:
            continue
        first = next((job for job in jobs if job.machine == name), None)
        resumes = first and first.product == product.code and first.start_min <= start.minute + SAME_MIN
        stopped = any(stop.machine == name and stop.to_min > start.minute for stop in start.downtime)
        wanted_elsewhere = not stopped and any(job.product == product.code for job in jobs)
        if not resumes and (first or wanted_elsewhere):
            yield PinnedJob(name, product.code, 1, start.minute, start.minute)
