"""One simulated week, told to three plants in three formats."""

import asyncio
import json
from collections import Counter
from datetime import datetime

from aiokafka import AIOKafkaProducer
from aiokafka.admin import NewTopic
from cloudevents.core.bindings import http, kafka
from cloudevents.core.v1.event import CloudEvent

from taphole.kafka.admin import admin_client
from taphole.kafka.broker import Broker
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import draw_mishaps
from tests.support.closed_loop import replans
from tests.support.live import metric, plan_after
from tests.support.plants import CASES, load_case

UMH = """
[mes.umh]
root = "{prefix}.foundry"
topic = "{prefix}.messages"
iron = {{ path = "cupola", tag = "tapped_kg" }}
"""


def simulated_week():
    plant, book = load_case("week")
    foundry, events = Foundry(plant, book, draw_mishaps(plant, 3)), []
    advance = foundry.advance
    foundry.advance = lambda: events.extend(batch := advance()) or batch
    for _ in replans(foundry, "classic"):
        pass
    return book, events


def as_cloud_event(event, plant):
    envelope = {"id": event["id"], "source": "/foundry", "type": f"com.example.{event['type']}"}
    data = {name: value for name, value in event.items() if name not in ("id", "source", "type", "time")}
    return CloudEvent(envelope | {"time": datetime.fromisoformat(event["time"])}, data | {"plant": plant})


def as_umh(events):
    """Paths below the root, with their payloads. UMH knows scrap only as the bad part of a count."""
    scrap = Counter()
    for event in events:
        scrap[event.get("product")] += event["count"] if event["type"] == "pieces_scrapped" else 0
    for event in events:
        millis = round(1000 * datetime.fromisoformat(event["time"]).timestamp())
        if event["type"] == "pieces_moulded":
            scrap[event["product"]] -= (bad := min(scrap[event["product"]], event["count"]))
            fields = {"external_product_type_id": event["product"], "quantity": event["count"], "bad_quantity": bad}
            yield f"hall.{event['machine']}._analytics.product.add", fields | {"end_time_unix_ms": millis}
        elif event["type"] in ("machine_down", "machine_up"):
            state = 180_000 if event["type"] == "machine_down" else 10_000
            yield f"hall.{event['machine']}._analytics.state.add", {"state": state, "start_time_unix_ms": millis}
        elif event["type"] == "iron_tapped":
            yield "cupola._historian.tapped_kg", {"timestamp_ms": millis, "value": event["kg"]}
            yield "cupola._historian.heat", {"timestamp_ms": millis, "value": 1480}


async def produce(rig, records):
    async with admin_client(Broker((rig.bootstrap,), rig.topics)) as admin:
        missing = {topic for topic, *_ in records} - set(await admin.list_topics())
        if missing:
            await admin.create_topics([NewTopic(name, 1, 1) for name in missing])
    async with AIOKafkaProducer(bootstrap_servers=rig.bootstrap) as producer:
        sent = [
            await producer.send(topic, value, key, headers=[*headers.items()]) for topic, key, value, headers in records
        ]
        await asyncio.gather(*sent)


def test_native_events_cloudevents_and_umh_leave_the_same_quantities(rig, tmp_path):
    (book, events), prefix = simulated_week(), rig.topics.prefix
    assert {"pieces_scrapped", "machine_down"} <= {event["type"] for event in events}
    daemon = rig.serve(options=("--method", "classic"))
    for name, extra in (("week", ""), ("cloud", ""), ("umh", UMH.format(prefix=prefix))):
        plant = (CASES / "week" / "plant.toml").read_text().replace('"week"', f'"{name}"') + extra
        (tmp_path / "plant.toml").write_text(plant)
        rig.load(tmp_path / "plant.toml", CASES / "week" / "orders.csv")

    rig.send(events)
    clouds, records = [as_cloud_event(event, "cloud") for event in events], []
    for encode, share in ((kafka.to_binary_event, clouds[20::2]), (kafka.to_structured_event, clouds[21::2])):
        records += [(rig.topics.events, None, each.value, each.headers) for each in map(encode, share)]
    for each in (*map(http.to_binary_event, clouds[:10]), *map(http.to_structured_event, clouds[10:20])):
        assert daemon.post("/api/plants/cloud/events", each.body, each.headers)["accepted"] == 1
    messages, root = list(as_umh(events)), f"umh.v1.{prefix}.foundry"
    for path, payload in messages:
        classic = path.endswith("product.add") and ".L" in path
        place = (f"{root}.{path}", None) if classic else (f"{prefix}.messages", f"{root}.{path}".encode())
        records.append((*place, json.dumps(payload).encode(), {}))
    asyncio.run(produce(rig, 2 * records))

    heat = sum(path.endswith("heat") for path, _ in messages)
    rig.wait_until(lambda: metric(daemon, "events_total", outcome="duplicate") >= len(records) - heat)
    expected = Counter({code: product.ordered for code, product in book.items()})
    for event in events:
        expected[event.get("product")] += {"pieces_moulded": -1, "pieces_scrapped": 1}.get(
            event["type"], 0
        ) * event.get("count", 0)
    for name, count in (("week", len(events)), ("cloud", len(events)), ("umh", len(messages) - heat)):
        plan_after(daemon, count, name)
        assert +Counter(daemon.get(f"/api/plants/{name}/state")["remaining"]) == +expected, name
    tapped = rig.sql("SELECT DISTINCT round(sum(amount)) FROM events WHERE type = 'iron_tapped' GROUP BY plant")
    assert (len(tapped), rig.sql("SELECT reason FROM rejected")) == (1, [])
    assert metric(daemon, "events_total", outcome="ignored") >= heat
    assert daemon.terminate() == 0
