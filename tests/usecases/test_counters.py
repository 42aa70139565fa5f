"""Running totals give the same amounts however their readings arrive."""

import random
from datetime import timedelta

import pytest

from taphole.store.rejections import Selection
from taphole.usecases.ingest_mes import ingest_any
from taphole.usecases.retry import retry
from tests.support.floors import at
from tests.support.mes import MES, mes_plant, reading
from tests.support.plants import product, tiny_book


def send(store, *messages):
    return [outcome.outcome for outcome in ingest_any(store.database, store.context.catalogue, messages, None)]


def made(store):
    return dict(store.sql("SELECT product, moulded FROM quantities WHERE moulded <> 0"))


def test_a_rise_a_repeat_a_reset_and_a_late_reading(store):
    store.load(plant=mes_plant())
    assert send(store, reading("07:00", 100), reading("08:00", 103)) == ["accepted", "accepted"]
    assert (send(store, reading("08:00", 103), reading("08:00", 104)), made(store)) == (
        ["duplicate", "rejected"],
        {"wheel": 3},
    )
    send(store, reading("10:00", 2))
    assert made(store) == {"wheel": 5}
    send(store, reading("09:00", 107))
    assert made(store) == {"wheel": 9}
    send(store, reading("07:30", 101, "drum"))
    assert made(store) == {"wheel": 8, "drum": 1}
    assert store.replan().start.remaining["wheel"] == 26


def test_a_counter_for_each_product_can_start_at_zero(store):
    store.load(plant=mes_plant(MES.replace('per = ["machine"]', "starts_at_zero = true")))
    send(
        store, reading("07:00", 2), reading("08:00", 5, "drum"), reading("09:00", 4, machine="L2"), reading("10:00", 3)
    )
    assert made(store) == {"wheel": 7, "drum": 5}


def test_a_refused_reading_takes_its_share_once_retried(store):
    store.load(plant=mes_plant())
    send(store, reading("07:00", 10), reading("09:00", 16))
    assert (send(store, reading("08:00", 14, "axle")), made(store)) == (["rejected"], {"wheel": 6})
    store.load(tiny_book() | {"axle": product("axle", "large", 90, 10, 9)}, mes_plant())
    assert retry(store.database, Selection(), at("12:00")) == {"accepted": 1}
    assert made(store) == {"wheel": 2, "axle": 4}


@pytest.mark.parametrize("seed", range(5))
def test_any_order_and_repetition_gives_the_same_counts(store, seed):
    rng, total, truth, readings = random.Random(seed), 500, {"wheel": 0, "drum": 0}, [reading("06:00", 500)]
    for step in range(1, 60):
        part, rise = rng.choice(list(truth)), rng.randint(0, 4)
        total = rise if total > rise and rng.random() < 0.15 else total + rise
        truth[part] += rise
        readings.append(reading(at("06:00") + timedelta(minutes=7 * step), total, part))
    readings += rng.choices(readings, k=20)
    rng.shuffle(readings)
    store.load(plant=mes_plant())
    while readings:
        size = rng.randint(1, 9)
        assert "rejected" not in send(store, *readings[:size])
        readings = readings[size:]
    assert made(store) == truth
