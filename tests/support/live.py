"""Questions to a running daemon."""

import re

from prometheus_client.parser import text_string_to_metric_families

from tests.support.rig import wait_until


def state_after(daemon, events: int, plant="tiny") -> dict:
    return wait_until(lambda: (state := daemon.get(f"/api/plants/{plant}/state"))["events"] >= events and state)


def plan_after(daemon, events: int = 0, plant="tiny", version=1) -> dict:
    """The plan in force, once it reflects that many events."""

    def current():
        reply = daemon.request(f"/api/plants/{plant}/plan")
        plan = reply.status == 200 and reply.json()
        return plan and plan["events_seen"] >= events and plan["version"] >= version and plan

    return wait_until(current)


def published(rig, version: int, plant="tiny") -> list[dict]:
    """The plant's plans on Kafka, once that version is among them."""

    def plans():
        found = [message.json() for message in rig.read("plans") if message.key == plant.encode()]
        return any(plan["version"] >= version for plan in found) and found

    return wait_until(plans)


def metric(daemon, name: str, **labels) -> float | None:
    """The sum of the matching series, or None if there are none."""
    assert re.fullmatch(r"\w+", name)
    values = [
        sample.value
        for family in text_string_to_metric_families(daemon.request("/metrics").text)
        for sample in family.samples
        if sample.name == f"taphole_{name}" and labels.items() <= sample.labels.items()
    ]
    return sum(values) if values else None
