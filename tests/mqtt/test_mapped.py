from datetime import UTC, datetime

import pytest

from taphole.mqtt.connection import Connection
from taphole.store.rejections import Selection
from taphole.usecases.retry import retry
from tests.support.mes import PULSES, mes_plant, millis, product_add
from tests.support.plants import tiny_plant
from tests.support.rig import wait_until

COUNTS = """
[[mes.mapping]]
name = "counts"
topic = "hall/+/count"
type = "pieces_moulded"
fields = { machine = "_levels[1]", product = "part", count = "n", time = "at" }
"""
SCRAP = """
[[mes.mapping]]
name = "scrap"
topic = "+/L1/#"
type = "pieces_scrapped"
when = "bad"
fields = { product = "part", count = "bad", time = "at" }
"""


def today(text):
    """A message with no time is dated as it comes."""
    plant = mes_plant(text).model_dump()
    return tiny_plant(mes=plant["mes"], calendar=plant["calendar"] | {"first_day": datetime.now(UTC).date()})


def moulds(store):
    return store.sql("SELECT coalesce(sum(amount), 0) FROM events WHERE type = 'pieces_moulded'")[0][0]


def test_wildcards_take_the_machine_from_the_topic_and_a_retained_count_counts_once(store, mosquitto, start):
    store.load(plant=mes_plant(COUNTS))
    mosquitto.publish("hall/L1/count", {"part": "wheel", "n": 1, "at": millis("07:00")}, retain=True)
    first = start().ready()
    mosquitto.publish("hall/L2/count", {"part": "wheel", "n": 2, "at": millis("07:00")}, retain=True)
    wait_until(lambda: first.counted("accepted") == 2)
    first.stop()
    second = start()
    wait_until(lambda: second.counted("duplicate") >= 2)
    assert store.sql("SELECT machine, amount FROM events ORDER BY 1") == [("L1", 1), ("L2", 2)]


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_equal_pulses_each_count_once_though_delivered_twice(store, mosquitto, start, monkeypatch, version):
    store.load(plant=today(PULSES))
    with monkeypatch.context() as crashing:
        crashing.setattr(Connection, "acknowledge", lambda *_: None)
        first = start(version=version).ready()
        mosquitto.publish("hall/L1/pulse", *[b'"wheel"'] * 3, retain=True)
        wait_until(lambda: first.counted("accepted") == 3)
        first.stop()
    mosquitto.publish("hall/L1/pulse", b'"wheel"')
    second = start(version=version)
    wait_until(lambda: second.counted("ignored"))
    assert [second.counted(outcome) for outcome in ("duplicate", "accepted", "rejected")] == [3, 1, 0]
    assert moulds(store) == 4


def test_equal_pulses_that_were_rejected_each_count_at_the_retry(store, mosquitto, start):
    store.load(plant=today(PULSES))
    worker = start().ready()
    mosquitto.publish("hall/left/pulse", b'"wheel"', b'"wheel"')
    wait_until(lambda: worker.counted("rejected") == 2)
    store.load(plant=today(PULSES + 'machines = { left = "L1" }'))
    assert retry(store.database, Selection(), datetime.now(UTC))["accepted"] == 2
    assert moulds(store) == 2


def test_overlapping_and_replaced_filters_deliver_one_copy(store, mosquitto, start):
    store.load(plant=today(PULSES.replace("hall/+/pulse", "hall/L1/+")))
    start().ready().stop()
    store.load(plant=today(PULSES + SCRAP))
    worker = start().ready()
    mosquitto.publish("hall/L1/pulse", b'"wheel"')
    mosquitto.publish("hall/L2/other", b'"wheel"')
    wait_until(lambda: worker.counted("ignored"))
    assert moulds(store) == 1
    store.load(plant=tiny_plant())
    wait_until(lambda: store.sql("SELECT filters FROM mqtt_session") == [(["taphole/+/events"],)])


def test_the_hubs_own_topics_and_plain_names_are_read(store, mosquitto, start):
    store.load(plant=mes_plant())
    start().ready()
    mosquitto.publish("umh/v1/acme/foundry/large/line1/_analytics/product/add", product_add("07:00"))
    wait_until(lambda: store.remaining() == 29)
    assert {"mes.ladles", "umh/v1/acme/foundry/#"} < set(store.sql("SELECT filters FROM mqtt_session")[0][0])
