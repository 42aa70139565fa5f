import json
from datetime import UTC, datetime

from taphole.store.catalogue import plant_rows
from taphole.store.deletion import delete_plant
from taphole.store.in_force import dispatch_in_force
from tests.support.floor_files import event, moulded
from tests.support.rig import wait_until


def in_force(store):
    return {f"taphole/tiny/dispatch/{name}": sheet for name, sheet in dispatch_in_force(store.database, "tiny").items()}


def test_each_machines_dispatch_is_retained_kept_new_and_cleared_with_its_plant(store, mosquitto, start):
    store.load()
    store.replan()
    worker, before = start(), in_force(store)
    assert json.loads(before["taphole/tiny/dispatch/L1"])["machine"] == "L1"
    wait_until(lambda: mosquitto.retained("taphole/#") == before)
    store.send(event("machine_down", "06:10", machine="L1"))
    store.replan()
    wait_until(lambda: mosquitto.retained("taphole/#") == in_force(store) != before)
    mosquitto.stop()
    mosquitto.forget()
    mosquitto.start()
    wait_until(lambda: mosquitto.retained("taphole/#") == in_force(store))
    worker.stop()
    with store.database.transaction() as connection:
        delete_plant(connection, plant_rows(connection, lock=True)["tiny"], datetime.now(UTC))
    start()
    wait_until(lambda: not mosquitto.retained("taphole/#"))
    wait_until(lambda: store.sql("SELECT retained FROM mqtt_session") == [([],)])


def test_a_dispatch_that_the_broker_refuses_shows_and_events_still_come(store, mosquitto, start):
    store.load()
    store.replan()
    (mosquitto.folder / "rights").write_text("topic readwrite taphole/+/events\n")
    worker = start().ready()
    refusals = {
        "acl_file rights": "Not authorized",
        "retain_available false": "retains no",
        "max_packet_size 250": "250",
    }
    for number, (mosquitto.settings, words) in enumerate(refusals.items(), start=1):
        mosquitto.stop()
        mosquitto.start()
        assert "refuses taphole/tiny/dispatch/" in worker.stopped(words)
        mosquitto.publish("taphole/tiny/events", moulded("L1", "wheel", 1))
        wait_until(lambda number=number: store.remaining() == 34 - number)
    mosquitto.stop()
    mosquitto.settings = ""
    mosquitto.start()
    worker.ready()
