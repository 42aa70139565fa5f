"""From a client library's record to a message."""

from datetime import UTC, datetime
from typing import Any

from taphole.messages.cloudevents import is_binary
from taphole.messages.incoming import Incoming

LATEST_TIMESTAMP = datetime(2200, 1, 1, tzinfo=UTC).timestamp()


def is_tombstone(record: Any) -> bool:
    """It says nothing. A binary CloudEvent with no data has no value either, but its headers say something."""
    return record.value is None and not is_binary(record.headers or ())


def as_incoming(record: Any, stamp: float | None, *, mapped: bool = False) -> Incoming:
    """`record` is Faust's or aiokafka's, which differ in the unit of their timestamps; `stamp` is in seconds."""
    sent_at = datetime.fromtimestamp(stamp, UTC) if stamp and 0 < stamp < LATEST_TIMESTAMP else None
    headers = tuple((name, value or b"") for name, value in record.headers) if record.headers else ()
    place = record.topic, record.partition, record.offset
    return Incoming(record.value or b"", *place, record.key, headers, sent_at, mapped, on_kafka_since=sent_at)
