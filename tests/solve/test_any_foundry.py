"""Every method gives a valid plan for any small plant of the whole model."""

import pytest

from taphole.check.judge import judge
from taphole.model.plan import Plan
from taphole.solve.compose import METHODS, make_plan
from tests.support.random_wide_problems import random_wide_problem

BATCHES = [range(first, first + 30) for first in (0, 30)]


@pytest.mark.parametrize("seeds", BATCHES, ids=str)
@pytest.mark.parametrize("method", METHODS)
def test_the_checker_accepts_the_plan_as_it_is_written(method, seeds):
    heats = campaigns = 0
    for seed in seeds:
        problem = random_wide_problem(seed)
        plan = Plan.model_validate_json(make_plan(problem, method, seed).to_json())
        score = judge(problem.plant, problem.book, plan).score
        assert (score.broken, score, plan.method) == ([], plan.score, method), seed
        if method == "best":
            assert plan.lower_bound - 0.11 <= score.cost, seed
        heats, campaigns = heats + len(plan.heats), campaigns + len(plan.campaigns)
    assert heats > 10
    assert campaigns > 2
