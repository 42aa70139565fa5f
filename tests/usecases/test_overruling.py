"""Pins and changed days in the store: through loads, what-ifs and recomputing."""

from datetime import date

import pytest

from taphole.messages.incoming import Incoming
from taphole.model.orders import OrderLine
from taphole.store.catalogue import plant_rows
from taphole.store.plan_history import read_solved
from taphole.store.plan_sources import plan_sources
from taphole.store.plans import SupersededError
from taphole.usecases.dry_run import dry_run
from taphole.usecases.recompute import computed_again, rows_of
from taphole.usecases.what_if import what_if
from taphole.worker import replan as replanning
from tests.support.floors import event, moulded
from tests.support.plants import tiny_book, tiny_plant

MONDAY = date(2027, 3, 8)


def overtime(time="07:30", hours=10):
    return event("calendar_changed", time, date=MONDAY.isoformat(), hours=hours)


@pytest.fixture
def planned(store):
    store.load()
    store.replan()
    return store


def test_overtime_survives_a_load_and_each_plan_keeps_its_own_calendar(planned):
    planned.send(overtime())
    assert planned.replan().trigger.summary == "Mon 2027-03-08 set to 10 hours"
    assert not planned.load().changed
    planned.send(event("hour_closed", "tue 07:05"))
    planned.replan()
    planned.load(plant=tiny_plant(cupola={"tolerance_kg": 77}))
    plan = planned.replan()
    assert (plan.start.minute, plan.end_hour, plan.start.calendar) == (665, 18, {MONDAY: 10})
    assert planned.sql("SELECT void_versions FROM plants") == [(0,)]
    with planned.database.snapshot() as connection:
        row = plant_rows(connection)["tiny"]
        for made, hours in zip(planned.plans, (8, 10, 10, 10), strict=True):
            assert plan_sources(connection, planned.context.catalogue, row, made.version)[0].clock.day(0).hours == hours
            again = computed_again(*read_solved(connection, "tiny", made.version))
            assert (rows_of(again), again.hours) == (rows_of(made), made.hours)


def test_a_what_if_of_overtime_leaves_no_trace(planned):
    before, message = planned.dump(), Incoming(overtime("06:00").to_json().encode())
    tried = dry_run(planned.database, planned.context.catalogue, "tiny", [message], None)
    assert what_if(tried.record, tried.now, tried.in_force, tried.trigger, "classic", []).plan.end_hour == 18
    assert planned.dump() == before
    assert planned.replan().end_hour == 16


def test_a_plan_begun_on_the_old_calendar_is_not_stored(planned, monkeypatch):
    make_plan = replanning.make_plan
    monkeypatch.setattr(replanning, "make_plan", lambda *args: planned.send(overtime()) and make_plan(*args))
    with pytest.raises(SupersededError):
        planned.replan()


def test_late_overtime_moves_the_checkpoint_that_a_load_left(planned):
    planned.send(event("hour_closed", "tue 08:30"))
    planned.replan()
    planned.load(plant=tiny_plant(live={"report_every_h": 2}))
    usual = planned.replan().start
    [(hour,)] = planned.sql("SELECT hour FROM checkpoints WHERE opening")
    planned.send(overtime())
    start = planned.replan().start
    assert planned.sql("SELECT hour FROM checkpoints WHERE opening") == [(hour + 2,)]
    assert (start.minute, start.remaining, start.stock) == (usual.minute + 120, usual.remaining, usual.stock)


def test_a_load_keeps_a_pin_and_does_not_revive_one_that_has_ended(planned):
    def load_with(quantity, tolerance_kg):
        wheel = tiny_book()["wheel"].with_lines([OrderLine(quantity=quantity)])
        planned.load(tiny_book() | {"wheel": wheel}, tiny_plant(cupola={"tolerance_kg": tolerance_kg}))
        return planned.replan().start

    planned.send(event("job_pinned", "06:10", machine="L1", product="wheel"))
    planned.replan()
    assert [pin.count for pin in load_with(4, 70).pins] == [4]
    planned.send(moulded("09:02", "L1", "wheel", 4), event("hour_closed", "11:05"))
    assert not planned.replan().start.pins
    start = load_with(30, 80)
    assert start.remaining["wheel"] and not start.pins


def test_reports_from_after_a_closed_day_get_in_with_the_batch_that_closes_it(planned):
    closed = event("calendar_changed", "07:00", date="2027-03-10", hours=0)
    assert [each.outcome for each in planned.send(closed, moulded("thu 09:00", "L1", "wheel", 1))] == ["accepted"] * 2
