"""Seeded pins, holds and freezes on small plants of the whole model. The rows are read here, apart from the checker."""

from dataclasses import replace
from itertools import groupby, takewhile
from random import Random

import pytest

from taphole.model.plan import Pin
from taphole.planner.best.search import bounded, search
from taphole.solve.best import candidate
from taphole.solve.compose import METHODS, make_plan
from taphole.solve.effort import Effort
from tests.support.random_overrules import later_and_frozen, overruled, with_start
from tests.support.random_wide_problems import random_wide_problem

NEAR_MIN = 0.02


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr("taphole.planner.best.search.FULL_WORK", 3e7)
    monkeypatch.setattr("taphole.planner.best.search.REPAIR_WORK", 2e6)


def assert_obeys(problem, plan, method, seed):
    assert plan.method == method, seed
    assert (plan.lower_bound or 0) - 0.11 <= plan.score.cost, seed
    for hold in problem.start.holds:
        starts = [row.start_min for row in [*plan.changeovers, *plan.moulding] if row.product == hold.product]
        assert not starts or (hold.until_min is not None and min(starts) > hold.until_min - NEAR_MIN), seed
    assert len(plan.pins) == len(problem.start.pins), seed
    for pin in plan.pins:
        assert pin.kept or pin.reason, seed
        if pin.kept:
            rows = (row for row in plan.moulding if row.machine == pin.machine and row.start_min >= pin.begins_min)
            job = takewhile(lambda row, pin=pin: row.product == pin.product, rows)
            assert sum(row.count for row in job) >= pin.made > 0, seed
            late_min = pin.begins_min - max(problem.start.minute, pin.start_min or 0)
            # A conveyor's mould may have to wait for the next hour, to be made within one.
            assert late_min > -NEAR_MIN, seed
            assert pin.reason or late_min <= 1 + problem.book[pin.product].moulding_min, seed


def jobs_of(plan, machine, since_min):
    rows = (row for row in plan.moulding if row.machine == machine and row.end_min > since_min + 0.001)
    return [code for code, _ in groupby(row.product for row in rows)]


@pytest.mark.parametrize("method", METHODS)
def test_every_plan_obeys_its_pins_and_holds_or_says_why_not(method):
    kept = []
    for seed in range(40):
        problem = overruled(random_wide_problem(seed), Random(seed))
        plan = make_plan(problem, method, seed)
        assert_obeys(problem, plan, method, seed)
        kept += [pin.kept for pin in plan.pins]
    assert min(kept.count(True), kept.count(False)) > 10


@pytest.mark.parametrize("method", METHODS)
def test_frozen_jobs_keep_their_machines_and_their_order(method):
    frozen = 0
    for seed in range(40):
        dice, problem = Random(seed), random_wide_problem(seed)
        before = make_plan(problem, "classic")
        if not (later := later_and_frozen(problem, before, dice)):
            continue
        # A change of priorities gives both methods a reason to do something else.
        book = {code: _reprioritised(product, dice) for code, product in later.book.items()}
        plan = make_plan(later := replace(later, book=book), method, seed)
        now, until = later.start.minute, later.start.minute + later.plant.live.freeze_min
        stopped = {stop.machine for stop in later.start.downtime if stop not in problem.start.downtime}
        for machine in later.plant.machines.keys() - stopped:
            soon = before.model_copy(update={"moulding": [row for row in before.moulding if row.start_min < until]})
            promised = jobs_of(soon, machine, now)
            assert jobs_of(plan, machine, now)[: len(promised)] == promised, (seed, machine)
            frozen += len(promised)
    assert frozen > 25


def _reprioritised(product, dice):
    return product.with_lines(line.model_copy(update={"priority": dice.choice([0.5, 20])}) for line in product.lines)


def a_pin_that_can_be_kept(problem, dice):
    """A valid plan is the proof: the pin asks for the start of one of its jobs, on a line that cannot be blocked."""
    proof = make_plan(problem, "classic")
    lines = problem.plant.lines
    rows = [
        row
        for row in proof.moulding
        if (line := lines[problem.plant.machines[row.machine]]).flasks is None and line.max_stock is None
    ]
    if not rows:
        return None
    row = dice.choice(rows)
    return Pin(machine=row.machine, product=row.product, start_min=row.start_min, count=min(2, row.count))


def test_a_pin_that_can_be_kept_is_kept_by_the_search_itself_and_by_the_rule():
    kept = []
    for seed in range(40):
        problem = random_wide_problem(seed)
        if pin := a_pin_that_can_be_kept(problem, Random(seed)):
            problem = with_start(problem, pins=[pin])
            found = search(bounded(problem), seed, thorough=False, deadline=None, stop=lambda: False)
            pins = [*candidate(problem, found).verdict.pins, *make_plan(problem, "classic").pins]
            kept.append((seed, [each.reason for each in pins if not each.kept]))
    assert len(kept) > 15
    assert [(seed, reasons) for seed, reasons in kept if reasons] == []


def test_after_unpinning_the_next_long_search_is_as_good_as_before():
    """Nothing is charged for moved jobs, since keeping the floor's promises is worth some cost by design."""
    excesses, harmed = [], 0
    for seed in range(24):
        problem = random_wide_problem(seed)
        plant = problem.plant.model_dump()
        plant["cost"]["moved_job"] = 0
        problem = replace(problem, plant=type(problem.plant).model_validate(plant))
        before = make_plan(problem, seed=seed)
        pinned = make_plan(replace(overruled(problem, Random(seed)), previous=before), seed=seed)
        repaired = make_plan(replace(problem, previous=pinned), seed=seed)
        after = make_plan(replace(problem, previous=repaired), seed=seed, effort=Effort("improve"))
        # A plan in force gives way only to one that saves a changeover.
        enough = 1.01 * before.score.cost + problem.plant.cost.changeover
        harmed += pinned.score.cost > enough
        excesses += [(seed, before.score.cost, after.score.cost)] * (after.score.cost > enough)
    assert harmed > 5
    assert excesses == []
