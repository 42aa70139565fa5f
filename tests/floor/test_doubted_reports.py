"""A report is judged against the time since the one before it."""

import pytest

from taphole.explain.doubts import misgivings_of
from tests.support.floors import event, moulded
from tests.support.plants import tiny_book, tiny_plant


def wheels(time, count, **rest):
    """L1 makes three an hour."""
    return moulded(time, "L1", "wheel", count, **rest)


def doubts(*events):
    return misgivings_of(tiny_plant(calendar={"days": 20}), tiny_book(), events).doubts


BELIEVABLE = {
    "a good hour": [wheels("07:02", 3), wheels("08:02", 5)],
    "once a shift": [wheels("14:00", 24), wheels("tue 14:05", 26)],
    "a shift's products one by one": [wheels("13:50", 12), moulded("14:10", "L1", "drum", 16)],
    "hours sent late": [wheels("12:00", 3, hour_start=f"{hour:02}:00") for hour in range(6, 12)],
    "a long mould after hours of none": [moulded(f"{h:02}:00", "H1", "bed", int(h == 11)) for h in range(7, 12)],
    "mould by mould": [moulded(f"07:{minute:02}", "S1", "bolt", 1) for minute in range(0, 60, 2)],
    "two machines": [wheels("07:00", 5), moulded("07:00", "L2", "drum", 6)],
    "a shift's iron": [event("iron_tapped", "14:00", kg=8100), event("pieces_poured", "14:00", product="bed", count=9)],
    "a faster melt": [event("melt_rate", "06:00", kg_per_hour=4000), event("iron_tapped", "07:00", kg=4000)],
    "confirmed": [wheels("07:00", 700, amount_confirmed=True)],
    "voided": [wheels("07:00", 700, id="slip"), event("event_voided", "07:05", target="slip")],
}
DOUBTED = {
    "a slip of the finger": [wheels("07:00", 700, id="slip"), wheels("07:10", 2), wheels("08:00", 3)],
    "a shift's count after an hour": [wheels("13:00", 21), wheels("14:00", 24, id="slip")],
    "after a count of none": [wheels("13:00", 0), wheels("14:00", 24, id="slip")],
    "the night gives no time": [wheels("14:00", 24), wheels("tue 07:00", 24, id="slip")],
    "booked twice": [wheels("14:00", 24), wheels("14:03", 24, id="slip")],
    "iron": [event("iron_tapped", "07:00", kg=9500, id="slip")],
    "pours": [event("pieces_poured", "07:00", product="wheel", count=50, id="slip")],
}


@pytest.mark.parametrize("events", BELIEVABLE.values(), ids=BELIEVABLE)
def test_what_there_was_time_for_is_not_doubted(events):
    assert doubts(*events) == []


@pytest.mark.parametrize("events", DOUBTED.values(), ids=DOUBTED)
def test_only_the_report_that_is_too_much_is_doubted_in_any_order(events):
    assert [doubt.id for doubt in doubts(*events)] == [doubt.id for doubt in doubts(*events[::-1])] == ["slip"]


def test_the_reason_gives_the_time_and_what_it_allows():
    (doubt,) = doubts(wheels("08:00", 6), wheels("12:00", 120))
    assert doubt.reason == (
        "L1 moulded 120 of wheel by Mon 12:00, but it makes about 12 in the 4 working hours since Mon 08:00"
    )


def test_weeks_of_silence_are_not_weeks_of_work():
    late = tiny_plant().clock.day(19).end
    assert (len(doubts(wheels(late, 120))), len(doubts(wheels(late, 400)))) == (0, 1)
