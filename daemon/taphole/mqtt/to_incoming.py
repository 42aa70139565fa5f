"""From a delivery to the messages that the intake takes."""

import json
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

from taphole.messages.admission import RejectedError, parse_json
from taphole.messages.cloudevents import item_headers
from taphole.messages.incoming import BY_MQTT, RETAINED, Incoming
from taphole.model import limits
from taphole.mqtt.delivery import Delivery

LONG_AGO = datetime.min.replace(tzinfo=UTC)
"""A retained message may be from a deleted plant of the same name."""


def as_events(delivery: Delivery, plant: str) -> list[Incoming]:
    """One event or a list, as over HTTP."""
    since = LONG_AGO if delivery.retained else None
    message = partial(Incoming, key=plant.encode(), sent_at=delivery.received_at, on_kafka_since=since)
    # What cannot be split is left for the intake to refuse, with its bytes.
    with suppress(RejectedError):
        is_list = delivery.payload.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"[")
        if is_list and isinstance(items := parse_json(delivery.payload, limit=limits.BODY_BYTES), list):
            headers = item_headers(delivery.headers)
            return [message(json.dumps(item, ensure_ascii=False).encode(), headers=headers) for item in items]
    return [message(delivery.payload, headers=delivery.headers)]


def as_mapped(delivery: Delivery, number: int | None = None, received_at: datetime | None = None) -> Incoming:
    """A retained message has neither a number nor a time."""
    return Incoming(
        delivery.payload,
        delivery.topic,
        offset=number,
        headers=(*delivery.headers, (BY_MQTT, RETAINED if delivery.retained else b"")),
        sent_at=received_at,
        mapped=True,
        on_kafka_since=LONG_AGO if delivery.retained else None,
    )
