"""What must hold of the best method for every plant, book and state, cold or warm."""

from dataclasses import replace
from itertools import islice

import pytest

from taphole.model.problem import Problem
from taphole.planner.best import search
from taphole.planner.classic import plan_classic, plan_classic_within
from taphole.planner.steady import disturbance
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import Breakdown, draw_mishaps
from taphole.solve.best import candidate
from taphole.solve.compose import make_plan
from tests.support.closed_loop import replans
from tests.support.random_problems import random_problem

BATCHES = [range(first, first + 50) for first in range(0, 150, 50)]


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    """Every draft must decode to a valid plan, so many short searches test more than a few long ones."""
    monkeypatch.setattr(search, "FULL_WORK", 1e7)
    monkeypatch.setattr(search, "REPAIR_WORK", 1e6)


def planned(problem, seed, method="best"):
    """`make_plan` raises if a rule is broken. A search that breaks one shows as a fallback."""
    plan = make_plan(problem, method, seed)
    assert plan.method == method, seed
    return plan


@pytest.mark.parametrize("seeds", BATCHES, ids=str)
def test_a_first_plan_is_valid_and_lies_between_the_bound_and_classic(seeds):
    for seed in seeds:
        problem = random_problem(seed)
        plan = planned(problem, seed)
        assert plan.lower_bound - 0.11 <= plan.score.cost <= planned(problem, seed, "classic").score.cost, seed


@pytest.mark.parametrize("seeds", BATCHES, ids=str)
def test_a_replan_is_valid_however_far_the_floor_is_from_the_plan_in_force(seeds):
    for seed in seeds:
        problem = random_problem(seed)
        from_empty = replace(Problem.cold(problem.plant, problem.book), end_hour=problem.end_hour)
        problem = replace(problem, previous=planned(from_empty, seed, "classic" if seed % 2 else "best"))
        plan = planned(problem, seed)
        if not plan.on_plan:
            # The plan in force gives way only for a gain of a changeover or more.
            limit = candidate(problem, plan_classic(problem)).price + problem.plant.cost.changeover
            assert candidate(problem, plan).price <= limit, seed


@pytest.mark.parametrize("method", ["classic", "best"])
def test_replans_are_valid_on_a_floor_with_mishaps(method):
    mid_hour = 0
    for seed in range(24):
        problem = random_problem(seed)
        plant, book = problem.plant, problem.book
        stops = [Breakdown(name, 25 + 47 * n, 130 + 60 * n) for n, name in enumerate(list(plant.machines)[::3])]
        foundry = Foundry(plant, book, replace(draw_mishaps(plant, seed), breakdowns=tuple(stops)))
        for plan in islice(replans(foundry, method), 10):
            assert plan.method == method, seed
            mid_hour += plan.start.minute % 60 > 0
    assert mid_hour > 60


def test_the_search_leaves_its_input_alone_and_does_not_depend_on_its_order():
    for seed in range(50):
        problem = random_problem(seed)
        start = problem.start.model_copy(deep=True)
        turned = {key: dict(reversed(getattr(start, key).items())) for key in ("remaining", "stock", "machines")}
        other = replace(
            problem,
            book=dict(reversed(problem.book.items())),
            start=start.model_copy(update=turned | {"downtime": start.downtime[::-1]}),
            promised_pours=dict(reversed(problem.promised_pours.items())),
        )
        one, two = planned(problem, seed), planned(other, seed)
        assert (one.changeovers, one.moulding, one.pouring) == (two.changeovers, two.moulding, two.pouring), seed
        assert problem.start == start, seed


def test_the_hour_under_way_gets_no_more_than_it_can_pour_and_a_mould_under_way_is_not_restarted():
    resumed = 0
    for seed in range(150, 250):
        problem = random_problem(seed)
        plan = planned(problem, seed)
        pours = [pour for pour in plan.pouring if pour.hour == problem.start.hour]
        added = {pour.product: max(0, pour.count - problem.promised_pours.get(pour.product, 0)) for pour in pours}
        assert sum(count * problem.book[code].iron_kg for code, count in added.items()) <= problem.addable_kg + 1e-3
        stopped = {stop.machine for stop in problem.start.downtime}
        for name, given in problem.start.machines.items():
            if given.head_start_min and name not in stopped:
                rows = sorted((row for row in plan.moulding if row.machine == name), key=lambda row: row.start_min)
                if any(row.product == given.pattern for row in plan.moulding):
                    assert rows[0].product == given.pattern, seed
                    resumed += 1
    assert resumed > 20


def test_classic_is_given_up_only_when_it_would_move_too_much():
    given_up = 0
    for seed in range(100):
        problem = random_problem(seed)
        from_empty = replace(Problem.cold(problem.plant, problem.book), end_hour=problem.end_hour)
        problem = replace(problem, previous=plan_classic(from_empty))
        whole = plan_classic(problem)
        charge = disturbance(problem, whole)
        assert plan_classic_within(problem, charge) == whole, seed
        given_up += charge > 0 and plan_classic_within(problem, charge - 1) is None
    assert given_up >= 5
