"""The due-date rule, and when it takes the place of the paper's method."""

from dataclasses import replace

import pytest

from taphole.check.judge import judge
from taphole.model.orders import OrderLine
from taphole.model.plan import Campaign, Downtime, Iron, MachineStart, Pour, Start
from taphole.model.problem import Problem
from taphole.planner.classic import classic_notes, plan_classic, plan_classic_within
from tests.support.modern_works import CUPOLA, MONDAY, TUESDAY, plant, product
from tests.support.plants import book_of, tiny_book, tiny_plant

ONE_FURNACE = {"furnaces": {"F2": None}}


def planned(*products, start=None, promised=None, **settings):
    cold = Problem.cold(plant(**ONE_FURNACE | settings), book_of(*products))
    given = Start(**{"remaining": cold.start.remaining} | (start or {}))
    problem = replace(cold, start=given, promised_pours=promised or {})
    schedule = plan_classic(problem)
    verdict = judge(problem.plant, problem.book, schedule)
    assert verdict.score.broken == []
    return schedule, verdict


def line(quantity, due=None):
    return OrderLine(quantity=quantity, due=due)


def test_the_earlier_due_date_gets_the_first_heat_and_each_heat_is_what_is_poured():
    schedule, verdict = planned(
        product("a", "pit", "grey", 300, 10, line(1, TUESDAY)), product("b", "pit", "SG", 400, 10, line(1, MONDAY))
    )
    assert [(heat.grade, heat.start_min, heat.kg) for heat in schedule.heats] == [("SG", 0, 400), ("grey", 50, 300)]
    assert verdict.score.pigged_kg == 0


def test_moulds_wait_for_a_full_heat_while_more_are_being_made():
    schedule, _ = planned(product("hub", "floor", "grey", 100, 12, line(10)))
    assert schedule.pouring == [Pour(1, "hub", 10)]
    assert [heat.kg for heat in schedule.heats] == [1000]


def test_flasks_full_of_moulds_too_light_for_a_heat_are_poured_all_the_same():
    schedule, verdict = planned(product("plate", "pit", "grey", 10, 10, line(12), cooling_h=2))
    assert verdict.score.unfilled_orders == 0
    assert {heat.kg for heat in schedule.heats} == {200}


def test_a_mould_that_no_iron_could_fill_takes_no_flask():
    schedule, verdict = planned(
        product("anvil", "pit", "grey", 9000, 10, line(2, MONDAY)), product("plate", "pit", "grey", 100, 10, line(4))
    )
    assert {row.product for row in schedule.moulding} == {"plate"}
    assert verdict.score.unfilled_orders == 1


def test_a_mould_heavier_than_one_heat_gathers_two():
    schedule, _ = planned(product("anvil", "pit", "grey", 1500, 10, line(1)))
    assert [heat.kg for heat in schedule.heats] == [1000, 500]
    assert schedule.pouring == [Pour(1, "anvil", 1)]


def test_a_product_waits_for_its_release_and_its_own_machine():
    schedule, _ = planned(product("gear", "floor", "SG", 100, 20, line(3), only_on=["M2"], not_before=TUESDAY))
    assert [(row.machine, row.start_min) for row in schedule.changeovers] == [("M2", 480)]
    assert [(row.machine, row.start_min, row.count) for row in schedule.moulding] == [("M2", 520, 3)]


def test_a_mould_under_way_comes_before_a_more_urgent_one_and_resumes_after_a_stop():
    start = {
        "minute": 30,
        "machines": {"H1": MachineStart(pattern="bed", head_start_min=30)},
        "downtime": [Downtime(machine="H1", from_min=30, to_min=200)],
    }
    schedule, _ = planned(
        product("bed", "pit", "grey", 100, 300, line(1), crew="H1"),
        product("rush", "pit", "grey", 100, 10, line(1, MONDAY), crew="H1"),
        start=start,
    )
    assert [(row.product, row.start_min) for row in schedule.moulding] == [("bed", 200), ("rush", 470)]


def test_promised_pours_have_the_first_call_on_the_iron_in_hand():
    start = {"minute": 50, "remaining": {}, "stock": {"a": 2, "b": 2}, "iron": [Iron(grade="SG", kg=200, until_hour=0)]}
    products = product("a", "floor", "SG", 100, 10, line(2, MONDAY)), product("b", "floor", "SG", 100, 10, line(2))
    schedule, _ = planned(*products, start=start, promised={"b": 2})
    assert schedule.pouring == [Pour(0, "b", 2), Pour(1, "a", 2)]


def test_the_cupola_changes_grade_after_an_hour_in_which_only_another_was_wanted():
    products = product("a", "belt", "SG", 10, 1, line(45, MONDAY)), product("b", "belt", "grey", 10, 1, line(45))
    schedule, verdict = planned(*products, furnaces=None, cupola=CUPOLA)
    assert schedule.campaigns == [Campaign(0, "SG"), Campaign(2, "grey")]
    assert verdict.score.unfilled_orders == 0


def test_the_papers_method_goes_by_what_the_lines_are_and_not_by_their_names():
    band = {"min_flasks_per_hour": 36, "max_flasks_per_hour": 44}
    shops = {name: tiny_plant().shop(name).model_dump() for name in ("small", "large", "hand")}
    names = {"small": "belt", "large": "loop", "hand": "pit"}
    lines = {names[name]: shop | (band if name == "small" else {}) for name, shop in shops.items()}
    renamed = Problem.cold(
        tiny_plant(small=None, large=None, hand=None, conveyor=None, lines=lines),
        {code: item.model_copy(update={"technology": names[item.technology]}) for code, item in tiny_book().items()},
    )
    assert classic_notes(renamed) == []
    assert plan_classic(renamed) == plan_classic(Problem.cold(tiny_plant(), tiny_book()))


@pytest.mark.parametrize(
    ("settings", "columns", "why"),
    [
        ({"large": {"flasks": 5}}, {}, "a limit on flasks"),
        ({"conveyor": None}, {}, "a conveyor with no set pace"),
        ({}, {"not_before": TUESDAY}, "release dates"),
        ({}, {"only_on": ("L2",)}, "products that only some machines can make"),
    ],
)
def test_the_notes_say_why_the_rule_is_used(settings, columns, why):
    book = tiny_book() | {"wheel": tiny_book()["wheel"].model_copy(update=columns)}
    assert classic_notes(Problem.cold(tiny_plant(**settings), book)) == [
        f"This plan follows a plain earliest-due-date rule: the 1974 method cannot plan for {why}."
    ]


def test_a_plan_that_moves_too_much_promised_work_is_withheld():
    problem = Problem.cold(plant(), book_of(product("hub", "floor", "grey", 100, 20, line(3))))
    schedule = plan_classic(problem)
    elsewhere = schedule.model_copy(update={"moulding": [replace(row, machine="M2") for row in schedule.moulding]})
    assert plan_classic_within(replace(problem, previous=elsewhere), 200) == schedule
    assert plan_classic_within(replace(problem, previous=elsewhere), 199) is None
