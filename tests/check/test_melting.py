"""Rules 13 to 15: campaigns, heats, and the iron that they give."""

import math

import pytest

from taphole.check.start import starts_cold
from taphole.model.plan import Campaign, Cooling, Downtime, FurnaceStart, Iron, LineStart, Pour
from tests.support.modern_works import (
    AUTUMN,
    BOOK,
    CUPOLA,
    FRIDAY,
    SPRING,
    heat,
    nights,
    only,
    plant,
    product,
    rules,
    schedule,
    valid,
    verdict,
)

STOCK = {"stock": {"hub": 20, "gear": 20}}
BY_CUPOLA = {"furnaces": None, "cupola": CUPOLA}
GREY_THEN_SG = Campaign(0, "grey"), Campaign(1, "SG")


def test_the_cupola_gives_one_grade_in_an_hour():
    assert rules(*GREY_THEN_SG, Pour(0, "hub", 1), Pour(1, "gear", 1), start=STOCK, **BY_CUPOLA) == []
    assert rules(*GREY_THEN_SG, Pour(0, "hub", 1), Pour(0, "gear", 1), start=STOCK, **BY_CUPOLA) == [13]
    assert rules(Pour(0, "hub", 1), start=STOCK, **BY_CUPOLA) == [13]
    assert rules(Campaign(0, "white"), **BY_CUPOLA) == [13]


def test_a_change_of_campaign_costs_melt_but_the_first_is_free():
    whole = valid(*GREY_THEN_SG, Campaign(2, "SG"), cost=only(grade_change=7), **BY_CUPOLA)
    assert [(hour.grade, hour.melt_kg) for hour in whole.hours[:3]] == [("grey", 1000), ("SG", 700), ("SG", 1000)]
    assert (whole.score.grade_changes, whole.score.cost) == (1, 7)
    assert rules(*GREY_THEN_SG, Pour(1, "gear", 8), start=STOCK, **BY_CUPOLA) == [9]
    assert valid(*GREY_THEN_SG, start={"grade": "SG"}, **BY_CUPOLA).score.grade_changes == 2


def test_a_cupola_without_grades_pours_every_product():
    plain = {"furnaces": None, "cupola": CUPOLA | {"grades": [], "grade_change_kg": 0}}
    assert rules(Pour(0, "hub", 5), Pour(0, "gear", 5), start=STOCK, **plain) == []
    assert rules(Pour(0, "hub", 5), Pour(0, "gear", 6), start=STOCK, **plain) == [9]


def test_the_cupolas_melt_scales_with_its_shift():
    hours = valid(furnaces=None, cupola=CUPOLA | {"shift": "early"}).hours
    assert [hour.melt_kg for hour in hours[1:4]] == [1000, 500, 1000]


def test_a_cupola_and_a_furnace_each_give_their_own_grades():
    both = {"cupola": CUPOLA | {"grades": ["grey"]}, "furnaces": {"F1": {"grades": ["SG"]}, "F2": None}}
    iron = Campaign(0, "grey"), heat("F1", "SG", 0)
    first = valid(*iron, Pour(0, "hub", 9), Pour(0, "gear", 5), start=STOCK, **both).hours[0]
    assert (first.melt_kg, first.poured_kg, first.pigged_kg) == (1500, 1400, 100)
    assert rules(*iron, Pour(0, "hub", 9), Pour(0, "gear", 6), start=STOCK, **both) == [15]


@pytest.mark.parametrize(("kg", "broken"), [(199, [14]), (200, []), (1000, []), (1001, [14])])
def test_a_heat_is_a_charge_that_the_furnace_takes(kg, broken):
    assert rules(heat("F1", "grey", 0, kg)) == broken


def test_a_furnace_melts_only_its_grades_or_any_if_it_lists_none():
    assert rules(heat("F2", "SG", 0)) == [14]
    assert rules(heat("F2", "SG", 0), furnaces={"F2": {"grades": None}}) == []


def test_a_furnace_melts_one_heat_at_a_time_and_takes_longer_after_another_grade():
    two = heat("F1", "grey", 0), heat("F1", "SG", 50)
    whole = valid(*two, heat("F1", "SG", 120), cost=only(heat=100, grade_change=7))
    assert [(row.end_min, row.grade_change) for row in whole.heats] == [(50, False), (120, True), (170, False)]
    assert (whole.score.heats, whole.score.grade_changes, whole.score.cost) == (3, 1, 307)
    assert rules(*two, heat("F1", "SG", 119)) == [14]


def test_a_live_furnace_goes_on_from_its_grade_when_it_is_free():
    start = {"minute": 10, "furnaces": {"F1": FurnaceStart(grade="SG", ready_min=30)}}
    assert valid(heat("F1", "grey", 30), start=start).heats[0].end_min == 100
    assert rules(heat("F1", "grey", 29), start=start) == [14]
    assert rules(heat("F2", "grey", 9), start=start) == [14]


@pytest.mark.parametrize(
    ("minute", "broken"), [(90, []), (91, [14]), (179, [14]), (180, []), (420, []), (421, [14]), (901, [14])]
)
def test_a_heat_does_not_pause_for_a_break_or_a_night(minute, broken):
    assert rules(heat("F2", "grey", minute)) == broken


def test_a_heat_runs_from_one_day_into_the_next_only_round_the_clock():
    assert rules(heat("F1", "grey", 280), calendar={"hours": {"mon": 5}}) == [14]
    assert rules(heat("F1", "grey", 1420), calendar={"hours_per_day": 24}) == []
    assert rules(heat("F1", "grey", 1420), calendar={"hours_per_day": 24, "first_day": FRIDAY}) == [14]


@pytest.mark.parametrize(("saturday", "night_ends"), [(SPRING, 420), (AUTUMN, 540)])
def test_a_heat_fits_the_night_that_the_clocks_leave(saturday, night_ends):
    assert rules(heat("F1", "grey", night_ends - 50), **nights(saturday)) == []
    assert rules(heat("F1", "grey", night_ends - 49), **nights(saturday)) == [14]


@pytest.mark.parametrize(("minute", "broken"), [(50, []), (51, [14]), (119, [14]), (120, [])])
def test_a_heat_keeps_clear_of_downtime(minute, broken):
    down = {"downtime": [Downtime(machine="F1", from_min=100, to_min=120)]}
    assert rules(heat("F1", "grey", minute), start=down) == broken


@pytest.mark.parametrize(("hour", "broken"), [(0, [15]), (1, []), (2, []), (3, [15])])
def test_a_heat_is_poured_in_the_hour_that_it_is_ready_or_within_its_hold(hour, broken):
    assert rules(heat("F1", "grey", 70), Pour(hour, "hub", 5), start=STOCK) == broken


def test_a_heat_pours_only_its_own_grade():
    assert rules(heat("F1", "grey", 0), Pour(0, "gear", 1), start=STOCK) == [15]


def test_a_product_without_a_grade_takes_the_plants_only_one():
    book = {"hub": product("hub", "floor", None, 100, 20)}
    rows = heat("F2", "grey", 0), Pour(0, "hub", 5)
    assert rules(*rows, book=book, start={"stock": {"hub": 5}}, furnaces={"F1": None}) == []


@pytest.mark.parametrize(
    ("hold_h", "calendar", "until_hour"),
    [
        (2, {}, 7),
        (17, {}, 8),
        (17, {"first_day": SPRING, "weekdays": ["sat", "sun"]}, 9),
        (17, {"first_day": AUTUMN, "weekdays": ["sat", "sun"]}, 7),
        (2, {"hours": {"mon": 9}}, 8),
        (500, {}, 15),
    ],
)
def test_a_hold_counts_real_hours(hold_h, calendar, until_hour):
    [row] = valid(heat("F1", "grey", 420), calendar=calendar, furnaces={"F1": {"hold_h": hold_h}}).heats
    assert (row.ready_hour, row.until_hour) == (7, until_hour)


def test_pours_draw_on_the_heat_that_expires_first_and_the_rest_is_pigged():
    rows = heat("F2", "grey", 0), heat("F1", "grey", 5), Pour(0, "hub", 3), Pour(2, "hub", 4)
    whole = valid(*rows, start=STOCK, cost=only(pigged_kg=1))
    assert [(row.furnace, row.until_hour, row.pigged_kg) for row in whole.heats] == [("F2", 2, 100), ("F1", 1, 200)]
    hours = [(hour.melt_kg, hour.pigged_kg, hour.good) for hour in whole.hours[:3]]
    assert hours == [(1000, 0, True), (0, 200, False), (0, 100, False)]
    assert whole.score.cost == pytest.approx(200 * (2 - 1 / 16) + 100 * (2 - 2 / 16), abs=0.05)
    assert rows[0].end_min is None


@pytest.mark.parametrize(("hour", "broken"), [(1, [15]), (2, []), (3, []), (4, [15])])
def test_a_live_plan_pours_the_heats_under_way(hour, broken):
    start = STOCK | {"minute": 70, "iron": [Iron(grade="grey", kg=300, from_hour=2, until_hour=3)]}
    assert rules(Pour(hour, "hub", 3), start=start) == broken


@pytest.mark.parametrize(
    "start", [{"iron": [Iron(kg=1, until_hour=0)]}, {"lines": {"belt": LineStart(flasks_so_far=1)}}]
)
def test_a_start_with_iron_or_flasks_is_not_cold(start):
    assert starts_cold(BOOK, schedule(plant(), []).start)
    assert not starts_cold(BOOK, schedule(plant(), [], **start).start)


@pytest.mark.parametrize(
    "row",
    [
        heat("F9", "grey", 0),
        heat("F1", None, 0),
        heat("F1", "grey", math.nan),
        heat("F1", "grey", -1e14),
        heat("F1", "grey", 1e14),
        heat("F1", "grey", 0, math.inf),
        heat("F1", "grey", 0, -5),
    ],
)
def test_a_senseless_heat_is_a_finding(row):
    assert set(rules(row)) == {14}


@pytest.mark.parametrize(
    "start",
    [
        {"iron": [Iron(kg=-1, until_hour=0)]},
        {"iron": [Iron(kg=1e300, until_hour=0)]},
        {"furnaces": {"F1": FurnaceStart(ready_min=1e300)}},
        {"cooling": [Cooling(line="pit", count=-1, until_hour=3)]},
        {"lines": {"belt": LineStart(flasks_so_far=10**400)}},
    ],
)
def test_a_senseless_start_is_a_finding(start):
    [finding] = verdict(start=start).score.broken
    assert finding.startswith(f"start.{next(iter(start))}")
