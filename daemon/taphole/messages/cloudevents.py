"""CloudEvents 1.0 over Kafka and HTTP, in binary and structured mode."""

import base64
import re
from collections.abc import Iterable
from datetime import datetime
from urllib.parse import unquote_to_bytes

from taphole.messages.admission import Fields, RejectedError, parse_json
from taphole.model.errors import shown
from taphole.model.events import EVENT_TYPES, UNDATED

Headers = tuple[tuple[str, bytes], ...]
QUOTED = re.compile(rb'"((?:[^"\\]|\\.)*)"')


def is_header(name: str) -> bool:
    return name.lower().startswith(("ce-", "ce_")) or name.lower() == "content-type"


def is_binary(headers: Iterable[tuple[str, object]]) -> bool:
    return any(name.lower() in ("ce-specversion", "ce_specversion") for name, _ in headers)


def item_headers(headers: Headers) -> Headers:
    """For each item of a list that came with these: a batch holds structured CloudEvents, and nothing else."""
    is_batch = _content_type(headers).startswith(b"application/cloudevents-batch")
    return (("content-type", b"application/cloudevents+json"),) if is_batch else ()


def unwrapped(fields: Fields, headers: Headers, sent_at: datetime | None, addressed: str | None = None) -> Fields:
    """The event inside, if the message is a CloudEvent, or else the fields as they are."""
    if _content_type(headers).startswith(b"application/cloudevents"):
        attributes, data = fields, _data(fields)
    elif is_binary(headers):
        attributes, data = _attributes(headers), fields
    # Bridges drop headers.
    elif "specversion" in fields and "plant" not in fields and fields.keys() & {"data", "data_base64"}:
        attributes, data = fields, _data(fields)
    else:
        return fields
    plant = addressed or attributes.get("plant")
    return _event(attributes, data if plant is None else {"plant": plant} | data, sent_at)


def _content_type(headers: Headers) -> bytes:
    return {name.lower(): value for name, value in headers}.get("content-type", b"").lower()


def _attributes(headers: Headers) -> Fields:
    attributes = {}
    for name, sent in headers:
        if (prefix := name[:3].lower()) not in ("ce-", "ce_"):
            continue
        try:
            # Only HTTP escapes its header values.
            attributes[name[3:].lower()] = (_unescaped(sent) if prefix == "ce-" else sent).decode()
        except UnicodeDecodeError:
            # With a stand-in for the bad bytes, two ids would become one.
            value = shown(sent.decode(errors="backslashreplace"))
            raise RejectedError(f"the header {shown(name)} is {value}, which is not UTF-8; encode it so") from None
    return attributes


def _unescaped(value: bytes) -> bytes:
    return unquote_to_bytes(QUOTED.sub(lambda quoted: re.sub(rb"\\(.)", rb"\1", quoted[1]), value.strip(b" \t")))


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


def undated(sent_at: datetime | None) -> Fields:
    return {} if sent_at is None else {"time": sent_at.isoformat(), UNDATED: True}
