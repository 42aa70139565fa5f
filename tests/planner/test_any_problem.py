"""What must hold for every plant, book and state."""

import copy
from dataclasses import replace

import pytest

from taphole.check.judge import judge
from taphole.explain.reasons import explain
from taphole.model.plan import Moulding
from taphole.planner.classic import plan_classic
from tests.support.random_problems import random_problem
from tests.support.random_wide_problems import random_wide_problem

BATCHES = [range(first, first + 50) for first in range(0, 300, 50)]


def backwards(mapping):
    return dict(reversed(mapping.items()))


@pytest.mark.parametrize("draw", [random_problem, random_wide_problem])
@pytest.mark.parametrize("seeds", BATCHES, ids=str)
def test_the_plan_is_valid_and_every_miss_has_a_reason(seeds, draw):
    for seed in seeds:
        problem = draw(seed)
        schedule = plan_classic(problem)
        verdict = judge(problem.plant, problem.book, schedule)
        assert verdict.score.broken == [], seed
        assert all(heat.pigged_kg < heat.kg for heat in verdict.heats if heat.kg > 0.1), seed
        explain(problem, schedule, verdict.hours, verdict.orders, verdict.heats)
        assert all(bool(hour.reason) != hour.good for hour in verdict.hours), seed
        assert all(bool(order.reason) == bool(order.late or order.unfilled) for order in verdict.orders), seed


@pytest.mark.parametrize(("draw", "seeds"), [(random_problem, 100), (random_wide_problem, 40)])
def test_the_plan_does_not_depend_on_the_order_of_its_input_and_leaves_it_alone(draw, seeds):
    for seed in range(seeds):
        problem = draw(seed)
        start = copy.deepcopy(problem.start)
        turned = {key: backwards(getattr(start, key)) for key in ("remaining", "stock", "machines", "melt_kg")}
        other = replace(
            problem,
            book=backwards(problem.book),
            start=start.model_copy(update=turned | {"downtime": start.downtime[::-1]}),
            promised_pours=backwards(problem.promised_pours),
        )
        one, two = plan_classic(problem), plan_classic(other)
        assert (one.changeovers, one.moulding, one.pouring) == (two.changeovers, two.moulding, two.pouring), seed
        assert (one.heats, one.campaigns) == (two.heats, two.campaigns), seed
        assert problem.start == start, seed


def test_the_hour_under_way_gets_no_more_than_it_can_pour():
    for seed in range(200):
        problem = random_problem(seed)
        pours = [pour for pour in plan_classic(problem).pouring if pour.hour == problem.start.hour]
        added = {pour.product: max(0, pour.count - problem.promised_pours.get(pour.product, 0)) for pour in pours}
        assert sum(count * problem.book[code].iron_kg for code, count in added.items()) <= problem.addable_kg + 1e-3


def test_a_mould_under_way_comes_first_on_its_machine():
    checked = 0
    for seed in range(200):
        problem = random_problem(seed)
        schedule = plan_classic(problem)
        rows = sorted([*schedule.changeovers, *schedule.moulding], key=lambda row: row.start_min)
        for name, given in problem.start.machines.items():
            first = next((row for row in rows if row.machine == name), None)
            if first and given.head_start_min and problem.start.remaining.get(given.pattern):
                product = problem.book[given.pattern]
                if product.iron_kg <= problem.plant.cupola.kg_per_hour and (
                    product.technology != "small" or product.moulding_min <= 60
                ):
                    assert (type(first), first.product) == (Moulding, given.pattern), seed
                    checked += 1
    assert checked > 50
