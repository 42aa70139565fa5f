"""A daemon on a release's database, used as an MES and a screen would use it."""

import asyncio
import json
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from prometheus_client.parser import text_string_to_metric_families

from tests.release.reading import recorded
from tests.support.rig import Rig, wait_until

TOKEN = "release-tests"
TOPICS = ("events", "plans", "dispatch", "rejected", "history")
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Client:
    def __init__(self, url: str) -> None:
        self.url = url

    def ask(self, method: str, path: str, body: Any = None) -> dict[str, Any]:
        data = None if body is None else (body if isinstance(body, str) else json.dumps(body)).encode()
        request = urllib.request.Request(self.url + path, data, {"Authorization": f"Bearer {TOKEN}"}, method=method)
        try:
            answer = _direct.open(request, timeout=90)
        except urllib.error.HTTPError as refusal:
            answer = refusal
        with answer:
            media, content = answer.headers.get_content_type(), answer.read()
        return {"status": answer.status, "media": media, "body": json.loads(content) if "json" in media else content}

    def get(self, path: str) -> Any:
        answer = self.ask("GET", path)
        assert answer["status"] == 200, (path, answer)
        return answer["body"]

    def state(self, plant: str) -> dict[str, Any]:
        return self.get(f"/api/plants/{plant}/state")

    def plan_after(self, plant: str, events: int, version: int = 1) -> dict[str, Any]:
        def current() -> Any:
            answer = self.ask("GET", f"/api/plants/{plant}/plan")
            plan = answer["status"] == 200 and answer["body"]
            return plan and plan["events_seen"] >= events and plan["version"] >= version and plan

        return wait_until(current)

    def series(self) -> list[str]:
        """Each as its type, its name and its labels, with spaces between."""
        found = set()
        for family in text_string_to_metric_families(self.get("/metrics").decode()):
            for sample in (each for each in family.samples if each.name.startswith("taphole_")):
                labels = [name if name == "le" else f"{name}={value}" for name, value in sorted(sample.labels.items())]
                found.add(" ".join([family.type, sample.name, *labels]))
        return sorted(found)


def produce(rig: Rig, messages: list[list[Any]]) -> None:
    """Each is a topic, a key and a value. `{prefix}` in the topic stands for the rig's."""

    async def send() -> None:
        async with AIOKafkaProducer(bootstrap_servers=rig.bootstrap) as producer:
            for topic, key, value in messages:
                topic = topic.format(prefix=rig.settings["TAPHOLE_TOPIC_PREFIX"])
                await producer.send_and_wait(topic, json.dumps(value).encode(), key.encode())

    asyncio.run(send())


def consume(rig: Rig) -> dict[str, list[dict[str, Any]]]:
    """The topics are spelt out here, since the rig would follow a renaming."""
    names = {f"{rig.settings['TAPHOLE_TOPIC_PREFIX']}.{topic}": topic for topic in TOPICS}

    async def read() -> list[Any]:
        consumer = AIOKafkaConsumer(*names, bootstrap_servers=rig.bootstrap, auto_offset_reset="earliest")
        async with consumer, asyncio.timeout(90):
            parts = [TopicPartition(name, part) for name in names for part in consumer.partitions_for_topic(name) or ()]
            ends, records = await consumer.end_offsets(parts), []
            while True:
                batch = await consumer.getmany(timeout_ms=300)
                records += [record for part in batch.values() for record in part]
                if not batch and all([await consumer.position(part) >= end for part, end in ends.items()]):
                    return records

    found: dict[str, list[dict[str, Any]]] = {topic: [] for topic in TOPICS}
    for record in asyncio.run(read()):
        message = {"key": record.key and record.key.decode(), "value": json.loads(record.value or "null")}
        found[names[record.topic]].append(message | {"headers": sorted(name for name, _ in record.headers)})
    return found


def tour(release: Path, rig: Rig) -> dict[str, Any]:
    script, versions = recorded(release, "tour-script"), recorded(release, "plan-versions")
    client = Client(rig.serve(env={"TAPHOLE_TOKEN": TOKEN}).url)
    seen: dict[str, Any] = {"state": {plant: client.state(plant) for plant in versions}}
    seen["stored_plans"] = {
        plant: [client.get(f"/api/plants/{plant}/plan?version={version}") for version in range(1, newest + 1)]
        for plant, newest in versions.items()
    }
    lines = (release / "works" / "events.jsonl").read_text().splitlines()
    seen["repeats"] = client.ask("POST", "/api/plants/works/events", [json.loads(line) for line in lines])

    produce(rig, script["messages"])
    seen["new_plans"] = {
        plant: client.plan_after(plant, seen["state"][plant]["events"] + count, versions[plant] + 1)
        for plant, count in script["new_events"].items()
    }
    seen["new_state"] = {plant: client.state(plant) for plant in versions}
    seen["answers"] = {name: client.ask(*request) for name, request in script["requests"].items()}
    for plant in versions:
        client.plan_after(plant, client.state(plant)["events"])
    wait_until(lambda: b"\ntaphole_outbox_pending 0" in client.get("/metrics"))
    return seen | {"series": client.series(), "topics": consume(rig)}
