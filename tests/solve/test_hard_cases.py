"""Whatever is missing, there is a valid plan, and it says what cannot be done."""

import pytest

from tests.support.floors import down, replan
from tests.support.plants import book_of, product, three_products, tiny_plant

ALL_DOWN = [down("06:00", name, until="wed 06:00") for name in tiny_plant().machines]


@pytest.mark.parametrize("now", ["06:00", "07:20"])
@pytest.mark.parametrize(
    ("given", "unfilled"),
    [
        ({"book": {}}, set()),
        ({"book": three_products()}, set()),
        ({"book": three_products(), "plant": tiny_plant(conveyor={"flasks_per_hour": 0, "tolerance": 0})}, {"bolt"}),
        ({"book": three_products(), "events": ALL_DOWN}, {"bolt", "wheel", "bed"}),
        ({"book": book_of(product("anvil", "hand", 5000, 60, 1, crew="H1"))}, {"anvil"}),
    ],
    ids=["empty book", "three products", "no conveyor", "every machine down", "heavier than an hour's melt"],
)
def test_a_plan_says_what_cannot_be_done(given, unfilled, now):
    plan = replan(now, **given)
    assert plan.score.good_hours < plan.score.hours
    assert all(hour.reason for hour in plan.hours if not hour.good)
    assert {order.product for order in plan.orders if order.unfilled and order.reason} == unfilled


def test_after_the_last_hour_the_plan_is_empty_and_then_the_horizon_rolls_on():
    assert (replan("tue 14:02").score.hours, replan("wed 06:00").end_hour) == (0, 32)
