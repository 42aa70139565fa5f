"""Replans under the best method keep their promises, and the work that is under way."""

from itertools import islice, pairwise

import pytest

from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import Breakdown, Mishaps, draw_mishaps
from taphole.simulator.outcome import outcome_of
from taphole.solve.compose import make_plan
from taphole.solve.effort import Effort
from tests.support.closed_loop import replans
from tests.support.floors import faithful_reports, finishes, problem_at
from tests.support.plants import book_of, load_case, product, tiny_book, tiny_plant


def case(name):
    return (tiny_plant(), tiny_book()) if name == "tiny" else load_case(name)


def work(book, plan, now):
    """Every mould, changeover and pour of the 8 hours from `now`."""
    until = now + 480
    return (
        sorted((round(end, 2), *job) for end, *job in finishes(book, [plan]) if now + 0.01 < end <= until),
        [(row.machine, row.product, row.start_min) for row in plan.changeovers if now <= row.start_min < until],
        [(row.hour, row.product, row.count) for row in plan.pouring if now <= 60 * row.hour < until],
    )


@pytest.mark.parametrize(("name", "first_by"), [("tiny", "best"), ("week", "best"), ("week", "classic")])
def test_a_floor_that_follows_the_plan_sees_no_change_in_the_next_eight_hours(name, first_by):
    plant, book = case(name)
    first = make_plan(problem_at("06:00", plant=plant, book=book), first_by)
    foundry = Foundry(plant, book)
    for before, after in pairwise(replans(foundry, "best", first)):
        assert work(book, after, after.start.minute) == work(book, before, after.start.minute)
    # A poor first plan is still improved beyond those hours.
    assert outcome_of(foundry).cost <= first.score.cost + (0.1 if first_by == "best" else -100)


@pytest.mark.parametrize("level", ["usual", "improve_later_hours"])
@pytest.mark.parametrize("now", ["07:02", "07:25", "07:59"])
def test_nor_does_a_replan_in_mid_hour_or_a_longer_search_change_them(now, level):
    plant, book = case("tiny")
    first = make_plan(problem_at("06:00"), "classic")
    problem = problem_at(now, faithful_reports(plant, book, [first], 0), [first])
    plan = make_plan(problem, "best", effort=Effort(level))
    assert plan.on_plan
    assert work(book, plan, plan.start.minute) == work(book, first, plan.start.minute)


def test_a_five_hour_mould_finishes_on_time_through_five_hourly_replans():
    """A stop on another machine in every hour makes each replan a fresh search."""
    stops = tuple(Breakdown("S1", 60 * hour + 20, 60 * hour + 65) for hour in range(5))
    foundry = Foundry(tiny_plant(), tiny_book(), Mishaps(breakdowns=stops))
    plans = [plan for plan in replans(foundry, "best") if plan.start.minute < 300]
    assert {0, 60, 120, 180, 240} <= {plan.start.minute for plan in plans}
    assert sum(not plan.on_plan for plan in plans) > 5
    for plan in plans:
        assert min(end for end, _, code in finishes(foundry.book, [plan]) if code == "bed") == pytest.approx(300)


@pytest.mark.parametrize("minute", [130, 170, 200], ids=["in the changeover", "in the first mould", "in the run"])
def test_a_replan_adds_no_second_changeover(minute):
    """Either product takes two hours, and the changeover between them runs from minute 120 to 165."""
    plant = tiny_plant(calendar={"days": 1}, conveyor=None, small=None, large={"machines": ["L1"]})
    book = book_of(product("wheel", "large", 500, 15, 8), product("drum", "large", 500, 15, 8))
    foundry = Foundry(plant, book, Mishaps(breakdowns=(Breakdown("H1", minute, minute + 7),)))
    plans = list(replans(foundry, "best"))
    assert [row.start_min for row in plans[0].changeovers] == [120]
    replanned = next(plan for plan in plans if plan.start.minute == minute)
    assert (replanned.on_plan, replanned.changeovers) == (False, [])
    outcome = outcome_of(foundry)
    assert (outcome.changeovers, outcome.unfilled_orders) == (1, 0)


def test_through_mishaps_promised_work_stays_and_little_iron_is_pigged():
    plant, book = load_case("month")
    pigged_kg = {}
    for method in ("classic", "best"):
        foundry = Foundry(plant, book, draw_mishaps(plant, 1))
        shares = [plan.kept_share for plan in islice(replans(foundry, method), 1, 32)]
        pigged_kg[method] = outcome_of(foundry).pigged_kg
    assert sum(shares) / len(shares) >= 0.95
    assert pigged_kg["best"] <= pigged_kg["classic"] / 2
