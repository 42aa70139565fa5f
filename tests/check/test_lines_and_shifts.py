"""Rules 10 to 12, and conveyors on shifts."""

import pytest

from taphole.model.plan import Changeover, Cooling, Downtime, Iron, LineStart, MachineStart, Moulding, Pour
from tests.support.modern_works import AUTUMN, FRIDAY, SPRING, nights, rules, valid

IRON = {"iron": [Iron(grade="grey", kg=5000, until_hour=99)]}


@pytest.mark.parametrize(("minute", "broken"), [(149, []), (150, [10]), (179, [10]), (180, [])])
def test_a_row_starts_while_its_machine_works(minute, broken):
    assert rules(Moulding("M1", "hub", minute, 1)) == broken
    assert rules(Changeover("M2", "gear", minute)) == broken


def test_a_machines_own_shift_overrides_its_lines():
    assert rules(Moulding("M1", "hub", 160, 1), machines={"M1": {"shift": []}}) == []
    assert rules(Moulding("H1", "bed", 160, 1), machines={"H1": {"shift": "early"}}) == [10]


def test_a_shift_works_only_on_its_weekdays():
    mondays = {"early": {"weekdays": ["mon"]}}
    assert rules(Moulding("M1", "hub", 460, 1), shifts=mondays) == []
    assert rules(Moulding("M1", "hub", 461, 1), shifts=mondays) == [1]
    assert rules(Moulding("M1", "hub", 480, 1), shifts=mondays) == [10]


def test_a_changeover_pauses_over_a_break():
    change = Changeover("M2", "gear", 130)
    assert rules(change, Moulding("M2", "gear", 200, 1)) == []
    assert rules(change, Moulding("M2", "gear", 199, 1)) == [1]


def test_moulds_are_finished_later_for_a_break():
    hubs = Moulding("M1", "hub", 110, 3)  # Finished at minutes 130, 150 and 200.
    assert rules(hubs, Pour(2, "hub", 2), Pour(3, "hub", 1), start=IRON) == []
    assert rules(hubs, Pour(2, "hub", 3), start=IRON) == [8]
    assert rules(hubs, start={"downtime": [Downtime(machine="M1", from_min=195, to_min=300)]}) == [1]


@pytest.mark.parametrize(("head_start", "broken"), [(15, []), (14, [8])])
def test_a_head_start_can_finish_a_mould_before_the_break(head_start, broken):
    start = IRON | {"machines": {"M1": MachineStart(pattern="hub", head_start_min=head_start)}}
    assert rules(Moulding("M1", "hub", 145, 1), Pour(2, "hub", 1), start=start) == broken


@pytest.mark.parametrize(("saturday", "shift_ends"), [(SPRING, 360), (AUTUMN, 480)])
def test_a_night_shift_ends_by_the_wall_clock(saturday, shift_ends):
    assert rules(Moulding("M1", "hub", shift_ends - 1, 1), **nights(saturday)) == []
    assert rules(Moulding("M1", "hub", shift_ends, 1), **nights(saturday)) == [10]


def test_a_conveyors_limits_scale_with_its_shift_and_round_down():
    def clips(count):
        return Moulding("A1", "clip", 120, count), Pour(2, "clip", count)

    assert rules(*clips(22), start=IRON) == []
    assert rules(*clips(23), start=IRON) == [7]
    hours = valid(*clips(10), start=IRON, lines={"belt": {"min_flasks_per_hour": 31}}).hours
    assert [hour.short_flasks for hour in hours[1:4]] == [31, 5, 31]


def test_a_conveyor_without_a_limit_still_takes_nothing_off_its_shift():
    settings = {"lines": {"belt": {"max_flasks_per_hour": None}}, "machines": {"A1": {"shift": []}}, "start": IRON}
    clips = Moulding("A1", "clip", 0, 60), Pour(0, "clip", 60)
    assert rules(*clips, **settings) == []
    assert rules(*clips, shifts={"early": {"hours": ["07:00-14:00"]}}, **settings) == [7]


def test_each_conveyor_has_its_own_band_and_its_own_flasks_so_far():
    loop = {"loop": {"kind": "conveyor", "machines": ["B1"], "min_flasks_per_hour": 8}}
    start = IRON | {"minute": 30, "lines": {"belt": LineStart(flasks_so_far=25), "loop": LineStart(flasks_so_far=3)}}
    first = valid(Moulding("A1", "clip", 30, 20), Pour(0, "clip", 20), start=start, lines=loop).hours[0]
    assert (first.flasks, first.flasks_by_line) == (48, {"belt": 45, "loop": 3})
    assert (first.short_flasks, first.short_flasks_by_line) == (5, {"belt": 0, "loop": 5})
    assert rules(Moulding("A1", "clip", 30, 21), Pour(0, "clip", 21), start=start, lines=loop) == [7]


def test_a_product_keeps_to_the_machines_that_it_lists():
    assert rules(Changeover("M2", "gear", 0)) == []
    assert rules(Changeover("M1", "gear", 0)) == [11]


def test_any_crew_moulds_a_hand_product_that_names_none():
    assert rules(Moulding("H1", "bed", 0, 1), Moulding("H2", "bed", 0, 1)) == []


@pytest.mark.parametrize(("hours", "tuesday"), [({}, 480), ({"mon": 5}, 300)])
def test_nothing_is_mounted_or_moulded_before_it_is_released(hours, tuesday):
    settings = {"calendar": {"hours": hours}, "start": {"machines": {"M1": MachineStart(pattern="cap")}}}
    assert rules(Changeover("M2", "cap", tuesday), **settings) == []
    assert rules(Changeover("M2", "cap", tuesday - 1), **settings) == [11]
    assert rules(Moulding("M1", "cap", tuesday - 1, 1), **settings) == [11]


def in_use(code, hour, **settings):
    """The hours at whose end a mould that is poured in `hour` is still cooling."""
    whole = valid(Moulding("H1", code, 60 * hour, 1), Pour(hour, code, 1), start=IRON, **settings)
    return [total.hour for total in whole.hours if total.flasks_in_use == {"pit": 1}]


def test_a_mould_cools_from_the_end_of_the_hour_in_which_it_is_poured():
    assert in_use("plate", 1) == []
    assert in_use("bed", 1) == [1, 2]


def test_a_mould_cools_through_nights_and_weekends():
    assert in_use("frame", 6) == [6, 7, 8, 9]  # From 13:00 to 09:00.
    assert in_use("frame", 6, calendar={"first_day": FRIDAY}) == [6, 7]
    assert in_use("frame", 6, calendar={"hours": {"mon": 7}}) == [6, 7, 8]


@pytest.mark.parametrize(("saturday", "last_hour"), [(SPRING, 11), (AUTUMN, 9)])
def test_cooling_counts_real_hours_when_the_clocks_change(saturday, last_hour):
    """Twenty hours from 14:00 end at 11:00 in spring and at 09:00 in autumn."""
    weekend = {"first_day": saturday, "weekdays": ["sat", "sun"]}
    assert in_use("frame", 7, calendar=weekend) == list(range(7, last_hour + 1))


def test_stored_and_cooling_moulds_share_the_flasks():
    two = Moulding("H1", "bed", 0, 2), Pour(0, "bed", 1)
    assert rules(*two, Moulding("H2", "plate", 60, 1), start=IRON) == [12]
    assert rules(*two, Moulding("H2", "plate", 120, 1), start=IRON) == []


def test_a_line_that_starts_over_its_flasks_may_not_grow():
    start = {"cooling": [Cooling(line="pit", count=2, until_hour=3), Cooling(line="pit", count=1, until_hour=5)]}
    assert [total.flasks_in_use["pit"] for total in valid(start=start).hours[:6]] == [3, 3, 3, 1, 1, 0]
    assert rules(Moulding("H1", "bed", 120, 1), start=start) == [12]
    assert rules(Moulding("H1", "bed", 180, 2), start=start) == []
    assert rules(Moulding("H1", "bed", 240, 2), start=start) == [12]
