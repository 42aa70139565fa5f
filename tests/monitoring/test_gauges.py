"""A plant's gauges, from real PostgreSQL."""

import pytest
from sqlalchemy import event as engine_event

from taphole.monitoring.plant_gauges import plant_samples, shift_elapsed
from taphole.monitoring.stored_figures import FigureReader
from tests.support.floors import at, down, event, fields, moulded
from tests.support.plants import tiny_plant
from tests.support.store import Store


class Watched(Store):
    def __init__(self, url):
        super().__init__(url)
        self.figures = FigureReader(self.context)

    def gauges(self):
        """Each reading is compared with that of a worker that has only just taken over."""
        readings = []
        for figures in (self.figures, FigureReader(self.context)):
            figures.read(["tiny"])
            samples = plant_samples(figures.stored.plants["tiny"], self.plans[-1], self.context.wall_time())
            readings.append({" ".join([name, *labels]): value for name, labels, value in samples})
        kept, fresh = readings
        assert kept == fresh | {"replan_due_seconds": kept["replan_due_seconds"]}
        return kept


@pytest.fixture
def store(database_url):
    store = Watched(database_url)
    store.load()
    store.replan()
    yield store
    store.database.engine.dispose()


@pytest.mark.parametrize(
    ("calendar", "time", "hours"),
    [
        ({}, "05:59", None),
        ({}, "06:00", 0),
        ({}, "13:30", 7.5),
        ({}, "14:00", None),
        ({}, "tue 06:30", 0.5),
        ({"weekdays": ["mon", "wed"]}, "tue 10:00", None),
        ({"day_start": "22:00"}, "tue 02:00", 4),
        ({"hours_per_day": 24}, "tue 06:30", 24),
        ({"hours_per_day": 24, "weekdays": ["mon", "wed"]}, "wed 06:30", 0.5),
    ],
)
def test_a_shift_runs_from_the_last_break(calendar, time, hours):
    elapsed = shift_elapsed(tiny_plant(calendar=calendar).clock, at(time))
    assert (None if elapsed is None else elapsed.total_seconds() / 3600) == hours


def test_an_hour_shows_once_closed_and_against_the_plan_that_it_began_with(store):
    first = store.plans[0].hours[0]
    store.send(down("06:10", "S1"))
    assert store.replan().hours[0].flasks != first.flasks
    tapped = event("iron_tapped", "07:00", kg=700)
    store.send(tapped, moulded("07:00", "S2", "bolt", 25), moulded("07:00", "L1", "wheel", 2))
    assert [name for name in store.gauges() if name.startswith("last_hour")] == []

    store.send(event("hour_closed", "07:01"))
    gauges = store.gauges()
    assert (gauges["last_hour_planned_grams"], gauges["last_hour_tapped_grams"]) == (1000 * first.poured_kg, 700_000)
    assert (gauges["last_hour_planned_flasks"], gauges["last_hour_moulded_flasks"]) == (first.flasks, 25)
    assert gauges["remaining_moulds"] == sum(store.state()["remaining"].values())

    store.send(event("iron_tapped", "07:30", kg=50, hour_start="06:00"), event("iron_tapped", "08:00", kg=999))
    assert store.gauges()["last_hour_tapped_grams"] == 750_000
    store.send(event("event_voided", "08:01", target=tapped.id))
    assert store.gauges()["last_hour_tapped_grams"] == 50_000
    store.send(down("08:10", "L1"))
    gauges = store.gauges()
    assert (gauges["last_hour_tapped_grams"], "last_hour_moulded_flasks" in gauges) == (999_000, False)


def test_a_plan_that_was_replaced_before_the_hour_is_not_taken_for_its_plan(store):
    for time, machine in (("06:10", "S1"), ("06:20", "S2"), ("08:20", "L1")):
        store.send(down(time, machine))
        store.replan()
    assert store.gauges()["last_hour_planned_flasks"] == 0 != store.plans[0].hours[1].flasks
    store.sql("DELETE FROM plans WHERE version IN (2, 3)")
    store.figures = FigureReader(store.context)
    assert "last_hour_planned_flasks" not in store.gauges()


def test_pigging_and_the_melt_are_those_of_the_hours_ahead(store):
    store.send(event("melt_rate", "09:00", kg_per_hour=9000, until="10:00"))
    hours = {hour.hour: hour for hour in store.replan().hours}
    gauges = store.gauges()
    assert (gauges["melt_grams"], gauges["conveyor_planned_flasks"]) == (9_000_000, hours[3].flasks)
    assert gauges["plan_pigged_grams 2h"] == 1000 * (hours[3].pigged_kg + hours[4].pigged_kg) > 1_000_000
    assert (gauges["conveyor_band_flasks least"], gauges["conveyor_band_flasks most"]) == (36, 44)
    store.send(event("iron_tapped", "10:00", kg=900))
    gauges = store.gauges()
    assert gauges["melt_grams"] == 1_000_000
    assert gauges["plan_pigged_grams 2h"] == 1000 * (hours[4].pigged_kg + hours[5].pigged_kg)


def test_a_replan_is_due_from_its_cause_until_it_is_stored(store):
    assert store.gauges()["replan_due_seconds"] == 0
    store.sql("ALTER TABLE events ALTER received_at SET DEFAULT now() - interval '1 hour'")
    store.send(down("06:10", "S1"))
    assert store.gauges()["replan_due_seconds"] >= 3600
    store.replan()
    assert store.gauges()["replan_due_seconds"] == 0

    store.load(plant=tiny_plant(cupola={"kg_per_hour": 900}))
    store.gauges()
    assert store.gauges()["replan_due_seconds"] > 0
    store.replan()

    store.restart("wall")
    store.sql("UPDATE plants SET wake_at = now() - interval '1 hour'")
    figures = FigureReader(store.context)
    figures.read(["tiny"])
    assert figures.stored.plants["tiny"].due_seconds >= 3600


def test_rejections_count_while_open_and_never_under_a_name_from_the_sender(store):
    bad = [fields("machine_down", "06:10", machine=name) for name in ("X1", "X2", "X3")]
    store.send(*bad, bad[0] | {"plant": "elsewhere"}, b"not JSON")
    store.sql("UPDATE rejected SET resolved_at = now() WHERE reason LIKE '%X3%'")
    store.sql("UPDATE outbox SET created_at = now() - interval '1 hour' WHERE topic = 'plans'")
    store.figures.read(["tiny"])
    assert store.figures.stored.rejected == {"tiny": 2, None: 2}
    assert store.figures.stored.oldest_letter_seconds >= 3600


def test_without_news_a_scrape_reads_no_reports_and_no_plan(store):
    store.send(event("iron_tapped", "07:00", kg=700), down("07:20", "S1"))
    statements = []
    engine_event.listen(store.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))

    def costly():
        statements.clear()
        store.figures.read(["tiny"])
        return [column for column in ("events.amount", "plans.body") if column in " ".join(statements)]

    assert costly() == ["events.amount", "plans.body"]
    assert costly() == []
    store.send(down("07:30", "S2"))
    assert costly() == ["events.amount"]
