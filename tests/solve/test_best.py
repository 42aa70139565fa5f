"""The best method on plants small enough to check by hand."""

from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

from taphole.model.plan import Downtime
from taphole.model.problem import Problem
from taphole.planner.best import search
from taphole.solve.compose import make_plan
from tests.support.plants import book_of, product, tiny_book, tiny_plant

MONDAY = date(2027, 3, 8)


def one_machine(days=1, **changes):
    """One large machine with a 60-minute changeover, and 1,000 kg an hour to the kilogram."""
    shops = {"conveyor": None, "small": None, "hand": None, "large": {"machines": ["L1"], "changeover_min": 60}}
    return tiny_plant(calendar={"days": days}, cupola={"tolerance_kg": 0}, **shops | changes)


def best(plant, *products, **start):
    cold = Problem.cold(plant, book_of(*products))
    plan = make_plan(replace(cold, start=cold.start.model_copy(update=start)), "best")
    assert plan.method == "best"
    return plan


def poured(plan):
    totals = Counter()
    for pour in plan.pouring:
        totals[pour.product] += pour.count
    return totals


@pytest.mark.parametrize(("urgent", "other"), [("drum", "wheel"), ("wheel", "drum")])
def test_the_order_due_on_monday_is_made_first(urgent, other):
    plan = best(
        one_machine(days=2), product(urgent, "large", 1000, 30, 8, due=MONDAY), product(other, "large", 1000, 30, 8)
    )
    assert [(pour.hour, pour.product) for pour in plan.pouring] == list(enumerate([urgent] * 8 + [other] * 8))
    assert (plan.score.late_orders, plan.score.cost) == (0, 25)


@pytest.mark.parametrize(("prized", "other"), [("drum", "wheel"), ("wheel", "drum")])
def test_with_iron_for_one_order_the_higher_priority_gets_it(prized, other):
    plan = best(one_machine(), product(prized, "large", 1000, 30, 8, priority=3), product(other, "large", 1000, 30, 8))
    assert poured(plan) == {prized: 8}
    assert plan.score.cost == 8 * 1000 + 50


@pytest.mark.parametrize(("max_stock", "pigged_hours"), [(None, []), (3, []), (2, [6]), (0, [4, 5, 6])])
def test_stock_is_built_for_a_planned_stop_as_far_as_the_store_allows(max_stock, pigged_hours):
    plant = one_machine(large={"machines": ["L1"], "max_stock": max_stock})
    stop = Downtime(machine="L1", from_min=240, to_min=420)
    plan = best(plant, product("wheel", "large", 1000, 30, 8), downtime=[stop])
    assert [hour.hour for hour in plan.hours if hour.pigged_kg] == pigged_hours
    assert all(row.end_min <= 240 or row.start_min >= 420 for row in plan.moulding)


def test_work_goes_to_the_machine_that_will_not_be_stopped():
    plant = one_machine(large={"machines": ["L1", "L2"]})
    for stopped, spare in (("L1", "L2"), ("L2", "L1")):
        stop = Downtime(machine=stopped, from_min=60, to_min=480)
        plan = best(plant, product("wheel", "large", 1000, 60, 8), downtime=[stop])
        assert ({row.machine for row in plan.moulding}, plan.score.cost) == ({spare}, 0)


def test_the_pours_follow_the_melt():
    plan = best(one_machine(), product("wheel", "large", 500, 20, 15), melt_kg={2: 500, 3: 0, 5: 2000})
    assert [hour.poured_kg for hour in plan.hours] == [1000, 1000, 500, 0, 1000, 2000, 1000, 1000]
    assert plan.score.cost == 0


def test_a_mould_in_store_is_poured_before_one_that_is_still_being_made():
    plant = one_machine(hand={"machines": ["H1"]})
    drums, bed = product("drum", "large", 500, 20, 14), product("bed", "hand", 1000, 55, 1, crew="H1")
    plan = best(plant, drums, bed, remaining={"drum": 12, "bed": 1}, stock={"drum": 2})
    assert [(pour.product, pour.count) for pour in plan.pouring if pour.hour == 0] == [("drum", 2)]
    assert plan.score.cost == 0


def crash(*_, **__):
    raise ZeroDivisionError


def overproduce(*args, real=search.search, **options):
    schedule = real(*args, **options)
    schedule.moulding[0].count += 1000
    return schedule


@pytest.mark.parametrize(("part", "fault"), [("search", crash), ("search", overproduce), ("bounded", crash)])
def test_classic_takes_over_when_the_search_fails(monkeypatch, caplog, part, fault):
    problem = Problem.cold(tiny_plant(), tiny_book())
    classic = make_plan(problem, "classic")
    monkeypatch.setattr(search, part, fault)
    plan = make_plan(problem, "best")
    assert (plan.method, plan.moulding, plan.pouring) == ("classic", classic.moulding, classic.pouring)
    assert "classic method takes over" in caplog.text
