"""A plan always exists, and says what cannot be done."""

from dataclasses import replace
from datetime import date

from taphole.check.judge import judge
from taphole.cli.summary import summary
from taphole.explain.reasons import explain
from taphole.model.plan import Changeover, Downtime, MachineStart, Moulding, Plan, Pour, Schedule, Start
from taphole.model.problem import Problem
from taphole.planner.classic import plan_classic
from taphole.solve.compose import make_plan
from tests.support.plants import book_of, product, three_products, tiny_book, tiny_plant


def explained(book, plant=None, planner=plan_classic, **start):
    cold = Problem.cold(plant or tiny_plant(), book)
    problem = replace(cold, start=Start(**{"remaining": cold.start.remaining} | start))
    schedule = planner(problem)
    verdict = judge(problem.plant, book, schedule)
    assert verdict.score.broken == []
    notes = explain(problem, schedule, verdict.hours, verdict.orders, verdict.heats)
    return Plan(**dict(schedule), score=verdict.score, hours=verdict.hours, orders=verdict.orders, notes=notes)


def given(moulding=(), pouring=(), changeovers=()):
    """A planner that answers with these rows."""
    rows = {"moulding": list(moulding), "pouring": list(pouring), "changeovers": list(changeovers)}
    return lambda problem: Schedule(end_hour=problem.end_hour, start=problem.start, **rows)


def reason_for(plan, code):
    return next(order.reason for order in plan.orders if order.product == code)


def test_an_empty_book():
    plan = explained({})
    assert {hour.reason for hour in plan.hours} == {"the orders have run out"}
    assert plan.notes == ["There are no open orders; the cupola can be dropped."]


def test_three_products_are_all_made_and_then_the_cupola_can_be_dropped():
    plan = explained(three_products())
    assert plan.score.unfilled_orders == 0
    assert "only 1 small product left to make" in plan.hours[0].reason
    assert "the small orders have run out" in plan.hours[5].reason
    assert plan.notes == [
        "The orders run out by Tue 9 Mar 10:00; the cupola can be dropped then, 4 working hours early."
    ]


def test_a_plant_with_no_small_machines():
    plan = explained(tiny_book(), tiny_plant(conveyor=None, small=None))
    assert reason_for(plan, "bolt") == "the plant has no small machines"
    assert plan.score.good_hours > 0


def test_every_machine_down():
    stops = [Downtime(machine=name, from_min=0, to_min=2000) for name in tiny_plant().machines]
    plan = explained(tiny_book(), downtime=stops)
    assert plan.moulding == []
    assert plan.hours[0].reason.startswith("S1 and S2 are down for the rest of the plan; the conveyor gets 0 of 36")
    assert reason_for(plan, "wheel").startswith("every large machine is down")
    assert reason_for(plan, "bed").startswith("crew H1 is down")


def test_a_mould_heavier_than_an_hours_melt_is_not_made():
    plan = explained(tiny_book() | book_of(product("anvil", "hand", 4000, 30, 1, crew="H1")))
    assert "anvil" not in {row.product for row in plan.moulding}
    assert reason_for(plan, "anvil") == "one mould takes 4,000 kg; the cupola gives at most 1,200 in an hour"
    assert any(note.startswith("anvil is too heavy") for note in plan.notes)


def test_a_breakdown_is_given_in_plant_time():
    plan = explained(tiny_book(), downtime=[Downtime(machine="S2", from_min=60, to_min=420)])
    assert plan.hours[1].reason == (
        "S2 is down until 13:00; no working line has time to spare; the conveyor gets 30 of 36 flasks"
    )


def test_an_estimated_repair_is_not_stated_as_fact():
    plan = explained(tiny_book(), downtime=[Downtime(machine="S2", from_min=60, to_min=540, estimated=True)])
    assert plan.hours[1].reason.startswith("S2 is down until about Tue 9 Mar 07:00")


def test_a_slow_cupola():
    plan = explained(tiny_book(), melt_kg={0: 50})
    assert plan.hours[0].reason == "the cupola is slow, at 50 kg of the usual 1,000; the conveyor gets 30 of 36 flasks"


def test_an_overloaded_crew():
    plan = explained(book_of(product("bed", "hand", 600, 300, 4, crew="H2")))
    assert reason_for(plan, "bed") == "crew H2 has 20 hours of work for 16; the plan pours 3 of its 4 open moulds"


def test_a_due_date_that_the_crew_cannot_meet():
    plan = explained(book_of(product("bed", "hand", 600, 300, 2, crew="H2", due=date(2027, 3, 8))))
    assert reason_for(plan, "bed") == (
        "by 8 Mar, crew H2 has 10 hours of work for 8; the plan pours its last mould in the hour from Tue 9 Mar 07:00"
    )


def test_a_store_full_of_moulds_that_cannot_be_poured():
    book = book_of(product("anvil", "large", 4000, 30, 1), product("wheel", "large", 200, 20, 34))
    plant = tiny_plant(conveyor=None, large={"max_stock": 1})
    plan = explained(book, plant, remaining={"wheel": 34}, stock={"anvil": 1})
    assert "the large store is full at 1 mould; the lightest mould in store takes 4,000 kg" in plan.hours[0].reason


BOLTS_ON_S1 = {"S1": MachineStart(pattern="bolt")}


def test_lines_are_blamed_for_the_minutes_that_they_lose():
    rows = given([Moulding("S1", "bolt", 0, 20)], [Pour(0, "bolt", 20)], [Changeover("S2", "hinge", 50)])
    plan = explained(tiny_book(), planner=rows, machines=BOLTS_ON_S1)
    assert plan.hours[0].reason.startswith(
        "S2 is changing pattern for 10 minutes; S2 is idle for 50 minutes and may not change pattern again yet; "
        "S1 is idle for 20 minutes; the conveyor gets 20 of 36 flasks"
    )


def test_idle_lines_are_not_blamed_for_an_outage():
    plan = explained(tiny_book(), planner=given(), melt_kg={1: 0})
    assert plan.hours[1].reason == "the cupola gives no iron; the conveyor gets 0 of 36 flasks"


def test_heavy_moulds_that_take_the_conveyors_iron_are_named():
    rows = given([Moulding("S1", "bolt", 0, 20)], [Pour(0, "bolt", 20), Pour(0, "wheel", 5)])
    plan = explained(tiny_book(), planner=rows, machines=BOLTS_ON_S1, remaining={"bolt": 320}, stock={"wheel": 5})
    assert plan.hours[0].reason.startswith("the iron runs short, with 1,000 kg going to large moulds; the conveyor")


def test_an_order_that_fits_is_told_what_went_wrong_and_how_full_the_plan_is():
    book = book_of(product("bed", "hand", 600, 120, 2, crew="H2"))
    rows = given([Moulding("H2", "bed", 480, 1)], [Pour(10, "bed", 1)])
    plan = explained(book, planner=rows, downtime=[Downtime(machine="H2", from_min=0, to_min=480)], melt_kg={0: 0})
    assert reason_for(plan, "bed") == (
        "H2 is down until Mon 8 Mar 14:00; the cupola melts 1,000 kg less than usual; the plan uses 25% of crew H2's "
        "time and 4% of the iron (raise the line's priority to favour it); the plan pours 1 of its 2 open moulds"
    )


def test_an_overloaded_crew_is_not_blamed_when_it_waits_for_iron():
    book = book_of(product("bed", "hand", 1000, 10, 100, crew="H2"))
    rows = given([Moulding("H2", "bed", 0, 16)], [Pour(hour, "bed", 1) for hour in range(16)])
    assert reason_for(explained(book, planner=rows), "bed").startswith("the orders need 100,000 kg and the cupola")


def test_a_second_machine_does_not_help_a_product_with_one_pattern():
    plan = explained(book_of(product("wheel", "large", 200, 60, 10, due=date(2027, 3, 8))))
    assert reason_for(plan, "wheel").startswith("by 8 Mar, its one pattern has 10 hours of work for 8;")


def test_the_best_plan_says_when_to_drop_the_cupola_and_how_good_it_is():
    book = book_of(product("wheel", "large", 200, 10, 10))
    plan = make_plan(Problem.cold(tiny_plant(), book))
    assert plan.notes[0].startswith("The orders run out by Mon 8 Mar")
    assert f"Lower bound  {plan.lower_bound:,.1f} (" in summary(tiny_plant(), book, plan)


def test_the_summary_shows_the_score_the_next_work_and_the_reasons():
    plan = explained(three_products())
    text = summary(tiny_plant(), three_products(), plan)
    assert "0 of 16 (0%)" in text
    assert "mould 30 of bolt" in text
    assert plan.notes[0] in text
    assert text.count("the orders have run out") == 1


def test_the_summary_keeps_users_text_from_steering_the_terminal():
    plan = explained({})
    plan.plant = "Öntöde [red]{0}\x1b[2J"
    assert "Öntöde [red]{0}\\x1b[2J" in summary(tiny_plant(), {}, plan)
