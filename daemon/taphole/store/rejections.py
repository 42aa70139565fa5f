"""Refused messages, kept with their bytes."""

import base64
from collections.abc import Iterable

from sqlalchemy import Connection
from sqlalchemy.dialects.postgresql import insert

from taphole.model import limits
from taphole.service.incoming import Incoming, Outcome
from taphole.service.messages import Rejection
from taphole.store.database import zipped
from taphole.store.outbox import Letter, enqueue
from taphole.store.tables import rejected

BYTES_PUBLISHED = 100_000
"""As text and as base64 together, this many still fit a default broker."""


def reject(connection: Connection, judged: Iterable[tuple[Incoming, Outcome]]) -> None:
    """Record those that were refused, unless they were before, as in a replay."""
    if not (refused := [pair for pair in judged if pair[1].outcome == "rejected"]):
        return
    by_fingerprint = {message.fingerprint(): (message, outcome) for message, outcome in refused}
    rows = [
        {
            "fingerprint": fingerprint,
            "plant": outcome.plant,
            "reason": storable(outcome.reason or ""),
            "value": message.value,
            "topic": message.topic,
            "partition": message.partition,
            "offset": message.offset,
            "key": message.key,
            "headers": [(name, value.decode("latin-1")) for name, value in message.headers],
            "sent_at": message.sent_at,
            "mapped": message.mapped,
        }
        for fingerprint, (message, outcome) in by_fingerprint.items()
    ]
    statement = insert(rejected).on_conflict_do_nothing().returning(rejected.c.id, rejected.c.fingerprint)
    new = sorted((number, fingerprint) for number, fingerprint in connection.execute(statement, rows))
    enqueue(connection, (_letter(number, *by_fingerprint[fingerprint]) for number, fingerprint in new))


def storable(reason: str) -> str:
    return reason[: limits.REASON_CHARS].replace("\0", "\\0").encode(errors="backslashreplace").decode()


def _letter(number: int, message: Incoming, outcome: Outcome) -> Letter:
    value = message.value[:BYTES_PUBLISHED]
    body = Rejection(
        id=number,
        reason=storable(outcome.reason or ""),
        plant=outcome.plant,
        topic=message.topic,
        partition=message.partition,
        offset=message.offset,
        key=None if message.key is None else message.key[:1000].decode(errors="replace"),
        value=value.decode(errors="replace"),
        value_base64=base64.b64encode(value).decode(),
        truncated=len(value) < len(message.value),
    )
    return Letter("rejected", outcome.plant, zipped(body.model_dump_json().encode()))
