"""The benchmark's peer must keep the rules, or its costs would mean nothing."""

import pytest

from taphole.check.judge import judge
from taphole.model.problem import Problem
from taphole.readers.plan_file import read_plan
from tests.benchmarks.peer_horizon import plan_by_horizon
from tests.support.plants import CASES, load_case
from tests.support.random_wide_problems import random_wide_problem


def peer_score(plant, book):
    return judge(plant, book, plan_by_horizon(Problem.cold(plant, book), 0, float("inf")), live=False).score


@pytest.mark.parametrize("seed", range(8))
def test_the_peer_keeps_every_rule(seed):
    problem = random_wide_problem(seed)
    assert peer_score(problem.plant, problem.book).broken == []


def test_the_peer_fills_as_much_as_the_plan_made_by_hand():
    plant, book = load_case("modern-day")
    by_hand = judge(plant, book, read_plan(CASES / "modern-day" / "plan.json"), live=False).score
    assert peer_score(plant, book).unfilled_kg == by_hand.unfilled_kg
