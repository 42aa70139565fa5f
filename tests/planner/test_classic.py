import copy
from collections import Counter
from dataclasses import replace

import pytest

from taphole.check.judge import judge
from taphole.model.plan import Downtime, MachineStart, Moulding, Pour, Start
from taphole.model.problem import Problem
from taphole.planner.classic import plan_classic
from taphole.planner.classic.board import Board
from tests.support.plants import CASE_NAMES, book_of, load_case, product, tiny_book, tiny_plant


def problem(plant=None, book=None, promised=None, **start):
    cold = Problem.cold(plant or tiny_plant(), book or tiny_book())
    return replace(cold, start=Start(**{"remaining": cold.start.remaining} | start), promised_pours=promised or {})


def planned(asked):
    schedule = plan_classic(asked)
    verdict = judge(asked.plant, asked.book, schedule)
    assert verdict.score.broken == []
    return schedule, verdict


def rows_of(schedule, machine):
    rows = [row for row in (*schedule.changeovers, *schedule.moulding) if row.machine == machine]
    return sorted(rows, key=lambda row: row.start_min)


@pytest.mark.parametrize("name", CASE_NAMES)
def test_every_case_gets_a_valid_plan_from_an_empty_floor(name):
    plant, book = load_case(name)
    assert judge(plant, book, plan_classic(Problem.cold(plant, book)), live=False).score.broken == []


def test_the_month_has_at_least_85_percent_good_hours():
    _, verdict = planned(Problem.cold(*load_case("month")))
    assert verdict.score.good_hours >= 0.85 * verdict.score.hours


def test_a_swap_inside_a_class_stays_within_the_tolerance():
    plant, book = load_case("month")
    classes = [each for pool in Board(Problem.cold(plant, book)).classes.values() for each in pool.all]
    rates = [[job.kg_per_hour for job in each.jobs] for each in classes]
    assert max(max(each) - min(each) for each in rates) <= plant.cupola.tolerance_kg
    assert len(classes) < sum(map(len, rates)) / 5


def test_a_product_that_runs_out_is_swapped_for_one_of_its_class():
    book = book_of(
        product("first", "small", 5, 1, 80), product("alike", "small", 5.1, 1, 90), product("other", "small", 9, 1, 400)
    )
    plant = tiny_plant(small={"machines": ["S1"]})
    schedule, _ = planned(problem(plant, book, machines={"S1": MachineStart(pattern="first")}))
    assert [row.product for row in schedule.changeovers] == ["alike", "other"]


def test_a_product_too_slow_for_the_conveyor_is_barred():
    book = book_of(product("slow", "small", 5, 10, 900), product("quick", "small", 5, 1, 700))
    plant = tiny_plant(small={"machines": ["S1"]})
    schedule, verdict = planned(problem(plant, book))
    assert schedule.start.machines["S1"].pattern == "quick"
    assert verdict.score.short_flasks == 0


def test_the_technology_with_more_to_do_is_served_first():
    def first_pour(wheels, grates):
        book = book_of(
            product("wheel", "large", 1000, 30, wheels), product("grate", "hand", 1000, 30, grates, crew="H1")
        )
        return planned(problem(tiny_plant(large={"machines": ["L1"]}), book))[0].pouring[0].product

    assert (first_pour(9, 2), first_pour(2, 9)) == ("wheel", "grate")


def test_it_backs_up_when_the_heaviest_mould_leaves_a_gap_that_nothing_fills():
    book = book_of(product("heavy", "large", 700, 20, 1), product("light", "large", 500, 20, 2))
    schedule, _ = planned(problem(book=book, remaining={}, stock={"heavy": 1, "light": 2}))
    assert schedule.pouring[0] == Pour(0, "light", 2)


def test_first_patterns_are_free_only_at_minute_0():
    asked = problem(machines={"S1": MachineStart(last_change_min=-30, made=7)})
    untouched = copy.deepcopy(asked.start)
    schedule, _ = planned(asked)
    assert asked.start == untouched
    first = rows_of(schedule, "S1")[0]
    assert (type(first), first.start_min) == (Moulding, 0)
    assert schedule.start.machines["S1"] == MachineStart(pattern=first.product, last_change_min=-30, made=7)
    assert planned(problem(minute=60))[0].start.machines == {}


@pytest.mark.parametrize("hour", range(5))
def test_a_five_hour_mould_finishes_on_time_from_any_hour(hour):
    crew = MachineStart(pattern="bed", head_start_min=60 * hour + 1)
    book = tiny_book() | book_of(product("quick", "hand", 300, 10, 30, crew="H1"))
    schedule, _ = planned(problem(book=book, minute=60 * hour + 1, machines={"H1": crew}))
    first = rows_of(schedule, "H1")[0]
    assert (first.product, first.start_min) == ("bed", 60 * hour + 1)


def test_a_changeover_under_way_is_not_repeated():
    line = MachineStart(pattern="latch", last_change_min=70, ready_min=100)
    first = rows_of(planned(problem(minute=80, machines={"S1": line}))[0], "S1")[0]
    assert (type(first), first.product, first.start_min) == (Moulding, "latch", 100)


def test_an_interrupted_mould_resumes_after_the_stop():
    asked = problem(
        minute=260,
        machines={"H1": MachineStart(pattern="bed", head_start_min=250)},
        downtime=[Downtime(machine="H1", from_min=260, to_min=380)],
    )
    assert rows_of(planned(asked)[0], "H1")[0].start_min == 380


def test_a_pattern_leaves_a_machine_that_is_down():
    asked = problem(
        book=book_of(product("wheel", "large", 200, 20, 34)),
        minute=60,
        machines={"L1": MachineStart(pattern="wheel")},
        downtime=[Downtime(machine="L1", from_min=60, to_min=900)],
    )
    schedule, verdict = planned(asked)
    assert [(row.machine, row.start_min) for row in schedule.changeovers] == [("L2", 60)]
    assert verdict.score.unfilled_orders == 0


@pytest.mark.parametrize(("stock", "melt_kg", "kept"), [(9, 1000, 3), (2, 1000, 2), (9, 300, 1)])
def test_promised_pours_stay_as_far_as_moulds_and_iron_exist(stock, melt_kg, kept):
    start = {"minute": 59, "flasks_so_far": 40, "poured_kg_so_far": 200, "melt_kg": {0: melt_kg}}
    schedule, _ = planned(problem(promised={"wheel": 3}, stock={"wheel": stock, "drum": 9}, **start))
    assert [pour for pour in schedule.pouring if pour.hour == 0] == [Pour(0, "wheel", kept)]


def test_no_more_is_added_than_the_rest_of_the_hour_can_pour():
    _, verdict = planned(problem(minute=45, stock={"drum": 20}))
    assert 200 <= verdict.hours[0].poured_kg <= 250


def test_moulds_go_straight_to_the_ladle_where_there_is_no_store():
    schedule, _ = planned(problem(tiny_plant(large={"max_stock": 0}, hand={"max_stock": 0})))
    poured = Counter()
    for pour in schedule.pouring:
        poured[pour.product] += pour.count
    assert poured["wheel"] > 20
    assert poured["bed"] > 0


def test_with_no_hours_left_the_plan_is_empty():
    schedule, verdict = planned(problem(minute=960))
    assert (schedule.moulding, schedule.pouring, verdict.score.hours) == ([], [], 0)
