"""CloudEvents 1.0 over Kafka and HTTP, in binary and structured mode."""

import base64
from datetime import datetime
from urllib.parse import unquote

from taphole.model.errors import shown
from taphole.model.events import EVENT_TYPES
from taphole.service.mes.values import undated
from taphole.service.reading import Fields, RejectedError, parse_json

Headers = tuple[tuple[str, bytes], ...]


def is_header(name: str) -> bool:
    return name.lower().startswith(("ce-", "ce_")) or name.lower() == "content-type"


def unwrapped(fields: Fields, headers: Headers, sent_at: datetime | None) -> Fields:
    """The event inside, if the message is a CloudEvent, or else the fields as they are."""
    named = {name.lower(): value.decode(errors="replace") for name, value in headers}
    if named.get("content-type", "").lower().startswith("application/cloudevents"):
        return _event(fields, _data(fields), sent_at)
    # Only HTTP escapes its header values.
    attributes = {name[3:]: value for name, value in named.items() if name.startswith("ce_")}
    attributes |= {name[3:]: unquote(value) for name, value in named.items() if name.startswith("ce-")}
    if "specversion" in attributes:
        return _event(attributes, fields, sent_at)
    # Bridges drop headers, and the items of a batch never had any.
    if "specversion" in fields and "plant" not in fields and fields.keys() & {"data", "data_base64"}:
        return _event(fields, _data(fields), sent_at)
    return fields


def _data(envelope: Fields) -> Fields:
    data = envelope.get("data")
    if data is None and isinstance(packed := envelope.get("data_base64"), str):
        try:
            data = parse_json(base64.b64decode(packed, validate=True))
        except ValueError:
            raise RejectedError(f"data_base64 is {shown(packed)}: it should be base64") from None
    elif isinstance(data, str):
        data = parse_json(data.encode(errors="replace"))
    if not isinstance(data, dict | None):
        raise RejectedError(f"data is {shown(data)}: it should be a JSON object with the event's fields")
    return data or {}


def _event(attributes: Fields, data: Fields, sent_at: datetime | None) -> Fields:
    for name in ("specversion", "id", "source", "type"):
        if not attributes.get(name):
            raise RejectedError(f"the CloudEvent has no {name}; add it")
    if attributes["specversion"] not in ("1.0", "0.3"):
        raise RejectedError(f"specversion is {shown(attributes['specversion'])}: send CloudEvents 1.0")
    kind = attributes["type"]
    if isinstance(kind, str):
        words = kind.split(".")
        kind = next((word for word in reversed(words) if word in EVENT_TYPES), words[-1])
    # The SDKs stamp the envelope with the time of sending unless told otherwise, so the event's own time is truer.
    time = data.get("time") or attributes.get("time")
    identity = {"id": attributes["id"], "source": attributes["source"], "type": kind}
    return data | identity | ({"time": time} if time else undated(sent_at))
