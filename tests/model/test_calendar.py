from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from taphole.model.calendar import WEEKDAYS
from tests.support.plants import tiny_plant


def clock(**calendar):
    return tiny_plant(calendar=calendar).clock


def march(day, hour, minute=0):
    return datetime(2027, 3, day, hour, minute, tzinfo=ZoneInfo("Europe/Budapest"))


@pytest.mark.parametrize(("night", "hours"), [(date(2027, 3, 27), 7), (date(2027, 10, 30), 9), (date(2027, 6, 5), 8)])
def test_a_night_shift_follows_the_wall_clock(night, hours):
    nights = clock(first_day=night, day_start="22:00", weekdays=WEEKDAYS)
    assert (nights.day(0).hours, nights.day(1).first_hour) == (hours, hours)
    assert f"{nights.local(0):%H:%M} {nights.local(60 * hours, ending=True):%H:%M}" == "22:00 06:00"


def test_weekends_and_holidays_do_not_exist():
    days = clock(first_day=date(2027, 3, 12), holidays=[date(2027, 3, 15)])
    assert days.local(480) == march(16, 6)
    assert days.due_day(date(2027, 3, 15)) == 0
    assert days.due_day(date(2027, 3, 11)) == -1


def test_a_first_day_that_is_off_moves_to_the_next_working_day():
    assert clock(first_day=date(2027, 3, 6)).local(0) == march(8, 6)


def test_short_days_by_weekday_and_by_date():
    week = clock(days=5, hours={"fri": 6, "2027-03-09": 4})
    assert [week.day(number).hours for number in range(5)] == [8, 4, 8, 8, 6]
    assert week.end_hour() == 34


def test_overnight_the_clock_stands_still():
    assert clock().minute_at(march(8, 10, 20)) == 260
    assert clock().minute_at(march(8, 14)) == clock().minute_at(march(9, 5)) == 480
    assert clock().hour_at(march(9, 5)) == 7
    assert (clock().local(480, ending=True), clock().local(480)) == (march(8, 14), march(9, 6))


def test_a_rolling_horizon_moves_on_each_evening():
    moments = [march(1, 9), march(8, 13), march(8, 14), march(9, 7), march(10, 7)]
    assert [clock(rolling=True).end_hour(now) for now in moments] == [16, 16, 24, 24, 32]


def test_a_fixed_horizon_moves_on_only_once_it_is_over():
    assert [clock().end_hour(now) for now in (march(9, 7), march(9, 20), march(10, 6))] == [16, 16, 32]
