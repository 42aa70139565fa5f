"""F1 takes 50 minutes by the plant file, and 10 more after another grade. A heat is planned every 80 minutes."""

from datetime import timedelta

import pytest

from taphole.floor.from_log import record_at
from taphole.learning.from_log import estimates_of
from taphole.model.orders import Product
from taphole.model.plan import Heat
from taphole.model.plant import Plant
from taphole.usecases.check_plan import check_plan
from taphole.usecases.plan import Past, plan, search_of
from tests.support.floors import at, down, event, moulded, written_plan
from tests.support.plants import TINY

PLANT = Plant.model_validate(
    {
        "name": "tiny",
        "calendar": TINY["calendar"],
        "furnaces": {"F1": {"capacity_kg": 500, "heat_min": 50, "grade_change_min": 10, "grades": ["GJL", "GJS"]}},
        "lines": {"belt": {"kind": "conveyor", "machines": ["A1"]}},
        "live": {"learn": True},
    }
)
BOOK = {
    "hub": Product(code="hub", technology="belt", iron_kg=10, moulding_min=2, grade="GJL", lines=[{"quantity": 400}])
}
STARTS = [0, 80, 160, 240]


def after(minutes):
    return at("06:00") + timedelta(minutes=minutes)


def tapped(minutes, grade="GJL", kg=500, **rest):
    return event("iron_tapped", after(minutes), furnace="F1", grade=grade, kg=kg, **rest)


def in_force(starts=STARTS, moulding=()):
    made = written_plan({"A1": "hub"}, moulding=moulding)
    made.heats = [Heat(furnace="F1", grade="GJL", start_min=start, kg=500) for start in starts]
    return made


def estimates(events, *args):
    return estimates_of(record_at(PLANT, BOOK, events, [in_force(*args)], at("13:30")), at("13:30"))


def heat_min(events, *args):
    return estimates(events, *args).heat_min["F1"]


def test_taps_alone_show_the_time_from_each_planned_start():
    assert heat_min([tapped(start + 58) for start in STARTS]) == pytest.approx((58, 58, 4, 4), abs=0.4)


def test_a_heat_begins_no_sooner_than_the_last_was_tapped():
    assert heat_min([tapped(58 * n) for n in range(1, 5)], [0, 50, 100, 150]).to_use == pytest.approx(58, abs=0.4)


def test_a_late_start_and_a_change_of_grade_are_no_part_of_the_time():
    grades = ["GJL", "GJS", "GJL", "GJS"]
    events = [event("heat_started", after(start + 9), furnace="F1") for start in STARTS]
    events += [tapped(start + 59 + 10 * (start > 0), grade) for start, grade in zip(STARTS, grades, strict=True)]
    assert heat_min(events) == (50, None, 4, 4)


def test_one_late_heat_moves_nothing():
    assert heat_min([tapped(50), tapped(150), tapped(210), tapped(290)])[:2] == (50, None)


def test_heats_with_a_stop_in_them_or_known_only_by_their_hour_are_left_out():
    stops = [down(after(start + 10), "F1", until=after(start + 18)) for start in STARTS]
    assert heat_min([tapped(start + 58) for start in STARTS] + stops).samples == 0
    assert heat_min([tapped(60 * hour + 62, hour_start=after(60 * hour)) for hour in (0, 2, 3, 4)]).samples == 0


@pytest.mark.parametrize("fault", [{"minutes": 70}, {"minutes": 50, "kg": 250}, {"minutes": 50, "grade": "GJS"}])
def test_a_conveyor_that_waited_for_a_heat_is_not_taken_to_be_slow(fault):
    count, rows = [moulded("07:00", "A1", "hub", 25)], [("A1", "hub", 0, 30)]
    assert estimates([*count, tapped(50)], [0], rows).moulding_min["hub"].samples == 1
    assert estimates([*count, tapped(**fault | {"minutes": fault["minutes"] + 5})], [0], rows).moulding_min == {}


def test_a_plan_has_the_measured_time_and_is_checked_by_it():
    past = Past([tapped(start + 60) for start in STARTS], [in_force()], at("tue 06:00"))
    made = plan(PLANT, BOOK, past, search_of("classic", 0, None))
    assert {round(heat.end_min - heat.start_min) for heat in made.heats} == {60}
    verdict = check_plan(PLANT, BOOK, made, print, live=True)
    assert (verdict.score, verdict.heats[0].end_min) == (made.score, pytest.approx(made.heats[0].end_min))
