"""Messages that wait for Kafka. Each is written in the transaction that caused it, and deleted once it is sent."""

import gzip
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import Literal, NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, tuple_

from taphole.store.database import Database, among, zipped
from taphole.store.tables import outbox

BATCH = 200
EVENTS_IN_A_LETTER = 20
Lane = tuple[str, str]
"""A plant, or "" for none, and a topic."""


class Letter(NamedTuple):
    topic: Literal["events", "plans", "dispatch", "rejected", "history"]
    key: str | None
    value: bytes | None
    """Gzipped. On the events topic, each of its lines is a record."""
    plant: str | None = None
    version: int | None = None

    @property
    def lane(self) -> Lane:
        return self.plant or "", self.topic

    def records(self) -> Sequence[bytes | None]:
        if self.value is None:
            return [None]
        value = gzip.decompress(self.value)
        return value.split(b"\n") if self.topic == "events" else [value]


def event_letters(plant: str, events: Iterable[str]) -> Iterator[Letter]:
    """Several in each, since a row apiece would cost as much as storing the events."""
    rest = iter(events)
    while lines := "\n".join(islice(rest, EVENTS_IN_A_LETTER)):
        yield Letter("events", plant, zipped(lines.encode()))


def write_no_letters(database: Database) -> None:
    """For a worker without Kafka. If one comes later, it is sent what is then in force."""
    database.engine.update_execution_options(without_kafka=True)


def enqueue(connection: Connection, letters: Iterable[Letter]) -> None:
    if connection.get_execution_options().get("without_kafka"):
        return
    if rows := [letter._asdict() for letter in letters]:
        connection.execute(insert(outbox), rows)


def waiting(database: Database, plants: Sequence[str], *, unowned: bool, shut: Collection[Lane]) -> dict[int, Letter]:
    """The oldest letters of these plants, and with `unowned` of none, by id."""
    query = select(outbox.c.id, *(outbox.c[field] for field in Letter._fields)).order_by(outbox.c.id).limit(BATCH)
    if shut:
        query = query.where(tuple_(func.coalesce(outbox.c.plant, ""), outbox.c.topic).not_in(list(shut)))
    # Asked apart, so that a flood of rejections does not keep a plan waiting.
    conditions = [among(outbox.c.plant, plants), *([outbox.c.plant.is_(None)] if unowned else [])]
    with database.transaction() as connection:
        return {row[0]: Letter(*row[1:]) for which in conditions for row in connection.execute(query.where(which))}


def discard_all(database: Database) -> int:
    with database.transaction() as connection:
        return connection.execute(delete(outbox)).rowcount


def remove(database: Database, ids: Sequence[int]) -> None:
    with database.transaction() as connection:
        connection.execute(delete(outbox).where(outbox.c.id.in_(ids)))
