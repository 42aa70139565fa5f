"""A message as it arrived, and what became of it."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from taphole.messages.admission import Fields, RejectedError, as_fields, parse_json, plant_name
from taphole.messages.cloudevents import is_binary, unwrapped
from taphole.model.errors import shown
from taphole.model.people import Person

FORWARDED = "taphole-forwarded"
"""The header on an event that was stored before it was copied to the events topic."""
BY_MQTT = "taphole-mqtt"
"""The header on a mapped message from MQTT. Its value is `RETAINED` or empty."""
RETAINED = b"retained"


@dataclass(slots=True)
class Incoming:
    value: bytes
    topic: str | None = None
    partition: int | None = None
    offset: int | None = None
    key: bytes | None = None
    """Over HTTP, where there is no topic, the plant that the address names."""
    headers: tuple[tuple[str, bytes], ...] = ()
    sent_at: datetime | None = None
    mapped: bool = False
    """It is from a topic that a plant file's `[mes]` section names."""
    sender: Person | None = None
    """Over HTTP. Other ways in have guards of their own, and every right."""
    on_kafka_since: datetime | None = None
    """If it was just read from there, or made from one that was. A retry has none."""

    def header(self, name: str) -> bytes | None:
        return next((value for key, value in self.headers if key.lower() == name), None)

    @property
    def is_bare_cloud_event(self) -> bool:
        """In binary mode, an event with no data has no body."""
        return not self.value and is_binary(self.headers)

    @property
    def by_mqtt(self) -> bool:
        return bool(self.headers) and self.header(BY_MQTT) is not None

    @property
    def is_retained(self) -> bool:
        """It comes again with every subscription, so only a time of its own can tell it from a new report."""
        return bool(self.headers) and self.header(BY_MQTT) == RETAINED

    def was_on_kafka_by(self, moment: datetime) -> bool:
        return self.on_kafka_since is not None and self.on_kafka_since <= moment

    def fingerprint(self) -> bytes:
        """Offsets alone would not do: they start again on a new broker."""
        place = repr((self.topic, self.partition, self.offset, self.key, self.headers)).encode()
        if self.sender and self.sender.name:
            place += repr(tuple(self.sender)).encode()
        return hashlib.blake2b(place + self.value, digest_size=16).digest()


class Outcome(NamedTuple):
    outcome: Literal["accepted", "duplicate", "rejected", "ignored"]
    type: str = "unknown"
    plant: str | None = None
    id: str | None = None
    reason: str | None = None


def read_fields(message: Incoming) -> Fields:
    fields = {} if message.is_bare_cloud_event else as_fields(parse_json(message.value))
    addressed = message.key.decode() if message.topic is None and message.key is not None else None
    if message.headers or "specversion" in fields:
        fields = unwrapped(fields, message.headers, message.sent_at, addressed)
    if addressed is not None:
        fields.setdefault("plant", addressed)
        if plant_name(fields) != addressed:
            raise RejectedError(
                f"plant is {shown(fields['plant'])}, but it was sent to {shown(addressed)}; correct one"
            )
    elif message.is_bare_cloud_event and message.key:
        fields.setdefault("plant", message.key.decode(errors="replace"))
    return fields
