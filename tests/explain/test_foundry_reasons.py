"""Reasons in a plant with furnaces, grades, shifts and flasks. Each plan is written out by hand."""

from dataclasses import replace

from taphole.check.judge import judge
from taphole.explain.reasons import explain
from taphole.model.orders import OrderLine
from taphole.model.plan import Campaign, Iron, MachineStart, Moulding, Plan, Pour
from taphole.model.problem import Problem
from tests.support.modern_works import CUPOLA, FRIDAY, MONDAY, TUESDAY, heat, only, plant, product, schedule
from tests.support.plants import book_of

ON_CUPOLA = {"furnaces": None, "cupola": CUPOLA}


def explained(products, *rows, start=None, weighed=True, **settings):
    works, book = plant(**{"furnaces": {"F2": None}} | settings), book_of(*products)
    plan = schedule(works, rows, book, **{"machines": {}} | (start or {}))
    verdict = judge(works, book, plan)
    assert verdict.score.broken == []
    problem = replace(Problem.cold(works, book), start=plan.start)
    notes = explain(problem, plan, verdict.hours, verdict.orders, verdict.heats, weighed=weighed)
    return Plan(**dict(plan), hours=verdict.hours, orders=verdict.orders, notes=notes)


def reason_for(plan, code):
    return next(order.reason for order in plan.orders if order.product == code)


def pit(code, grade, iron_kg, quantity, due=None, minutes=10, **columns):
    return product(code, "pit", grade, iron_kg, minutes, OrderLine(quantity=quantity, due=due), crew="H1", **columns)


BED_POURED = Moulding("H1", "bed", 0, 2), heat("F1", "grey", 0, 600), Pour(0, "bed", 2)


def test_the_furnace_is_busy_with_other_grades():
    plan = explained([pit("bed", "grey", 300, 2), pit("gear", "SG", 900, 1)], *BED_POURED)
    assert "no SG is melted in that time, with 1 heat given to other grades" in reason_for(plan, "gear")


def test_more_iron_is_ordered_than_the_furnace_can_melt():
    # Nine heats of 50 minutes fit into a day.
    plan = explained([pit("bed", "grey", 1000, 20)])
    assert reason_for(plan, "bed").startswith("the orders need 20,000 kg and F1 can melt at most 18,000;")


def test_the_cupola_is_on_another_campaign():
    clip = product("clip", "belt", "SG", 10, 1)
    plan = explained([clip], Campaign(0, "grey"), lines={"belt": {"min_flasks_per_hour": 20}}, **ON_CUPOLA)
    assert "the cupola is on other grades for 16 of 16 hours" in reason_for(plan, "clip")
    assert plan.hours[2].reason.startswith(
        "the cupola is on grey, and no belt order of that grade is ready to mould; the conveyor gets 0 of 10 flasks"
    )


def test_flasks_are_all_in_use():
    plan = explained([pit("bed", "grey", 300, 3, cooling_h=26)], *BED_POURED)
    assert reason_for(plan, "bed").startswith("the pit line's flasks are all in use in 10 of 16 hours;")


def test_not_yet_released():
    plan = explained(
        [pit("cap", "grey", 300, 1, not_before=FRIDAY), pit("lid", "SG", 900, 1, MONDAY, not_before=TUESDAY)]
    )
    assert reason_for(plan, "cap") == "it is not released until 12 Mar, after the plan ends"
    assert reason_for(plan, "lid").startswith("it is not released until 9 Mar, too late to be on time;")


def test_the_shift_is_over_before_the_work_is():
    plan = explained([pit("bed", "grey", 300, 2, minutes=470)], lines={"pit": {"shift": "early"}})
    assert reason_for(plan, "bed").startswith("crew H1 has 15.7 hours of work for 15 on shift;")


def test_a_lead_time_makes_a_line_late_before_it_is_due():
    bed = product("bed", "pit", "grey", 300, 10, OrderLine(quantity=2, due=MONDAY, lead_days=1))
    assert reason_for(explained([bed], *BED_POURED), "bed").startswith(
        "with its lead time, it had to be poured by 5 Mar"
    )


def test_a_minimum_charge_is_more_than_the_moulds_take():
    plan = explained(
        [pit("bed", "grey", 60, 2)], Moulding("H1", "bed", 0, 2), heat("F1", "grey", 0, 200), Pour(0, "bed", 2)
    )
    assert plan.hours[1].reason == (
        "80 kg pigged: F1's grey heat, ready at 06:50, is its minimum charge of 200 kg, and only 120 kg is poured "
        "within its hold; no grey orders are left to mould"
    )
    assert plan.notes == ["The orders run out by Mon 8 Mar 07:00, 15 working hours before the plan ends."]


def test_a_hold_ends_while_the_line_is_off_shift():
    hub = product("hub", "floor", "grey", 100, 20)
    plan = explained([hub], heat("F1", "grey", 300), shifts={"early": {"hours": ["06:00-10:00"]}})
    assert plan.hours[6].reason.endswith("is 500 kg, and none is poured within its hold; M1 and M2 are off shift")


def test_iron_from_before_the_plan_expires():
    plan = explained([pit("bed", "grey", 300, 2)], start={"iron": [Iron(grade="SG", kg=70, until_hour=0)]})
    assert plan.hours[0].reason == "70 kg pigged: 70 kg from heats begun before this plan can be held no longer"


def test_of_two_conveyors_the_short_one_is_named_and_its_break_is_not_idle_time():
    rail = {"kind": "conveyor", "machines": ["R1"], "min_flasks_per_hour": 20, "shift": "early"}
    rows = Moulding("R1", "clip", 120, 6), heat("F1", "grey", 80, 300), Pour(2, "clip", 6)
    start = {"machines": {"R1": MachineStart(pattern="clip")}}
    plan = explained([product("clip", "rail", "grey", 50, 1)], *rows, start=start, lines={"rail": rail})
    assert plan.hours[0].reason.startswith("no heat is ready for the rail orders;")
    assert plan.hours[2].reason == "R1 is idle for 24 minutes; the rail conveyor gets 6 of 10 flasks"


def test_a_line_is_not_worth_its_heat_and_grade_change():
    products = [pit("bed", "grey", 300, 2), pit("gear", "SG", 20, 1)]
    assert (
        "under the plant's weights, filling it saves at most 70, less than a heat of its own (100) and a grade change "
        "(200) (raise the unfilled_order weight"
    ) in reason_for(explained(products, *BED_POURED), "gear")
    assert "weights" not in reason_for(explained(products, *BED_POURED, weighed=False), "gear")
    assert "weights" not in reason_for(explained(products, *BED_POURED, cost={"unfilled_order": 500}), "gear")


def test_a_line_is_not_worth_its_changeover():
    plan = explained(
        [product("hub", "floor", "grey", 5, 20, OrderLine(quantity=2))], cost=only(unfilled_kg=1, changeover=25)
    )
    assert "filling it saves at most 10, less than a changeover (25)" in reason_for(plan, "hub")


def test_a_light_overdue_line_that_loses_to_a_heavy_one_names_the_late_order_weight():
    products = [pit("bed", "grey", 300, 2, FRIDAY), pit("old", "grey", 50, 1, MONDAY.replace(day=1))]
    reason = reason_for(explained(products, *BED_POURED), "old")
    assert "heavier orders that are due later go first" in reason
    assert "set the late_order weight" in reason


def test_only_a_cupola_can_be_dropped():
    assert explained([]).notes == ["There are no open orders."]
    assert explained([], **ON_CUPOLA).notes == ["There are no open orders; the cupola can be dropped."]
