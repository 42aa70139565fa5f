import json

import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from taphole.mqtt import connection
from tests.support.floor_files import moulded
from tests.support.plants import tiny_plant
from tests.support.rig import wait_until

EVENTS = "taphole/tiny/events"


def wheels(count=1):
    return {name: value for name, value in moulded("L1", "wheel", count).items() if name != "plant"}


@pytest.fixture(autouse=True)
def loaded(store):
    store.load()


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_events_wait_for_a_worker_that_is_away_and_outlast_a_restart_of_the_broker(store, mosquitto, start, version):
    first = start(version=version).ready()
    mosquitto.publish(EVENTS, wheels(1), [wheels(2), wheels(3)])
    wait_until(lambda: first.counted("accepted") == 3)
    first.stop()
    mosquitto.publish(EVENTS, wheels(4))
    mosquitto.stop()
    second = start(version=version)
    second.stopped("is out of reach")
    mosquitto.start()
    wait_until(lambda: store.remaining() == 34 - 10)
    assert not second.ready().metric("mqtt_last_loss_timestamp_seconds", reason="session")


def test_nothing_is_acknowledged_while_it_cannot_be_stored(store, mosquitto, start, caplog):
    first = start().ready()
    store.sql("ALTER TABLE events RENAME TO elsewhere")
    mosquitto.publish(EVENTS, wheels(5))
    wait_until(lambda: "Waiting to store events" in caplog.text)
    first.stop()
    store.sql("ALTER TABLE elsewhere RENAME TO events")
    assert store.remaining() == 34
    start()
    wait_until(lambda: store.remaining() == 29)


def test_a_backlog_larger_than_the_window_is_read_whole(store, mosquitto, start, monkeypatch):
    monkeypatch.setattr(connection, "WINDOW", 5)
    start(version="3.1.1").ready().stop()
    mosquitto.publish(EVENTS, *(moulded("S1", "bolt", 1) for _ in range(60)))
    start(version="3.1.1")
    wait_until(lambda: store.remaining("bolt") == 320 - 60)


def test_a_retained_event_counts_once_whether_or_not_it_was_heard_live(store, mosquitto, start):
    mosquitto.publish(EVENTS, wheels(1), retain=True)
    first = start().ready()
    mosquitto.publish(EVENTS, wheels(2), retain=True)
    wait_until(lambda: first.counted("accepted") == 2)
    first.stop()
    second = start()
    wait_until(lambda: second.counted("duplicate"))
    mosquitto.publish(EVENTS, b"", wheels(4), retain=True)
    wait_until(lambda: second.counted("accepted"))
    assert (store.remaining(), second.counted("rejected")) == (34 - 7, 0)


def test_bad_messages_are_kept_with_their_bytes_and_stop_nothing(store, mosquitto, start):
    worker, other = start().ready(), json.dumps(moulded("L1", "wheel", 1, plant="other")).encode()
    mosquitto.publish("taphole/nowhere/events", lost := json.dumps(wheels()).encode())
    mosquitto.publish(EVENTS, b"\xff\x00", b"[1, ", other, b" " * 100_000, [7, wheels(2)])
    wait_until(lambda: worker.counted("accepted"))
    kept = dict(store.sql("SELECT value, reason FROM rejected"))
    reasons = {b"\xff\x00": "not JSON", b"[1, ": "not JSON", other: "sent to 'tiny'", lost: "unknown plant 'nowhere'"}
    reasons |= {b" " * 100_000: "over the limit", b"7": "a JSON object"}
    assert kept.keys() == reasons.keys()
    assert all(words in kept[value] for value, words in reasons.items()), kept.values()


def test_a_binary_cloud_event_has_its_attributes_in_user_properties(store, mosquitto, start):
    start().ready()
    properties = Properties(PacketTypes.PUBLISH)
    attributes = {"specversion": "1.0", "id": "7", "source": "plc", "type": "com.acme.pieces_moulded"}
    properties.UserProperty = [*attributes.items(), ("time", "2027-03-08T07:00:00+01:00")]
    mosquitto.publish(EVENTS, {"machine": "L1", "product": "wheel", "count": 3}, properties=properties)
    assert wait_until(lambda: store.sql("SELECT source, id, amount FROM events")) == [("plc", "7", 3)]


def test_a_plant_whose_name_has_a_wildcard_is_reached_with_it_encoded(store, mosquitto, start):
    store.load(plant=tiny_plant(name="A+B #1"))
    start().ready()
    mosquitto.publish("taphole/A%2BB %231/events", wheels())
    assert wait_until(lambda: store.sql("SELECT plant FROM events")) == [("A+B #1",)]


def test_one_worker_holds_the_session_and_another_takes_it_over(store, mosquitto, start):
    first = start().ready()
    second = start().ready()
    mosquitto.publish(EVENTS, wheels(1))
    wait_until(lambda: first.counted("accepted"))
    # As when a worker is paused: it is thought gone, and its connection is still open.
    store.sql(f"DELETE FROM workers WHERE name = '{first.context.name}'")
    wait_until(lambda: (mosquitto.folder / "log").read_text().count(" as taphole") == 2)
    mosquitto.publish(EVENTS, wheels(2))
    wait_until(lambda: second.counted("accepted"))
    assert (first.ready().counted("accepted"), store.remaining()) == (1, 31)


def test_a_broker_that_hangs_shows_as_stopped_and_is_read_again(store, mosquitto, start, monkeypatch):
    monkeypatch.setattr(connection, "KEEPALIVE_SECONDS", 1)
    worker = start().ready()
    mosquitto.freeze()
    worker.stopped("does not answer")
    mosquitto.thaw()
    mosquitto.publish(EVENTS, wheels())
    wait_until(lambda: store.remaining() == 33)


def test_a_lost_session_a_full_queue_and_qos_0_are_each_told_of(store, mosquitto, start, caplog):
    start().ready().stop()
    mosquitto.stop()
    mosquitto.forget()
    mosquitto.settings = "max_queued_messages 30"
    mosquitto.start()
    first = start().ready()
    assert "has lost the session" in caplog.text
    assert first.metric("mqtt_last_loss_timestamp_seconds", reason="session")
    first.stop()
    mosquitto.publish(EVENTS, *(moulded("S1", "bolt", 1) for _ in range(100)))
    second = start().ready()
    mosquitto.publish(EVENTS, wheels())
    mosquitto.publish(EVENTS, wheels(), qos=0)
    wait_until(lambda: "'taphole/tiny/events' is sent at QoS 0" in caplog.text and store.remaining() == 32)
    assert f"seems to have dropped {store.remaining('bolt') - 220} messages" in caplog.text
    assert second.metric("mqtt_last_loss_timestamp_seconds", reason="queue")
