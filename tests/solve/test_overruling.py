"""Pins, holds and the freeze window, on a plant that can be checked by hand."""

from dataclasses import replace
from datetime import date

import pytest

from taphole.check.judge import judge
from taphole.model.plan import Downtime, Hold, MachineStart, Pin
from taphole.model.problem import Problem
from taphole.planner.carry import problem_after
from taphole.solve.compose import METHODS, make_plan
from tests.support.plants import book_of, product, tiny_book, tiny_plant
from tests.support.random_overrules import with_freeze, with_start

pytestmark = pytest.mark.usefixtures("short_search")
either_method = pytest.mark.parametrize("method", METHODS)
WHEEL = Pin(machine="L2", product="wheel", start_min=200, count=6)


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr("taphole.planner.best.search.FULL_WORK", 3e7)


def tiny(**start):
    return with_start(Problem.cold(tiny_plant(), tiny_book()), **start)


def planned(problem, method):
    plan = make_plan(problem, method)
    assert plan.method == method
    return plan


def rows_of(plan, machine, since=0):
    rows = (row for row in plan.moulding if row.machine == machine and row.start_min >= since)
    return [(row.product, row.start_min, row.count) for row in rows]


@either_method
@pytest.mark.parametrize(
    "pin",
    [
        WHEEL,
        Pin(machine="S2", product="latch", start_min=270, count=120),
        Pin(machine="H2", product="grate", start_min=555, count=3),
        Pin(machine="S1", product="hinge", count=50),
    ],
    ids=lambda pin: pin.product,
)
def test_a_pinned_job_begins_on_the_minute_and_is_made_in_one_go(method, pin):
    plan = planned(tiny(pins=[pin]), method)
    rows = rows_of(plan, pin.machine, pin.start_min or 0)
    assert rows[0][:2] == (pin.product, pin.start_min or 0)
    job = rows[: next((place for place, row in enumerate(rows) if row[0] != pin.product), None)]
    assert sum(count for _, _, count in job) >= pin.count
    assert [(each.kept, each.reason) for each in plan.pins] == [(True, None)]
    if pin.start_min and pin.machine != "H2":
        assert rows_of(plan, pin.machine)[0][1] < pin.start_min, "the machine works until then"


@either_method
@pytest.mark.parametrize(
    ("start", "begins", "cause"),
    [
        ({"downtime": [Downtime(machine="L2", from_min=100, to_min=300)]}, 300, "L2 is down until Mon 8 Mar 11:00"),
        ({"holds": [Hold(product="wheel", until_min=250, reason="cracked")]}, 295, "until Mon 8 Mar 10:10 (cracked)"),
        ({"pins": [Pin(machine="L2", product="drum", start_min=150, count=8), WHEEL]}, 315, "the pin of drum has L2"),
    ],
)
def test_a_pin_that_begins_as_soon_as_the_rules_allow_is_kept(method, start, begins, cause):
    pin = planned(tiny(**{"pins": [WHEEL]} | start), method).pins[-1]
    assert (pin.kept, pin.begins_min) == (True, begins)
    assert cause in pin.reason


@either_method
@pytest.mark.parametrize(
    ("start", "reason"),
    [
        ({"holds": [Hold(product="wheel")]}, "it is held until it is released"),
        ({"downtime": [Downtime(machine="L2", from_min=0, to_min=2000)]}, "L2 is down for the rest of the plan"),
        ({"pins": [WHEEL.model_copy(update={"start_min": 900})]}, "only 3 of its 6 moulds are made before the plan"),
        ({"pins": [WHEEL.model_copy(update={"machine": "S1"})]}, "S1 cannot make it"),
    ],
)
def test_a_pin_that_the_rules_forbid_says_why(method, start, reason):
    plan = planned(tiny(**{"pins": [WHEEL]} | start), method)
    assert not plan.pins[0].kept
    assert reason in plan.pins[0].reason.replace("'", "")
    assert any(plan.pins[0].reason in note for note in plan.notes)


@either_method
def test_the_mould_under_way_is_finished_before_the_next_job(method):
    machines = {"L2": MachineStart(pattern="drum", head_start_min=10)}
    plan = planned(tiny(minute=60, machines=machines, pins=[Pin(machine="L2", product="wheel", count=2)]), method)
    assert [row[:2] for row in rows_of(plan, "L2")[:2]] == [("drum", 60), ("wheel", 110)]
    assert plan.pins[0].kept


@either_method
def test_an_order_that_a_hold_or_a_pin_makes_late_says_so(method):
    due = date(2027, 3, 8)
    book = book_of(product("wheel", "large", 200, 20, 4, due=due), product("drum", "large", 100, 15, 4, due=due))
    pins, holds = [Pin(machine="L1", product="drum", start_min=600, count=4)], [Hold(product="wheel", until_min=500)]
    plan = planned(with_start(Problem.cold(tiny_plant(), book), pins=pins, holds=holds), method)
    assert {order.product: order.reason.split(";")[0] for order in plan.orders} == {
        "drum": "a job of 4 moulds is pinned to L1 from Tue 9 Mar 08:00",
        "wheel": "it is held until Tue 9 Mar 06:20",
    }
    assert any("cannot plan for pins and holds" in note for note in plan.notes) == (method == "classic")


def test_the_checker_refuses_held_work_and_a_false_claim():
    problem = tiny()
    plan = planned(tiny(pins=[WHEEL]), "classic")

    def broken(**start):
        changed = plan.model_copy(update={"start": plan.start.model_copy(update=start)})
        return judge(problem.plant, problem.book, changed).score.broken

    assert broken() == []
    assert broken(holds=[Hold(product="wheel", until_min=201)])[0].startswith("rule 16")
    assert "start.pins has no such pin" in broken(pins=[])[0]
    for change, why in (({"machine": "L1", "start_min": 0}, "said to be kept"), ({"start_min": 170}, "not begin")):
        plan.pins[0] = plan.pins[0].model_copy(update=dict(WHEEL) | change | {"count": 34})
        assert why in broken(pins=[WHEEL.model_copy(update=change | {"count": 34})])[0]


@pytest.fixture
def an_hour_in(short_search):
    problem = tiny()
    plan = planned(problem, "best")
    return replace(problem_after(problem, plan, 1, plan.hours[0].balance_kg), hours_before=0)


def test_a_plan_in_force_does_not_win_by_ignoring_a_pin(an_hour_in):
    assert planned(an_hour_in, "best").on_plan
    plan = planned(with_start(an_hour_in, pins=[Pin(machine="H2", product="grate", start_min=815, count=2)]), "best")
    assert (plan.on_plan, plan.pins[0].kept) == (False, True)


def test_a_plan_in_force_gives_way_once_a_hold_is_released():
    held = planned(tiny(holds=[Hold(product="wheel")]), "best")
    plan = planned(replace(tiny(), previous=held), "best")
    assert not any(row.product == "wheel" for row in held.moulding)
    assert sum(row.count for row in plan.moulding if row.product == "wheel") > 25


@either_method
def test_a_rush_order_waits_for_frozen_jobs_unless_it_is_pinned(method):
    plant = tiny_plant(large={"machines": ["L1"]}, cost={"moved_job": 0})
    book = book_of(product("wheel", "large", 200, 20, 6), product("drum", "large", 100, 15, 6))
    before = planned(Problem.cold(plant, book), method)
    book |= book_of(product("rush", "large", 300, 20, 22, due=date(2027, 3, 8), priority=50))
    rush = replace(Problem.cold(plant, book), previous=before)

    def order(problem):
        plan = planned(problem, method)
        return list(dict.fromkeys(row.product for row in plan.moulding)), [job.product for job in plan.frozen]

    promised, frozen = [row.product for row in before.moulding], replace(rush, plant=with_freeze(plant, 480))
    assert order(rush)[0][0] == "rush" or method == "classic"
    assert order(frozen) == ([*promised, "rush"], promised)
    assert order(with_start(frozen, pins=[Pin(machine="L1", product="rush", count=22)]))[0] == ["rush", *promised]
    assert order(with_start(frozen, downtime=[Downtime(machine="L1", from_min=0, to_min=30)]))[1] == []
