"""A report that is hard to believe is counted, and flagged until it is voided or old."""

import random
from datetime import timedelta

from taphole.explain.doubts import misgivings_of
from taphole.monitoring.plant_gauges import plant_samples
from taphole.monitoring.stored_figures import FigureReader
from taphole.store.catalogue import Catalogue, plant_rows
from taphole.store.doubts import read_misgivings
from tests.support.floors import at, event, moulded
from tests.support.plants import tiny_book, tiny_plant


def doubted(store):
    return [doubt.id for doubt in store.replan().doubts]


def gauge(store):
    figures = FigureReader(store.context)
    figures.read(["tiny"])
    samples = plant_samples(figures.stored.plants["tiny"], store.plans[-1], None)
    return next(value for name, _, value in samples if name == "doubted_reports")


def test_it_counts_and_is_in_the_notes_and_a_gauge_until_it_is_voided(store):
    store.load()
    (outcome,) = store.send(moulded("07:00", "L1", "wheel", 700, id="slip", source="mes"))
    assert (outcome.outcome, store.remaining(), doubted(store), gauge(store)) == ("accepted", 0, ["slip"], 1)
    store.send(moulded("11:00", "L2", "drum", 18))
    (note,) = (note for note in store.replan().notes if "hard to believe" in note)
    assert "L1 moulded 700 of wheel" in note
    assert "void event 'slip' from 'mes'" in note
    store.send(event("event_voided", "11:05", target="slip", source="mes"))
    assert (store.remaining(), doubted(store), gauge(store)) == (34, [], 0)


def test_a_doubt_lasts_through_the_next_working_day_however_late_the_report_came(store):
    store.load(plant=tiny_plant(calendar={"days": 10}))
    store.send(moulded("07:00", "L1", "wheel", 700, id="first"), event("hour_closed", "tue 13:00"))
    assert doubted(store) == ["first"]
    store.send(moulded("wed 07:00", "L2", "drum", 60))
    assert doubted(store) == []
    store.send(moulded("09:00", "L1", "wheel", 70, id="late"))
    assert doubted(store) == ["late"]


def test_the_store_doubts_what_the_whole_log_does(store):
    store.load()
    dice, events = random.Random(3), []
    for minute in dice.sample(range(30 * 60), 80):
        time = at("06:10") + timedelta(minutes=minute)
        events.append(moulded(time, dice.choice(["L1", "L2"]), "wheel", dice.choice([0, 1, 2, 3, 9, 40])))
    store.send(*events)
    expected = [doubt.id for doubt in misgivings_of(tiny_plant(), tiny_book(), events).doubts]
    assert doubted(store) == expected[::-1]
    assert 5 < len(expected) < 60


def test_a_worker_that_has_followed_the_log_doubts_what_a_new_one_does(store):
    store.load()
    dice, sent, seen = random.Random(5), [], set()
    for _ in range(12):
        time = at("07:00") + timedelta(minutes=60 * dice.randrange(6), seconds=dice.randrange(50))
        batch = [moulded(time, "L1", "wheel", dice.choice([2, 4, 4, 30])) for _ in range(3)]
        voids = [event("event_voided", "13:00", target=each.id) for each in dice.sample(sent, len(sent) % 2)]
        sent += batch
        store.send(*batch, *voids)
        with store.database.snapshot() as connection:
            row = plant_rows(connection)["tiny"]
            kept, fresh = (
                read_misgivings(connection, each, row, at("13:00")) for each in (store.context.catalogue, Catalogue())
            )
        assert kept == fresh
        seen.add(len(kept.doubts))
    assert len(seen) > 2
