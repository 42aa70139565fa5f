"""The gauges of a plant with furnaces and no cupola, from real PostgreSQL."""

import pytest

from tests.monitoring.test_gauges import Watched
from tests.support import modern_works as works
from tests.support.floors import down, event, moulded


@pytest.fixture
def store(database_url):
    store = Watched(database_url)
    plant = works.plant(name="tiny", live={"pours": "reported"}, lines={"belt": {"min_flasks_per_hour": 10}})
    store.load(works.BOOK, plant)
    store.replan()
    yield store
    store.database.engine.dispose()


def gauges_after(store, *events):
    assert {each.outcome for each in store.send(*events)} == {"accepted"}
    store.replan()
    return store.gauges()


def test_heats_iron_and_flasks_follow_the_reports(store):
    taps = [event("iron_tapped", time, furnace="F1", grade="SG", kg=400) for time in ("06:50", "07:45")]
    gauges = gauges_after(
        store, *taps, moulded("07:00", "H1", "bed", 1), moulded("08:00", "H1", "bed", 0), down("08:20", "F2")
    )
    assert (gauges["tapped_heats F1 SG"], gauges["tapped_grams F1 SG"], gauges["tapped_heats F1 grey"]) == (
        2,
        800_000,
        0,
    )
    assert (gauges["machine_up F1"], gauges["machine_up F2"], gauges["last_hour_tapped_grams"]) == (1, 0, 400_000)
    start = store.plans[-1].start
    held = sum(start.stock.get(code, 0) for code in ("bed", "frame", "plate")) + sum(row.count for row in start.cooling)
    assert (gauges["flasks_in_use pit"], gauges["line_flasks pit"]) == (held, 2)
    assert held > 0
    # Half of this hour is the early shift's break.
    assert (gauges["conveyor_band_flasks least"], gauges["conveyor_band_flasks most"]) == (5, 22)


def test_the_hours_ahead_add_up_to_the_plan_s_heats(store):
    gauges, heats = store.gauges(), [heat for heat in store.plans[0].heats if heat.start_min < 480]
    assert gauges["plan_heats F1"] + gauges["plan_heats F2"] == len(heats) > 0
    melt_kg = (gauges["plan_melt_grams grey"] + gauges["plan_melt_grams SG"]) / 1000
    assert melt_kg == pytest.approx(sum(heat.kg for heat in heats))
    assert gauges["furnace_utilisation_ratio F2"] == pytest.approx(60 * gauges["plan_heats F2"] / 450)
    assert gauges["melt_capacity_grams"] == 1000 * (1200 + 1000)


def test_a_heat_is_late_from_when_it_was_due_until_it_is_tapped(store):
    tapped = event("iron_tapped", "06:50", furnace="F1", grade="grey", kg=1000)
    gauges = gauges_after(store, tapped, event("heat_started", "06:55", furnace="F1", grade="grey"))
    assert gauges["heat_late_seconds F1"] == 0
    gauges = gauges_after(store, moulded("08:05", "A1", "clip", 1))
    assert (gauges["heat_late_seconds F1"], gauges["heat_late_seconds F2"]) == (20 * 60, 0)
    gauges = gauges_after(store, event("iron_tapped", "08:12", furnace="F1", grade="grey", kg=1000))
    assert gauges["heat_late_seconds F1"] == 0
