"""Refused messages, kept with their bytes."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, bindparam, func, select, true, update
from sqlalchemy.dialects.postgresql import insert

from taphole.messages.incoming import Incoming, Outcome
from taphole.messages.outgoing import Rejection
from taphole.model import limits
from taphole.model.people import Person
from taphole.store.database import zipped
from taphole.store.outbox import Letter, enqueue
from taphole.store.tables import rejected

OPEN = rejected.c.resolved_at.is_(None)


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
            "by": message.sender and message.sender.name,
            "role": message.sender and message.sender.role,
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


@dataclass(frozen=True)
class Selection:
    plant: str | None = None
    ids: Sequence[int] = ()

    @property
    def condition(self) -> ColumnElement[bool]:
        of_plant = true() if self.plant is None else rejected.c.plant == self.plant
        return of_plant & rejected.c.id.in_(self.ids) if self.ids else of_plant


def listed(connection: Connection, which: Selection, limit: int, *, resolved: bool) -> tuple[Sequence[Row[Any]], int]:
    """The newest `limit`, oldest first, and how many there are in all."""
    condition = which.condition if resolved else which.condition & OPEN
    rows = connection.execute(select(rejected).where(condition).order_by(rejected.c.id.desc()).limit(limit)).all()
    return rows[::-1], connection.execute(select(func.count()).select_from(rejected).where(condition)).scalar_one()


def unknown_ids(connection: Connection, ids: Sequence[int]) -> list[int]:
    return sorted(set(ids) - set(connection.scalars(select(rejected.c.id).where(rejected.c.id.in_(ids)))))


def dismiss(connection: Connection, which: Selection) -> int:
    """The bytes are kept."""
    return connection.execute(update(rejected).where(which.condition, OPEN).values(resolved_at=func.now())).rowcount


def as_it_came(row: Row[Any]) -> Incoming:
    headers = tuple((name, value.encode("latin-1")) for name, value in row.headers)
    sender = Person(row.by, row.role) if row.role else None
    return Incoming(row.value, row.topic, row.partition, row.offset, row.key, headers, row.sent_at, row.mapped, sender)


def reopen(connection: Connection, which: Selection) -> None:
    connection.execute(update(rejected).where(which.condition).values(resolved_at=None))


def open_after(connection: Connection, which: Selection, after: int, most: int) -> Sequence[Row[Any]]:
    query = select(rejected).where(which.condition, OPEN, rejected.c.id > after)
    return connection.execute(query.order_by(rejected.c.id).limit(most)).all()


def note_retry(connection: Connection, tried: Iterable[tuple[Row[Any], Outcome]], now: datetime) -> None:
    changes = [
        {"number": row.id, "reason": storable(outcome.reason), "resolved_at": None}
        if outcome.reason
        else {"number": row.id, "reason": row.reason, "resolved_at": now}
        for row, outcome in tried
    ]
    connection.execute(update(rejected).where(rejected.c.id == bindparam("number")), changes)
