"""The open work: a job for each product, and a lot for each of its order lines."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from taphole.model.orders import Product
from taphole.model.problem import Problem
from taphole.planner.pins import release_min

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
    pins: deque["Booking"] = field(default_factory=deque)
    frozen: deque["Booking"] = field(default_factory=deque)

    @property
    def unpinned(self) -> int:
        return self.remaining - sum(pin.left for pin in self.pins) if self.pins else self.remaining

    def next_to_mould(self) -> "Lot":
        return next((lot for lot in self.lots if lot.to_mould > 0), self.lots[-1])


@dataclass(slots=True, eq=False)
class Booking:
    """What is left of a pinned or a frozen job."""

    job: Job
    machine: str
    left: int
    start_min: float = 0.0
    clear_min: float = 0.0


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
    def is_open(self) -> bool:
        """Some of it may be moulded beside the job's pins."""
        return self.to_mould > 0 and self.job.unpinned > 0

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
        job = jobs[code] = Job(product, product.iron(plant), release_min(problem, product), remaining, stock)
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
