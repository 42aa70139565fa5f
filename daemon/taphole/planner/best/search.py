"""Runs the annealing in rounds of growing length, each first on the rough model and then on the exact one."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from taphole.planner.best import records
from taphole.planner.best.anneal import Search, Spell, anneal
from taphole.planner.best.bound import FIRST_GROUP, IRON, lower_bound
from taphole.planner.best.dice import seeded
from taphole.planner.best.encode import Encoded, encode
from taphole.planner.best.first_draft import first_draft
from taphole.planner.best.records import NEVER, Array, Bench, Draft
from taphole.planner.best.rows import schedule_of

SLICE_WORK = 5e6
"""The search can be called off between slices. A unit of work is about two nanoseconds."""
ROUNDS = (0.005, 0.015, 0.04, 0.08, 0.16, 0.7)
REPAIR_HEAT, LEAST_HEAT, GAP_HEAT = 0.3, 1.5, 12.0
LEAST_WORK = 1e6
MONTH_MACHINE_HOURS = 9 * 176
FULL_WORK = 5e8
REPAIR_WORK = 1.2e7
"""Both for a plant the size of the paper's."""


@dataclass(frozen=True)
class Bounded:
    encoded: Encoded
    bound: float
    chosen: Array


def bounded(problem: Problem) -> Bounded:
    """The problem must have at least one hour left."""
    encoded = encode(problem)
    shop = encoded.shop
    prices, chosen = np.zeros(FIRST_GROUP + len(shop.groups)), np.zeros(len(shop.products), np.int64)
    bound = lower_bound(shop, prices, np.zeros_like(prices), chosen)
    kg = np.repeat(shop.products["iron_kg"], shop.products["end_line"] - shop.products["first_line"])
    cheapest = (shop.lines["gain"][:-1] / kg).min(initial=NEVER) if len(kg) else 0.0
    shop.terms[0]["iron_price"] = max(prices[IRON], cheapest)
    return Bounded(encoded, bound, chosen)


def search(
    problem: Bounded, seed: int, *, thorough: bool, deadline: float | None, stop: Callable[[], bool]
) -> Schedule:
    """`deadline` is on `time.perf_counter`'s clock."""
    shop = problem.encoded.shop
    size = min(12.0, len(shop.machines) * len(shop.hours) / MONTH_MACHINE_HOURS)
    annealer = Annealer(problem, seed, lambda: stop() or (deadline is not None and time.perf_counter() > deadline))
    if _has_plan_to_repair(problem.encoded.problem):
        annealer.repair(REPAIR_WORK * max(1.0, size))
        if not thorough and deadline is None:
            return annealer.schedule()
    work = FULL_WORK * max(min(0.3, len(shop.products) / 100), size)
    if deadline is None:
        annealer.run(work)
    else:
        annealer.run_until(deadline, ROUNDS[0] * work)
    return annealer.schedule()


def _has_plan_to_repair(problem: Problem) -> bool:
    """A new horizon or a new book needs a new plan."""
    if problem.previous is None:
        return False
    hours, remaining = problem.end_hour - problem.start.hour, problem.start.remaining
    unknown = sum(count > 0 and code not in problem.previous.start.remaining for code, count in remaining.items())
    return problem.end_hour - problem.previous.end_hour <= hours / 4 and unknown <= 3 + len(remaining) / 4


class Annealer:
    def __init__(self, problem: Bounded, seed: int, called_off: Callable[[], bool] = lambda: False) -> None:
        self.encoded, self.shop, self.bound, self.called_off = (
            problem.encoded,
            problem.encoded.shop,
            problem.bound,
            called_off,
        )
        draft = first_draft(self.encoded, problem.chosen, seed)
        faults = np.zeros(len(self.shop.hours) + len(self.shop.products), records.FAULT)
        self.search = Search(draft, _copy(draft), _copy(draft), np.full(2, NEVER), faults, seeded(seed))
        self.bench = _bench(self.encoded, draft)
        terms = self.shop.terms[0]
        self.heat = max(1e-6, terms["changeover"], terms["unfilled_order"] / 2, 25 * terms["pigged_kg"])
        self.done = self._spell(True, 0, 1, 1)
        self.work = 0.0

    def repair(self, work: float) -> None:
        """Too cold to lose the shape of the plan in force."""
        self._round(work, REPAIR_HEAT * self.heat, 0.55)

    def run(self, work: float, rounds: tuple[float, ...] = ROUNDS) -> None:
        for share in rounds:
            # Far from the bound, the faults are large ones and there are many: that takes more heat, and more moves.
            far = GAP_HEAT * (self.search.best_cost[0] - self.bound) / max(1, len(self.shop.products))
            self._round(share * work, max(LEAST_HEAT * self.heat, far), 0.75 if far > self.heat else 0.55)

    def run_until(self, deadline: float, work: float) -> None:
        """Go on with ever longer rounds, the last of which takes what time is left."""
        while not self.done and not self.called_off():
            began, before = time.perf_counter(), self.work
            self.run(work, (1,))
            possible = (self.work - before) * (deadline - time.perf_counter()) / (time.perf_counter() - began)
            work = max(LEAST_WORK, 0.95 * possible if 7 * work > possible else 2 * work)

    def _round(self, work: float, heat: float, rough_share: float) -> None:
        self._cool(False, work * rough_share, heat, 0.03 * self.heat)
        self._cool(True, work * (1 - rough_share), min(heat / 5, self.heat), 0.03 * self.heat)
        self._return_to_best()

    def _cool(self, exact: bool, work: float, first: float, last: float) -> None:
        slices = max(1, round(work / SLICE_WORK))
        for heats in _steps(first, last, slices):
            if not (self.done or self.called_off()):
                self.done = self._spell(exact, work / slices, *heats)
                self.work += work / slices

    def _spell(self, exact: bool, work: float, first_heat: float, last_heat: float) -> bool:
        spell = Spell(exact, float(work), float(first_heat), float(last_heat), self.bound)
        return anneal(self.shop, self.search, self.bench, spell)

    def _return_to_best(self) -> None:
        for draft in (self.search.draft, self.search.saved):
            for array, best in zip(draft, self.search.best, strict=True):
                array[...] = best

    def schedule(self) -> Schedule:
        self._return_to_best()
        self.bench.tally[0]["recording"] = 1
        self._spell(True, 0, 1, 1)
        self.bench.tally[0]["recording"] = 0
        return schedule_of(self.encoded, self.bench)


def _steps(first: float, last: float, count: int) -> Iterator[tuple[float, float]]:
    for step in range(count):
        yield first * (last / first) ** (step / count), first * (last / first) ** ((step + 1) / count)


def _copy(draft: Draft) -> Draft:
    return Draft(*(array.copy() for array in draft))


def _bench(encoded: Encoded, draft: Draft) -> Bench:
    shop = encoded.shop
    products, machines, hours = len(shop.products), len(shop.machines), len(shop.hours)
    runs = machines * (hours + 2) + 2 * draft.lots.size + 2 * len(shop.stops) + 2
    return Bench(
        cursors=np.zeros(machines, records.CURSOR),
        runs=np.zeros(runs, records.RUN),
        pours=np.zeros(min(int(shop.products["pourable"].sum()), products * hours) + 1, records.POUR),
        accounts=np.zeros(products, records.ACCOUNT),
        bins=np.zeros(products + 1, records.BIN),
        picks=np.zeros(2 * products + 2, records.PICK),
        outlook=np.zeros(hours, records.OUTLOOK),
        order=np.zeros(machines, np.int64),
        supply_kg=np.zeros((machines + 3, hours)),
        stored_kg=np.zeros(hours),
        parts=np.zeros(machines + 3, records.PART),
        tally=np.zeros(1, records.TALLY),
    )
