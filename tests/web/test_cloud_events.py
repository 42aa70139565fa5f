"""CloudEvents that are told from other messages only by what they came with."""

import asyncio

from taphole.kafka.broker import Broker
from tests.support.live import state_after
from tests.support.troubled_topics import send

ENVELOPE = {"specversion": "1.0", "source": "mes", "type": "com.example.hour_closed", "time": "2027-03-08T06:00:00Z"}


def test_each_item_of_a_batch_is_a_cloud_event(daemon, new_plant):
    name, count = new_plant(), {"machine": "L1", "product": "wheel", "count": 3}
    batch = [
        ENVELOPE | {"id": "no data"},
        ENVELOPE | {"id": "extension", "type": "com.example.pieces_moulded", "plant": name, "data": count},
        {"id": "native", "type": "hour_closed", "time": ENVELOPE["time"]},
    ]
    reply = daemon.request(f"/api/plants/{name}/events", batch, {"Content-Type": "application/cloudevents-batch+json"})
    assert (reply.json()["accepted"], "has no specversion" in reply.text) == (2, True)
    assert state_after(daemon, 2, name)["remaining"]["wheel"] == 31


def test_a_binary_event_with_no_data_is_for_the_plant_in_its_key(daemon, new_plant, shared_rig):
    name, topics = new_plant(), shared_rig.topics
    headers = [(f"ce_{key}", value.encode()) for key, value in (ENVELOPE | {"id": "bare"}).items()]
    asyncio.run(send(Broker((shared_rig.bootstrap,), topics), topics.events, None, name.encode(), headers))
    assert state_after(daemon, 1, name)["events"] == 1
