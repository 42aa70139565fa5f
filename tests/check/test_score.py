import json
from datetime import date

import pytest

from taphole.check.judge import judge, kept_share
from taphole.model.orders import OrderLine
from taphole.model.plan import Moulding, Pour, Schedule, Start
from taphole.readers.plan_file import read_plan
from tests.support.plants import CASES, book_of, load_case, product, tiny_plant

MONDAY = date(2027, 3, 8)


def schedule(start, *, moulding=(), pouring=(), end_hour=16):
    return Schedule(end_hour=end_hour, start=start, changeovers=[], moulding=moulding, pouring=pouring)


def test_the_known_plan_for_a_day_gets_its_known_score():
    known = json.loads((CASES / "day" / "known.json").read_text())
    del known["optimal"]
    verdict = judge(*load_case("day"), read_plan(CASES / "day" / "plan.json"), live=False)
    assert verdict.score.model_dump() == known | {"heats": 0, "grade_changes": 0, "broken": []}


def test_early_hours_weigh_more():
    plant = tiny_plant(calendar={"days": 1, "hours_per_day": 2})
    verdict = judge(plant, {}, schedule(Start(remaining={}), end_hour=2))
    assert [(hour.pigged_kg, hour.short_flasks) for hour in verdict.hours] == [(900, 36), (1000, 36)]
    assert verdict.score.cost == 2 * (900 + 360) + 1.5 * (1000 + 360)


def test_the_hour_under_way_counts_what_came_before():
    start = Start(minute=90, balance_kg=-50, flasks_so_far=36, poured_kg_so_far=900, remaining={})
    first = judge(tiny_plant(), {}, schedule(start)).hours[0]
    assert (first.hour, first.poured_kg, first.balance_kg, first.flasks, first.good) == (1, 900, 50, 36, True)


def test_pours_go_to_the_open_line_that_is_due_first():
    lines = [
        OrderLine(order="spare", quantity=4, priority=3),
        OrderLine(order="rush", quantity=3, due=MONDAY),
        OrderLine(order="done", quantity=2, due=date(2027, 3, 1)),
    ]
    book = book_of(product("wheel", "large", 200, 20, 0).with_lines(lines))
    plan = schedule(Start(remaining={}, stock={"wheel": 7}), pouring=[Pour(0, "wheel", 1), Pour(9, "wheel", 3)])
    verdict = judge(tiny_plant(cost={"pigged_kg": 0, "short_flask": 0}), book, plan)
    outcomes = [(order.order, order.open, order.unfilled, order.late, order.last_pour_hour) for order in verdict.orders]
    assert outcomes == [("rush", 3, 0, True, 9), ("spare", 4, 3, False, 9)]
    assert verdict.score.cost == pytest.approx(0.2 * 2 * 200 + 3 * 200 * 3 + 50)


@pytest.mark.parametrize(("due", "days_late"), [(date(2027, 3, 5), 3), (MONDAY, 2), (date(2027, 3, 10), 0)])
def test_a_mould_never_poured_is_late_until_the_day_after_the_horizon(due, days_late):
    plant = tiny_plant(cost={"pigged_kg": 0, "short_flask": 0, "unfilled_kg": 0, "unfilled_order": 0, "late_kg_day": 1})
    book = book_of(product("wheel", "large", 200, 20, 1, due=due))
    assert judge(plant, book, schedule(Start(remaining={"wheel": 1}))).score.cost == 200 * days_late


def test_kept_share_counts_open_work_promised_for_the_next_eight_hours():
    start = Start(minute=60, remaining={"kept": 1, "moved": 1, "far": 1})
    promises = [("L1", "kept", 60), ("L1", "moved", 200), ("L1", "closed", 300), ("L2", "far", 540)]
    previous = schedule(start, moulding=[Moulding(*row, 1) for row in promises])
    plan = schedule(start, moulding=[Moulding("L1", "kept", 779, 1), Moulding("L2", "moved", 200, 1)])
    assert kept_share(previous, plan) == 0.5
    assert kept_share(schedule(start), plan) == 1
