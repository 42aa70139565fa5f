"""A plan always exists, and says what cannot be done."""

from dataclasses import replace
from datetime import date

from taphole.check.judge import judge
from taphole.cli.summary import summary
from taphole.model.plan import Downtime, Plan, Start
from taphole.model.problem import Problem
from taphole.planner.classic import plan_classic
from taphole.planner.reasons import explain
from tests.support.plants import book_of, product, three_products, tiny_book, tiny_plant


def explained(book, plant=None, **start):
    cold = Problem.cold(plant or tiny_plant(), book)
    problem = replace(cold, start=Start(**{"remaining": cold.start.remaining} | start))
    schedule = plan_classic(problem)
    verdict = judge(problem.plant, book, schedule)
    assert verdict.score.broken == []
    notes = explain(problem, schedule, verdict.hours, verdict.orders)
    return Plan(**dict(schedule), score=verdict.score, hours=verdict.hours, orders=verdict.orders, notes=notes)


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


def test_a_plant_with_no_conveyor():
    plan = explained(tiny_book(), tiny_plant(conveyor=None))
    assert reason_for(plan, "bolt") == "the plant has no conveyor to take small moulds"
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
    assert plan.hours[1].reason.startswith("S2 is down until 13:00; the conveyor gets 30 of 36 flasks")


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


def test_the_summary_shows_the_score_the_next_work_and_the_reasons():
    plan = explained(three_products())
    text = summary(plan)
    assert "0 of 16 (0%)" in text
    assert "mould 30 of bolt" in text
    assert plan.notes[0] in text
    assert text.count("the orders have run out") == 1


def test_the_summary_keeps_users_text_from_steering_the_terminal():
    plan = explained({})
    plan.plant = "Öntöde [red]{0}\x1b[2J"
    assert "Öntöde [red]{0}\\x1b[2J" in summary(plan)
