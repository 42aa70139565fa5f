"""A floor that does just what the plans say must be found where the plans expect it."""

from collections import Counter
from datetime import timedelta

import pytest

from tests.support.floors import faithful_reports, finishes, replan, start_at
from tests.support.plants import load_case, tiny_book, tiny_plant


def case(name):
    return (tiny_plant(), tiny_book()) if name == "tiny" else load_case(name)


def assert_as_planned(start, book, plans):
    plan, minute = plans[-1], start.minute
    done = [(end, code) for end, _, code in finishes(book, plans) if end <= minute + 1e-3]
    made = Counter(code for _, code in done)
    assert start.remaining == Counter(plans[0].start.remaining) - made
    stock = Counter({code: count for code, count in made.items() if book[code].technology != "small"})
    for hour in range(start.hour):
        last = [earlier for earlier in plans if earlier.start.hour <= hour][-1]
        stock -= Counter({row.product: row.count for row in last.pouring if row.hour == hour})
    assert start.stock == stock
    small = [code for end, code in done if end > 60 * start.hour + 1e-3 and book[code].technology == "small"]
    assert start.flasks_so_far == len(small)
    before = {total.hour: total.balance_kg for total in plan.hours}.get(start.hour - 1, plan.start.balance_kg)
    assert start.balance_kg == pytest.approx(before if start.hour % 8 else 0, abs=0.2)
    for row in plan.changeovers:
        if row.start_min < minute < row.end_min:
            machine = start.machines[row.machine]
            assert (machine.pattern, machine.ready_min) == (row.product, pytest.approx(row.end_min, abs=1e-3))
    for row in plan.moulding:
        if row.start_min < minute < row.end_min - 1e-3:
            machine, each = start.machines[row.machine], book[row.product].moulding_min
            assert machine.pattern == row.product
            assert (machine.head_start_min or 0) == pytest.approx((minute - row.end_min + 1e-3) % each, abs=0.01)


@pytest.mark.parametrize("name", ["tiny", "week"])
@pytest.mark.parametrize("replans", [False, True], ids=["one plan", "replanned"])
@pytest.mark.parametrize("minutes", [(60,), (62,), (30, 60, 62), (17, 75)])
def test_the_start_matches_the_plan(name, replans, minutes):
    plant, book = case(name)
    plans, events = [replan("06:00", plant=plant, book=book)], []
    for hour in range(12):
        reported = False
        for minute in minutes:
            if minute >= 60 and not reported:
                events += faithful_reports(plant, book, plans, hour)
                reported = True
            now = plant.clock.hour_start(hour) + timedelta(minutes=minute)
            assert_as_planned(start_at(now, events, plans, plant=plant, book=book), book, plans)
            if replans:
                plans.append(replan(now, events, plans, plant=plant, book=book))


@pytest.mark.parametrize(("name", "minute"), [("tiny", 62), ("tiny", 85), ("week", 62)])
def test_the_last_plan_can_stand_in_for_those_before_it(name, minute):
    """Not exact for a run that ended earlier in that plan's first hour, as one in `week` does by minute 85."""
    plant, book = case(name)
    plans, events = [replan("06:00", plant=plant, book=book)], []
    for hour in range(10):
        events += faithful_reports(plant, book, plans, hour)
        now = plant.clock.hour_start(hour) + timedelta(minutes=minute)
        assert_as_planned(start_at(now, events, plans[-1:], plant=plant, book=book), book, plans)
        plans.append(replan(now, events, plans, plant=plant, book=book))
        soon = start_at(now + timedelta(minutes=15), events, plans[-1:], plant=plant, book=book)
        assert (
            soon.flasks_so_far
            == start_at(now + timedelta(minutes=15), events, plans, plant=plant, book=book).flasks_so_far
        )
