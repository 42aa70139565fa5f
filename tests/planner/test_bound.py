"""No plan costs less than the lower bound."""

from datetime import date
from functools import cache
from random import Random

import pytest

from taphole.check.judge import judge
from taphole.model.orders import OrderLine, Product
from taphole.model.plan import Downtime, MachineStart, Start
from taphole.model.problem import Problem
from taphole.planner.best.search import bounded
from taphole.planner.classic import plan_classic
from taphole.simulator.synthetic.case import generate
from taphole.simulator.synthetic.recipe import Recipe
from tests.benchmarks.cpsat_exact import STEP_MIN, exact_optimum
from tests.support.plants import book_of, tiny_plant
from tests.support.random_problems import random_problem

ROUNDING = 0.051
SEEDS = {"cold": range(0, 160, 2), "live": range(1, 240, 2)}


def steps(dice, least, most):
    return STEP_MIN * dice.randint(least, most)


def random_plant(dice):
    def shop(*names):
        return {
            "machines": names[: dice.randint(1, 2)],
            "changeover_min": steps(dice, 1, 2),
            "min_between_changes_min": dice.choice([0, 60]),
        }

    days, hours = dice.choice([(1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (3, 1)])
    return tiny_plant(
        calendar={"days": days, "hours_per_day": hours},
        cupola={"kg_per_hour": dice.choice([60, 200, 400]), "tolerance_kg": dice.choice([0, 30, 500])},
        conveyor={"flasks_per_hour": dice.randint(0, 4), "tolerance": dice.randint(0, 2)},
        small=shop("S1", "S2"),
        large=shop("L1", "L2") | {"max_stock": dice.choice([None, None, 0, 1])},
        hand={"machines": ["H1"], "max_stock": dice.choice([None, None, 0, 1])},
        cost={"changeover": dice.choice([25, 25, 0, 300]), "late_kg_day": dice.choice([0.2, 3])},
    )


def random_product(dice, code):
    technology = dice.choice(["small", "small", "large", "large", "hand"])
    product = Product(
        code=code,
        technology=technology,
        crew="H1" if technology == "hand" else None,
        iron_kg=dice.randint(5, 40) if technology == "small" else dice.randint(20, 250),
        moulding_min=steps(dice, 1, 2 if technology == "small" else 4),
        changeover_min=dice.choice([None, None, None, steps(dice, 1, 4)]),
    )
    dues = [None, None, date(2027, 3, 5), date(2027, 3, 8), date(2027, 3, 9)]
    return product.with_lines(
        OrderLine(quantity=dice.randint(1, 3), due=dice.choice(dues), priority=dice.choice([1, 1, 0.5, 5]))
        for _ in range(dice.choice([1, 1, 2]))
    )


def live_start(dice, plant, book):
    end_hour, cupola = plant.clock.end_hour(), plant.cupola
    minute = dice.randrange(STEP_MIN, 60 * end_hour, STEP_MIN)
    start = Start(minute=minute, remaining={code: dice.randint(0, p.ordered) for code, p in book.items()})
    start.balance_kg = dice.choice([-1, 0, 1]) * cupola.tolerance_kg
    if minute % 60:
        start.flasks_so_far = dice.randint(0, plant.conveyor.most)
        start.poured_kg_so_far = dice.choice([0, cupola.kg_per_hour // 2])
    start.melt_kg = {dice.randint(start.hour, end_hour): dice.choice([0.5, 1.5]) * cupola.kg_per_hour}
    shelf = list(book.values())
    for code, product in book.items():
        if product.technology != "small" and (count := dice.randint(0, product.ordered - start.remaining[code])):
            start.stock[code] = count
    for name in plant.machines:
        fitting = [product for product in shelf if name in product.machines(plant)]
        if fitting and dice.random() < 0.7:
            shelf.remove(product := dice.choice(fitting))
            state = start.machines[name] = MachineStart(pattern=product.code)
            if product.technology != "hand" and dice.random() < 0.3:
                state.last_change_min, state.ready_min = minute - STEP_MIN, minute + steps(dice, 0, 2)
            else:
                state.head_start_min = dice.randrange(0, int(product.moulding_min), STEP_MIN)
        if dice.random() < 0.25:
            begins = minute + steps(dice, 0, 3)
            start.downtime.append(Downtime(machine=name, from_min=begins, to_min=begins + steps(dice, 1, 3)))
    return start


@cache
def bound_and_optimum(seed):
    """Even seeds start cold, and odd ones live."""
    dice = Random(seed)
    plant = random_plant(dice)
    book = book_of(*(random_product(dice, f"P{number}") for number in range(dice.randint(1, 5))))
    problem = Problem.cold(plant, book)
    if seed % 2:
        problem = Problem(plant, book, live_start(dice, plant, book), problem.end_hour)
    optimum, schedule = exact_optimum(problem)
    score = judge(plant, book, schedule).score
    # The checker vouches for the reference.
    assert (score.broken, score.cost) == ([], pytest.approx(optimum, abs=ROUNDING)), seed
    return bounded(problem).bound, optimum


@pytest.mark.parametrize("start", SEEDS)
def test_the_bound_never_exceeds_the_proven_optimum(start):
    for seed in SEEDS[start]:
        bound, optimum = bound_and_optimum(seed)
        assert bound <= optimum + 1e-3, seed


@pytest.mark.parametrize("start", SEEDS)
def test_the_bound_often_meets_an_optimum_above_zero(start):
    pairs = [bound_and_optimum(seed) for seed in SEEDS[start]]
    assert sum(optimum > 0 and bound > optimum - ROUNDING for bound, optimum in pairs) >= len(pairs) / 10


def test_the_bound_never_exceeds_a_valid_plan_from_an_awkward_state():
    for seed in range(150):
        problem = random_problem(seed)
        if problem.start.hour < problem.end_hour:
            cost = judge(problem.plant, problem.book, plan_classic(problem)).score.cost
            assert bounded(problem).bound <= cost * (1 + 1e-9) + ROUNDING, seed


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_the_optimum_of_a_week_that_wastes_nothing(seed):
    case = generate(Recipe(days=5, due_share=0.5), seed)
    assert bounded(Problem.cold(case.plant, case.book)).bound == pytest.approx(case.optimum, abs=ROUNDING)
