"""The open work: a job for each product, and a lot for each of its order lines."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from taphole.model.orders import Product
from taphole.model.problem import Problem

DUST = 1e-6
"""Floating-point error, in minutes or kilograms."""

EDGE_MIN = 0.002
"""Rows are rounded, so a moment this near the turn of an hour could be read as either side of it."""


@dataclass(slots=True, eq=False)
class Job:
    product: Product
    grade: str | None
    release_min: float
    remaining: int
    stock: int
    lots: deque["Lot"] = field(default_factory=deque)
    """Those not yet poured, in serving order."""
    mounted_on: str | None = None
    taken_by: str | None = None
    """The machine that is working on it. It has one pattern, so no other may."""
    pattern_free_min: float | None = None
    """None while the pattern has been on no machine."""


class Lot(NamedTuple):
    """Lots sort by urgency. Those due together are grouped by grade, to share heats."""

    pour_by: date
    minus_priority: float
    grade_name: str
    code: str
    place: int
    owed_after: int
    """Moulds that the job's later lots take."""
    job: Job

    @property
    def to_mould(self) -> int:
        return self.job.remaining - self.owed_after

    @property
    def to_pour(self) -> int:
        return self.to_mould + self.job.stock


def open_jobs(problem: Problem, can_pour: Callable[[str | None, float], bool]) -> dict[str, Job]:
    """What no iron could fill is not moulded, since it would hold its flask for ever."""
    plant, start, jobs = problem.plant, problem.start, {}
    for code in sorted((start.remaining.keys() | start.stock.keys()) & problem.book.keys()):
        product = problem.book[code]
        remaining = start.remaining.get(code, 0)
        stock = start.stock.get(code, 0) if plant.line(product.technology).kind != "conveyor" else 0
        job = jobs[code] = Job(product, product.iron(plant), _release_min(problem, product), remaining, stock)
        if not (product.machines(plant) and can_pour(job.grade, product.iron_kg)):
            job.release_min = math.inf
        job.lots.extendleft(_lots_from_last(problem, job))
    return jobs


def _lots_from_last(problem: Problem, job: Job) -> Iterator[Lot]:
    """Lines are served from the first, so those still owed are the last."""
    after, code, grade = 0, job.product.code, job.grade or ""
    for line, moulds, pour_by in reversed(job.product.demands(problem.plant)):
        if moulds and after < job.remaining + job.stock:
            yield Lot(pour_by or date.max, -line.priority, grade, code, -after, after, job)
            after += moulds
    if not after and job.remaining + job.stock:
        yield Lot(date.max, 0, grade, code, 0, 0, job)


def _release_min(problem: Problem, product: Product) -> float:
    clock = problem.plant.clock
    if product.not_before is None or product.not_before <= clock.day(0).date:
        return 0.0
    if product.not_before > clock.day_of_hour(problem.end_hour - 1).date:
        return math.inf
    return 60.0 * clock.day(clock.due_day(product.not_before - timedelta(days=1)) + 1).first_hour
