"""Counts come at 14:00. N1 is to make a wheel every 20 minutes, and after 09:20 a hub every 30."""

import pytest

from taphole.floor.from_log import replay
from tests.support.floors import at, down, event, moulded, written_plan
from tests.support.furnace_floor import BOOK, works

CUPOLA = {"furnaces": {}, "cupola": {"kg_per_hour": 300, "tolerance_kg": 100}}
PLANT = works(live={"report_every_h": 8}, **CUPOLA)
PLAN = written_plan(
    {"N1": "wheel"},
    moulding=[("N1", "wheel", 0, 9), ("N1", "hub", 200, 9)],
    changeovers=[("N1", "hub", 180)],
    pouring=[(hour, "wheel", 3) for hour in range(3)],
)


def floor_at(now, *events, plant=PLANT):
    return replay(plant, BOOK, events, [PLAN], at(now))


def made(*args, **settings):
    remaining = floor_at(*args, **settings).problem.start.remaining
    return 20 - remaining["wheel"], 10 - remaining["hub"]


def test_until_the_count_is_due_work_has_gone_as_planned_up_to_a_breakdown():
    assert made("11:00") == made("13:00", down("11:00", "N1")) == (9, 3)


def test_once_it_is_due_only_the_count_counts():
    assert (made("14:09"), made("14:10")) == ((9, 9), (0, 0))


@pytest.mark.parametrize("named", [{}, {"hour_start": "06:00"}, {"hour_start": "13:00"}])
def test_the_count_covers_the_whole_shift(named):
    counts = moulded("14:02", "N1", "wheel", 9, **named), moulded("14:02", "N1", "hub", 7, **named)
    assert made("14:03", *counts) == made("tue 06:30", *counts) == (9, 7)
    start = floor_at("14:15", *counts).problem.start
    assert (start.stock, start.machines["N1"].pattern) == ({"hub": 7}, "hub")


def test_a_machine_that_never_changed_over_keeps_its_pattern():
    assert floor_at("14:15", moulded("14:02", "N1", "wheel", 19)).problem.start.machines["N1"].pattern == "wheel"


def test_a_job_booked_as_it_ends_leaves_the_rest_of_the_shift_assumed():
    assert made("11:00", moulded("09:05", "N1", "wheel", 9)) == (9, 3)
    assert made("08:30", moulded("08:00", "N1", "wheel", 4)) == (5, 0)


def test_the_count_does_not_end_a_stop_that_began_within_it():
    assert floor_at("14:15", down("11:00", "N1"), moulded("14:02", "N1", "hub", 3)).down == {"N1"}


@pytest.mark.parametrize("every", [1, 4])
def test_since_says_what_a_count_covers(every):
    plant = works(live={"report_every_h": every}, **CUPOLA)
    late = moulded("10:30", "N1", "wheel", 9, since=at("06:00").isoformat())
    assert floor_at("10:30", late, plant=plant).assumed_poured == {"wheel": 9}


def test_iron_booked_once_a_shift_is_shared_out_as_planned():
    news = moulded("14:02", "N1", "wheel", 9), event("iron_tapped", "14:02", kg=900)
    assert [hour.tapped_kg for hour in floor_at("14:15", *news).actuals] == [300, 300, 300, 0, 0, 0, 0, 0]


def test_scrap_waits_for_the_count_of_its_shift():
    plant, scrap = (
        works(live={"report_every_h": 4}, **CUPOLA),
        event("pieces_scrapped", "10:40", product="hub", count=2),
    )
    assert made("14:15", moulded("10:02", "N1", "hub", 1), scrap, moulded("14:02", "N1", "hub", 7), plant=plant)[1] == 6
