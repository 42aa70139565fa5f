"""Castings, lead times, early pours and customer orders that ship whole."""

from datetime import date

import pytest

from taphole.check.judge import judge
from taphole.model.orders import OrderLine
from taphole.model.plan import Iron, Pour
from taphole.readers.plan_file import read_plan
from tests.support.modern_works import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, only, product, valid
from tests.support.plants import CASES, book_of, load_case


def hubs(*lines, code="hub", **columns):
    return product(code, "floor", "grey", 100, 20, *(OrderLine(**{"quantity": 1} | line) for line in lines), **columns)


def settled(products, pours, weights, minute=0, **calendar):
    """Every mould is in store, and there is iron all week."""
    book = book_of(*products)
    stock = {code: item.ordered for code, item in book.items()}
    start = {"minute": minute, "stock": stock, "iron": [Iron(grade="grey", kg=1e6, until_hour=99)]}
    return valid(*pours, book=book, start=start, cost=only(**weights), calendar={"days": 4} | calendar)


def test_the_known_plan_for_a_present_day_plant_gets_its_known_score():
    score = judge(*load_case("modern-day"), read_plan(CASES / "modern-day" / "plan.json"), live=False).score
    assert (score.broken, score.changeovers, score.grade_changes, score.cost) == ([], 1, 1, 1305)


def test_an_outcome_counts_moulds_and_gives_the_castings_ordered():
    item = hubs({"quantity": 10, "due": MONDAY}, {"quantity": 8}, cavities=4, scrap_pct=10)
    whole = settled([item], [Pour(0, "hub", 4)], {"unfilled_kg": 1})
    assert [(line.castings, line.quantity, line.unfilled) for line in whole.orders] == [(10, 3, 0), (8, 2, 1)]
    assert whole.score.cost == 100


def test_a_lead_time_brings_the_pouring_day_and_the_lines_turn_forward():
    item = hubs({"due": WEDNESDAY}, {"due": date(2027, 3, 15), "lead_days": 4})
    whole = settled([item], [Pour(16, "hub", 2)], {"late_kg_day": 1})
    assert [(line.pour_by, line.late) for line in whole.orders] == [(TUESDAY, True), (None, False)]
    assert whole.score.cost == 100


@pytest.mark.parametrize(("due", "days_early"), [(None, 0), (MONDAY, 0), (WEDNESDAY, 1), (THURSDAY, 2), (FRIDAY, 2)])
def test_early_pours_count_up_to_the_horizons_last_day_and_without_priority(due, days_early):
    item = hubs({"quantity": 3, "due": due, "priority": 5})
    assert settled([item], [Pour(8, "hub", 2)], {"early_kg_day": 1}).score.cost == 200 * days_early


def test_an_hour_belongs_to_its_day_when_days_differ_in_length():
    item, weights = hubs({"due": TUESDAY}), {"early_kg_day": 1, "late_kg_day": 2, "late_order": 7}
    costs = [settled([item], [Pour(hour, "hub", 1)], weights, hours={"mon": 3}).score.cost for hour in (2, 3, 10, 11)]
    assert costs == [100, 0, 0, 207]


@pytest.mark.parametrize(("hours", "cost"), [([8], 0), ([16], 1), ([24], 1 + 2), ([], 1 + 2 + 3)])
def test_an_order_pays_more_for_each_day_that_ends_with_it_unfinished(hours, cost):
    pours = [Pour(hour, "hub", 1) for hour in hours]
    assert settled([hubs({"due": TUESDAY})], pours, {"late_order": 1}).score.cost == cost


def test_a_late_order_ages_over_the_weekend_but_pays_only_on_working_days():
    assert settled([hubs({"due": FRIDAY})], [], {"late_order": 1}, first_day=THURSDAY).score.cost == 1 + 4 + 5


def test_a_replan_pays_only_for_the_days_that_are_left():
    assert settled([hubs({"due": MONDAY})], [], {"late_order": 1}, minute=1000).score.cost == 3 + 4


@pytest.mark.parametrize(("order", "cost"), [("SO-1", 1 + 10 + 3 + 4), (None, 10 + 1 + 2 + 3 + 4)])
def test_a_customer_order_pays_once_a_day_for_its_worst_line(order, cost):
    slow, urgent = {"due": MONDAY, "order": order}, {"due": TUESDAY, "order": order, "priority": 10}
    products = [hubs(slow), hubs(urgent, code="cap")]
    assert settled(products, [Pour(16, "cap", 1)], {"late_order": 1}).score.cost == cost
