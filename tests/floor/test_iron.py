import pytest

from tests.support.floors import event, moulded, problem_at, replan, start_at, written_plan
from tests.support.plants import tiny_plant

WHEELS = written_plan({"L1": "wheel"}, moulding=[("L1", "wheel", 0, 6)], pouring=[(0, "wheel", 3), (1, "wheel", 3)])
MADE = moulded("07:00", "L1", "wheel", 3)
CLOSED = event("hour_closed", "07:00")


def tapped(time, kg, **rest):
    return event("iron_tapped", time, kg=kg, **rest)


def melt(time, rate, **rest):
    return event("melt_rate", time, kg_per_hour=rate, **rest)


@pytest.mark.parametrize(("kg", "balance"), [(960, 40), (1030, -30), (0, 100), (2000, -100)])
def test_iron_tapped_sets_the_balance_within_the_tolerance(kg, balance):
    assert start_at("07:00", [tapped("07:00", kg)], [WHEELS]).balance_kg == balance


def test_taps_add_up_and_the_balance_carries_through_the_day_only():
    events = [tapped("06:30", 500), tapped("07:00", 460), tapped("08:00", 980)]
    assert (start_at("08:00", events).balance_kg, start_at("tue 06:00", events).balance_kg) == (60, 0)


def test_without_iron_tapped_the_pours_count():
    assert start_at("07:00", [MADE, moulded("07:00", "S1", "bolt", 70)], [WHEELS]).balance_kg == 1000 - 600 - 350


def test_stored_moulds_are_poured_as_planned_as_far_as_the_stock_goes():
    assert start_at("07:00", [moulded("07:00", "L1", "wheel", 4), CLOSED], [WHEELS]).stock == {"wheel": 1}
    assert start_at("07:00", [moulded("07:00", "L1", "wheel", 2), CLOSED], [WHEELS]).stock == {}


@pytest.mark.parametrize(("kg", "left"), [(500, 0), (499, 1), (0, 3)])
def test_assumed_pours_stay_within_the_iron_tapped_plus_the_tolerance(kg, left):
    assert start_at("07:00", [MADE, tapped("07:00", kg)], [WHEELS]).stock.get("wheel", 0) == left


def test_late_reports_correct_assumed_pours():
    late = [moulded("11:30", "L1", "wheel", 3, hour_start="06:00")]
    assert start_at(None, late, [WHEELS]).stock == {}
    late += [tapped("11:30", 100, hour_start=hour) for hour in ("06:00", "07:00")]
    assert start_at(None, late, [WHEELS]).stock == {"wheel": 1}


def test_a_plant_that_reports_pours_has_none_assumed_in_a_closed_hour():
    plant, pour = tiny_plant(live={"pours": "reported"}), event("pieces_poured", "07:00", product="wheel", count=1)
    assert start_at("07:00", [MADE, CLOSED], [WHEELS], plant=plant).stock == {"wheel": 3}
    assert start_at("07:00", [MADE, CLOSED, pour], [WHEELS], plant=plant).stock == {"wheel": 2}


def test_a_replan_in_mid_hour_keeps_the_promised_pours():
    assert problem_at("07:50", [MADE], [WHEELS]).promised_pours == {"wheel": 3}
    pours = {row.product: row.count for row in replan("07:50", [MADE], [WHEELS]).pouring if row.hour == 1}
    assert pours["wheel"] == 3


def test_a_melt_rate_counts_for_its_share_of_each_hour():
    assert start_at(None, [melt("08:30", 0, until="10:15")]).melt_kg == {2: 500, 3: 0, 4: 750}


def test_a_lasting_rate_returns_after_an_outage_and_holds_until_the_next():
    events = [melt("tue 09:00", 800), melt("tue 10:00", 0, until="tue 11:00")]
    assert start_at(None, events).melt_kg == {12: 0, 13: 800, 14: 800, 15: 800}
    assert start_at(None, [*events, melt("tue 12:00", 1000)]).melt_kg == {}


def test_a_slow_cupola_counts_in_the_balance():
    assert start_at(None, [melt("06:00", 500), tapped("07:00", 520)]).balance_kg == -20
