"""A bolt takes 2 minutes by the book, and a wheel 20."""

from random import Random

import pytest

from taphole.floor.from_log import record_at
from taphole.learning.fit import NO_FIT
from taphole.learning.from_log import estimates_of
from tests.support.floors import at, down, event, moulded, written_plan
from tests.support.plants import tiny_book, tiny_plant

HOURS = range(6)


def each_hour(count, machine="S1", product="bolt", hours=HOURS):
    return [(machine, product, 60 * hour, count) for hour in hours]


def counted(counts, machine="S1", product="bolt"):
    return [moulded(f"{7 + hour:02}:00", machine, product, count) for hour, count in enumerate(counts)]


def fitted(events, moulding=None, *, product="bolt", now="14:30", plant=None, changeovers=()):
    plan = written_plan({"S1": "bolt"}, moulding=moulding or each_hour(30), changeovers=changeovers)
    record = record_at(plant or tiny_plant(), tiny_book(), events, [plan], at(now))
    return estimates_of(record, at(now)).moulding_min.get(product, NO_FIT)


def test_a_machine_that_is_flat_out_and_falls_short_shows_its_real_time():
    found = fitted(counted([26, 25, 26, 27, 26, 26]))
    assert found.to_use == found.measured == pytest.approx(60 / 26.5, abs=0.03)
    assert (found.samples, found.pieces) == (6, 156)


def test_one_hour_is_shown_but_is_not_enough():
    found = fitted(counted([26]), now="07:30")
    assert (found.measured, found.to_use) == (pytest.approx(2.26, abs=0.03), None)


def test_one_telling_hour_is_not_enough_beside_one_that_says_little():
    assert fitted(counted([26, 26]), now="08:30").to_use
    assert fitted(counted([26, 26]), [("S1", "bolt", 0, 30), ("S1", "bolt", 60, 26)], now="08:30").to_use is None


def test_an_hour_counts_only_once_it_has_closed():
    events = counted([26, 26, 26])
    assert fitted(events, now="09:05").samples == 2
    assert fitted(events, now="09:10").samples == 3
    assert fitted([*events, event("hour_closed", "09:00")], now="09:05").samples == 3


def test_keeping_to_the_plan_leaves_the_book_standing():
    assert fitted(counted([30] * 6))[:3] == (2, None, 6)


def test_running_ahead_of_the_plan_shows_a_shorter_time():
    assert fitted(counted([36] * 6)).to_use == pytest.approx(60 / 36, abs=0.03)


@pytest.mark.parametrize("slip", [0, 3, 20, 300])
def test_one_slip_moves_nothing(slip):
    assert fitted(counted([30, 30, slip, 30, 30, 30]))[:2] == (2, None)
    assert fitted(counted([26, 26, slip, 26, 26, 26])).to_use == pytest.approx(2.26, abs=0.03)


def test_a_time_that_is_over_double_the_books_is_shown_and_not_used():
    assert fitted(counted([10] * 6))[:2] == (6, None)


def test_a_machine_that_the_plan_paces_says_nothing():
    assert fitted(counted([14] * 6), each_hour(15)) == NO_FIT


def test_a_conveyor_that_held_up_a_machine_with_time_to_spare_says_nothing():
    rows = each_hour(30) + each_hour(10, "S2", "hinge")
    assert fitted(counted([24] * 6) + counted([8] * 6, "S2", "hinge"), rows) == NO_FIT
    assert fitted(counted([24] * 6) + counted([10] * 6, "S2", "hinge"), rows).to_use


def test_a_conveyor_that_another_machine_filled_says_nothing():
    rows = each_hour(30) + each_hour(14, "S2", "hinge")
    assert fitted(counted([24] * 6) + counted([20] * 6, "S2", "hinge"), rows) == NO_FIT


def test_hours_with_a_breakdown_are_left_out_unless_it_is_voided():
    stops = [down(f"{hour:02}:20", "S1", until=f"{hour:02}:30") for hour in range(6, 12)]
    events = counted([25] * 6) + stops
    assert fitted(events) == NO_FIT
    assert fitted(events + [event("event_voided", "13:00", target=stop.id) for stop in stops]).samples == 6


def test_a_slow_cupola_excuses_the_conveyor_and_any_line_short_of_room():
    trouble = [event("melt_rate", "06:00", kg_per_hour=500, until="12:00")]
    assert fitted(counted([25] * 6) + trouble) == NO_FIT
    events, rows = counted([2, 3, 2, 3, 2, 3], "L1", "wheel") + trouble, [("L1", "wheel", 0, 34)]
    assert fitted(events, rows, product="wheel", now="12:30").samples
    assert fitted(events, rows, product="wheel", now="12:30", plant=tiny_plant(large={"max_stock": 4})) == NO_FIT


def test_an_hour_with_a_changeover_is_left_out():
    rows = [("S1", "bolt", 30, 15), *each_hour(30, hours=[1, 2])]
    assert fitted(counted([8, 30, 30]), rows, changeovers=[("S1", "bolt", 0)])[:3] == (2, None, 2)


def test_the_hours_of_a_long_mould_are_joined():
    made = [int(60 * (hour + 1) / 25) - int(60 * hour / 25) for hour in range(8)]
    found = fitted(counted(made, "L1", "wheel"), [("L1", "wheel", 0, 34)], product="wheel")
    assert (found.measured, found.samples) == (pytest.approx(25, rel=0.06), 4)


def test_a_break_is_no_part_of_the_time():
    plant = tiny_plant(shifts={"day": {"hours": ["06:00-06:40", "07:00-07:40", "08:00-08:40"]}}, small={"shift": "day"})
    assert fitted(counted([20] * 3), each_hour(20, hours=range(3)), plant=plant)[:3] == (2, None, 3)
    assert fitted(counted([16] * 3), each_hour(20, hours=range(3)), plant=plant).to_use == pytest.approx(2.42, abs=0.05)


def test_counts_every_few_hours_cover_their_whole_period():
    plant, rows = tiny_plant(live={"report_every_h": 4}), each_hour(30, hours=range(16))
    events = [moulded(time, "S1", "bolt", 104) for time in ("10:00", "14:00", "tue 10:00")]
    assert fitted(events, rows, plant=plant, now="tue 09:30").samples == 2
    assert fitted(events, rows, plant=plant, now="tue 12:30")[1:3] == (pytest.approx(2.3, abs=0.02), 3)


def test_a_count_since_an_earlier_hour_is_not_taken_for_one_hour_of_work():
    events = [moulded(f"{hour:02}:00", "S1", "bolt", 50, since=at(f"{hour - 2:02}:00")) for hour in (8, 10, 12)]
    assert fitted(events) == NO_FIT


def test_a_voided_count_is_replaced_by_its_correction_in_any_order():
    wrong = counted([20] * 6)
    events = wrong + [event("event_voided", "13:00", target=each.id) for each in wrong] + counted([26] * 6)
    for seed in range(3):
        Random(seed).shuffle(events)
        assert fitted(events + events[:5]) == fitted(counted([26] * 6))
