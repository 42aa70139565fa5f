"""A message as the broker delivered it."""

import hashlib
from datetime import datetime
from typing import NamedTuple

from paho.mqtt.client import MQTTMessage

from taphole.messages.cloudevents import Headers


class Delivery(NamedTuple):
    topic: str
    payload: bytes
    headers: Headers
    packet_id: int
    """0 at QoS 0. It stays the same when the message is delivered again."""
    again: bool
    retained: bool
    """It was sent because of a subscription, and may be of any age."""
    received_at: datetime

    @classmethod
    def of(cls, message: MQTTMessage, now: datetime) -> "Delivery":
        payload, packet_id = bytes(message.payload), message.mid if message.qos else 0
        return cls(message.topic, payload, _headers(message), packet_id, message.dup, message.retain, now)

    def digest(self) -> bytes:
        return hashlib.blake2b(self.topic.encode() + b"\0" + self.payload, digest_size=16).digest()


def _headers(message: MQTTMessage) -> Headers:
    """A binary CloudEvent has its attributes as user properties, without a prefix."""
    kind = getattr(message.properties, "ContentType", "")
    if kind.lower().startswith("application/cloudevents"):
        return (("content-type", kind.encode()),)
    attributes = dict(getattr(message.properties, "UserProperty", ()))
    if "specversion" not in attributes:
        return ()
    return tuple((f"ce_{name}", value.encode()) for name, value in attributes.items())
