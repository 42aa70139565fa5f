"""The planning board: what remains, what is in store, and where every machine stands."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from taphole.model.orders import Demand
from taphole.model.plan import MachineStart
from taphole.model.problem import Problem
from taphole.planner.classic.classes import Classes
from taphole.planner.classic.lots import Lot, fit_lot
from taphole.planner.classic.shop import EDGE_MIN, Job, Machine, Setup
from taphole.planner.classic.store import Store

Pool = tuple[str, str | None]
"""Machines that can stand in for each other: a technology, and for hand moulding the crew."""


class Before(NamedTuple):
    """What taking a lot overwrote."""

    setup: Setup
    holder: Machine | None
    pattern_free_min: float | None
    store: Store | None


class Board:
    def __init__(self, problem: Problem) -> None:
        plant = problem.plant
        self.problem = problem
        self.jobs = _jobs(problem)
        self.machines = {name: _machine(problem, name, self.jobs) for name in sorted(plant.machines)}
        self.stores: dict[str, Store | None] = {
            technology: None if limit is None else Store(limit, problem.start.hour)
            for technology, limit in (("small", None), ("large", plant.large.max_stock), ("hand", plant.hand.max_stock))
        }
        self.stocked = [job for job in self.jobs.values() if job.stock and job.technology != "small"]
        pools: dict[Pool, list[Job]] = defaultdict(list)
        for job in self.jobs.values():
            if job.remaining and (job.technology != "small" or job.moulding_min <= 60):
                pools[job.technology, job.crew].append(job)
        names: list[Pool] = [("small", None), ("large", None), *(("hand", crew) for crew in plant.hand.machines)]
        self.classes = {pool: Classes(pools[pool], plant.cupola.tolerance_kg) for pool in names}
        self.work_min = {pool: sum(job.work_min for job in pools[pool]) for pool in names}

    def machines_of(self, technology: str) -> list[Machine]:
        return [machine for machine in self.machines.values() if machine.technology == technology]

    def fit(self, machine: Machine, job: Job, wanted: int, hour: int) -> Lot | None:
        return fit_lot(machine, job, min(wanted, job.remaining), hour, self.stores[job.technology])

    def take(self, lot: Lot) -> Before | None:
        job, moulds, work = lot
        if work is None:
            job.stock -= moulds
            return None
        before = Before(work.machine.setup, job.holder, job.pattern_free_min, self.stores[job.technology])
        work.machine.setup, self.stores[job.technology] = work.setup, work.store
        job.holder, job.pattern_free_min = work.machine, work.setup.free_min
        job.remaining -= moulds
        return before

    def put_back(self, lot: Lot, before: Before | None) -> None:
        job, moulds, work = lot
        if work is None or before is None:
            job.stock += moulds
        else:
            work.machine.setup, job.holder, job.pattern_free_min, self.stores[job.technology] = before
            job.remaining += moulds

    def settle(self, lot: Lot) -> None:
        """A lot that was taken will not be put back."""
        if lot.work:
            job = lot.job
            self.work_min[job.technology, job.crew] -= lot.moulds * job.moulding_min
            if not job.remaining:
                self.classes[job.technology, job.crew].close(job)

    def count_stock(self) -> None:
        """At the end of an hour."""
        self.stocked = [job for job in self.stocked if job.stock]
        for technology, store in self.stores.items():
            if store:
                store.levels.append(sum(job.stock for job in self.stocked if job.technology == technology))


def _jobs(problem: Problem) -> dict[str, Job]:
    plant, start = problem.plant, problem.start
    heaviest_kg = max([plant.cupola.kg_per_hour, *start.melt_kg.values()]) + 2 * plant.cupola.tolerance_kg
    jobs = {}
    for code in sorted((start.remaining.keys() | start.stock.keys()) & problem.book.keys()):
        product, remaining, stock = problem.book[code], start.remaining.get(code, 0), start.stock.get(code, 0)
        jobs[code] = Job(
            code,
            product.technology,
            product.crew if product.technology == "hand" else None,
            product.iron_kg,
            product.moulding_min,
            product.changeover(plant),
            _urgency(product.demands(plant), remaining + stock),
            remaining if product.iron_kg <= heaviest_kg and product.machines(plant) else 0,
            stock,
        )
    return jobs


def _urgency(demands: list[Demand], owed: int) -> tuple[date, float]:
    """Lines are served from the first, so those still owed are the last."""
    urgency = (date.max, -1.0)
    for line, moulds, pour_by in reversed(demands):
        if owed > 0 and moulds:
            urgency, owed = (pour_by or date.max, -line.priority), owed - moulds
    return urgency


def _machine(problem: Problem, name: str, jobs: dict[str, Job]) -> Machine:
    """The machine at the start, with its pattern marked as held."""
    start, technology = problem.start, problem.plant.machines[name]
    given = start.machines.get(name) or MachineStart()
    gap = problem.plant.shop(technology).min_between_changes_min
    free_min = max(start.minute, given.ready_min or 0)
    next_change = 0.0 if given.last_change_min is None else given.last_change_min + gap
    bare = technology != "hand" and not (start.minute or given.pattern or given.head_start_min)
    stops = sorted(
        # Even a stop of no length must part the rows on either side of it.
        (stop.from_min, max(stop.to_min, stop.from_min + EDGE_MIN))
        for stop in start.downtime
        if stop.machine == name
    )
    machine = Machine(name, technology, gap, Setup(free_min, None, next_change, bare=bare), stops)
    if job := jobs.get(given.pattern or ""):
        job.pattern_free_min = free_min
        if job.technology == technology and job.crew in (None, name):
            _mount(problem, machine, job, min(given.head_start_min or 0, job.moulding_min))
    return machine


def _mount(problem: Problem, machine: Machine, job: Job, head_start: float) -> None:
    free_min = machine.setup.free_min
    begun = head_start > 0 or (free_min > problem.start.minute and job.technology != "hand")
    comes_back = machine.next_gap(free_min, 0) < 60 * problem.end_hour
    fits = job.technology != "small" or job.moulding_min - head_start <= 60
    under_way = begun and comes_back and fits and job.remaining > 0
    job.holder = machine
    machine.setup = machine.setup._replace(job=job, head_start_min=head_start, under_way=under_way)
