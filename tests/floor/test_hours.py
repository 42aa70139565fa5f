from datetime import timedelta

import pytest

from taphole.floor.from_log import replay
from taphole.floor.reports import hour_of
from tests.support.floors import at, down, event, moulded, start_at, written_plan
from tests.support.plants import tiny_book, tiny_plant

BOLTS = written_plan({"S1": "bolt"}, moulding=[("S1", "bolt", 0, 30), ("S1", "bolt", 60, 30)])
BY_MOULD = tiny_plant(live={"hourly_reports": False})


def bolts_made(now, *events, **options):
    return 320 - start_at(now, events, [BOLTS], **options).remaining["bolt"]


@pytest.mark.parametrize(
    ("time", "hourly", "by_mould"),
    [
        ("sun 12:00", -1, -1),
        ("06:05", 0, 0),
        ("06:30", 0, 0),
        ("07:00", 0, 0),
        ("07:02", 0, 1),
        ("07:10", 0, 1),
        ("07:10:01", 1, 1),
        ("14:05", 7, 7),
        ("tue 03:00", 7, 7),
        ("tue 06:00", 7, 7),
        ("tue 06:05", 7, 8),
        ("tue 06:11", 8, 8),
    ],
)
def test_a_report_belongs_to_an_hour(time, hourly, by_mould):
    assert (hour_of(tiny_plant(), at(time)), hour_of(BY_MOULD, at(time))) == (hourly, by_mould)


def test_hour_start_overrules_the_time():
    assert hour_of(tiny_plant(), at("tue 09:30"), at("08:00")) == 2


def test_unreported_work_follows_the_plan_until_the_hour_closes():
    assert (bolts_made("07:08"), bolts_made("07:10")) == (30 + 4, 5)


def test_hour_closed_ends_the_wait():
    assert bolts_made("07:02", event("hour_closed", "07:02")) == 1


def test_a_report_replaces_the_plan_and_0_is_a_report():
    assert bolts_made("07:00", moulded("07:00", "S1", "bolt", 25)) == 25
    assert bolts_made("07:00", moulded("07:00", "S1", "bolt", 0)) == 0


def test_another_machine_s_report_does_not():
    assert bolts_made("07:00", moulded("07:00", "S2", "hinge", 5)) == 30


def test_reports_mould_by_mould_are_not_counted_twice():
    assert bolts_made("06:20", moulded("06:10", "S1", "bolt", 4), plant=BY_MOULD) == 10


def test_assumed_work_ends_at_a_breakdown():
    assert bolts_made("07:04", down("06:20", "S1", until="06:30")) == 10


def test_a_late_report_still_counts():
    assert bolts_made("tue 09:00", moulded("tue 09:00", "S1", "bolt", 28, hour_start="06:00")) == 28


def test_so_far_is_small_moulds_and_reported_pours():
    events = [moulded("07:00", "L1", "wheel", 3), event("pieces_poured", "07:15", product="wheel", count=1)]
    start = start_at("07:20", events, [BOLTS])
    assert (start.minute, start.flasks_so_far, start.poured_kg_so_far) == (80, 10, 10 * 5 + 200)


def test_now_is_the_latest_event_or_minute_0():
    assert start_at(None).minute == 0
    assert start_at(None, [down("10:20", "S1"), down("08:00", "S2")]).minute == 260
    assert start_at(None, [down("20:00", "S1")]).minute == 480


def test_the_floor_says_when_it_changes_without_an_event():
    def next_change(now, *events):
        return replay(tiny_plant(live={"default_repair_min": 15}), tiny_book(), events, now=at(now)).next_change

    assert timedelta(0) < next_change("07:02") - at("07:10") < timedelta(seconds=1)
    assert timedelta(0) < next_change("07:20", down("07:20", "S1")) - at("07:35") < timedelta(seconds=1)
