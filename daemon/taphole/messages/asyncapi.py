"""The Kafka topics as an AsyncAPI document."""

from importlib.metadata import version
from typing import NamedTuple

from taphole.messages.schemas import MESSAGES, CloudEvent, Json, definitions, event_definitions, reference
from taphole.model.topics import Topics


class Channel(NamedTuple):
    messages: tuple[str, ...]
    key: str
    about: str
    compacted: bool = False


CHANNELS = {
    "events": Channel(
        ("Event", "CloudEvent"),
        "The plant's name. A missing or other key does no harm.",
        "Reports from the shop floor. Events posted over HTTP are copied here. Binary CloudEvents are read too.",
    ),
    "plans": Channel(("PlanMessage",), "The plant's name.", "Each new plan. The highest `version` is in force.", True),
    "dispatch": Channel(
        ("Dispatch",),
        "`plant/machine`, `plant/furnace`, or `plant/pouring`.",
        "The next 8 hours of one machine or furnace, when they change. One that is removed gets a tombstone.",
        True,
    ),
    "rejected": Channel(("Rejection",), "The plant's name, if it could be read.", "Each refused message."),
    "history": Channel(("Succession",), "The plant's name.", "What a restored backup needs to catch up."),
}


def asyncapi() -> Json:
    operations = {"receive_events": _operation("receive", "events")}
    operations |= {f"send_{name}": _operation("send", name) for name in CHANNELS}
    schemas = event_definitions() | definitions([CloudEvent, *MESSAGES.values()])
    return {
        "asyncapi": "3.0.0",
        "id": "urn:taphole",
        "info": {
            "title": "Taphole",
            "version": version("taphole"),
            "description": "The topics under the default `TAPHOLE_TOPIC_PREFIX`. A message may be sent twice.",
        },
        "defaultContentType": "application/json",
        "servers": {"kafka": {"host": "localhost:9092", "protocol": "kafka", "description": "`TAPHOLE_KAFKA`"}},
        "channels": {name: _channel(name, channel) for name, channel in CHANNELS.items()},
        "operations": operations,
        "components": {"schemas": _as_draft_7(schemas)},
    }


def _channel(name: str, channel: Channel) -> Json:
    key = {"kafka": {"key": {"type": "string", "description": channel.key}}}
    described: Json = {
        "address": getattr(Topics(), name),
        "description": channel.about,
        "messages": {kind: {"name": kind, "payload": reference(kind), "bindings": key} for kind in channel.messages},
    }
    if channel.compacted:
        described["bindings"] = {"kafka": {"topicConfiguration": {"cleanup.policy": ["compact"]}}}
    return described


def _operation(action: str, channel: str) -> Json:
    return {"action": action, "channel": {"$ref": f"#/channels/{channel}"}}


def _as_draft_7(schema: Json) -> Json:
    """AsyncAPI's dialect is older, and lists a tuple's members under `items`."""
    return {
        "items" if key == "prefixItems" else key: _as_draft_7(value) if isinstance(value, dict) else value
        for key, value in schema.items()
    }
