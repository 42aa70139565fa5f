"""What the MQTT broker keeps for Taphole, which cannot be asked of it, and which worker holds that session."""

import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, update
from sqlalchemy.dialects.postgresql import insert as upsert

from taphole.store.database import Database
from taphole.store.tables import mqtt_deliveries, mqtt_session, workers

DELIVERIES_KEPT = 10_000
"""More than can be unacknowledged, and too few for a packet id to come round again."""


class Session(NamedTuple):
    client_id: str
    opened_as: str | None
    """The client id and the broker with which it was last open."""
    filters: list[str]
    retained: list[str]
    """Topics that may hold a dispatch."""


class Stamp(NamedTuple):
    number: int
    received_at: datetime


class Arrival(NamedTuple):
    packet_id: int
    digest: bytes
    received_at: datetime
    again: bool


def claim(database: Database, worker: str, gone_after_seconds: float) -> Session | None:
    """None while another worker has it and is running."""
    s, running = mqtt_session.c, workers.c.seen_at > func.now() - timedelta(seconds=gone_after_seconds)
    read = select(s.holder, *(s[field] for field in Session._fields))
    with database.transaction() as connection:
        row = connection.execute(read).first()
        if row is None or row.holder != worker:
            # Its own for each database, so that a trial elsewhere cannot take a plant's messages.
            first = upsert(mqtt_session).values(client_id=f"taphole{secrets.token_hex(6)}", holder=worker)
            is_free = s.holder.not_in(select(workers.c.name).where(running))
            take = first.on_conflict_do_update(mqtt_session.primary_key, set_={"holder": worker}, where=is_free)
            connection.execute(take)
            row = connection.execute(read).one()
    return Session(*row[1:]) if row.holder == worker else None


def note(database: Database, worker: str, **changes: object) -> bool:
    """False, and nothing changes, if the worker no longer holds the session."""
    with database.transaction() as connection:
        return bool(connection.execute(update(mqtt_session).where(mqtt_session.c.holder == worker), changes).rowcount)


def stamp(database: Database, worker: str, arrivals: Sequence[Arrival]) -> list[Stamp] | None:
    """A number and a time for each, which are the same when it is delivered again. None if the session has moved."""
    d = mqtt_deliveries.c
    with database.transaction() as connection:
        if connection.scalar(select(mqtt_session.c.holder).with_for_update(read=True)) != worker:
            return None
        known = _stamped_before(connection, [each.packet_id for each in arrivals if each.again])
        stamps = [known.get((each.packet_id, each.digest)) if each.again else None for each in arrivals]
        new = [each for each, found in zip(arrivals, stamps, strict=True) if found is None]
        numbers = []
        if new:
            rows = [
                {"packet_id": each.packet_id, "digest": each.digest, "received_at": each.received_at} for each in new
            ]
            add = insert(mqtt_deliveries).returning(d.number, sort_by_parameter_order=True)
            numbers = list(connection.scalars(add, rows))
            connection.execute(delete(mqtt_deliveries).where(d.number <= numbers[-1] - DELIVERIES_KEPT))
    unused = iter(numbers)
    return [found or Stamp(next(unused), each.received_at) for each, found in zip(arrivals, stamps, strict=True)]


def _stamped_before(connection: Connection, packet_ids: list[int]) -> dict[tuple[int, bytes], Stamp]:
    d = mqtt_deliveries.c
    query = select(d.packet_id, d.digest, d.number, d.received_at).where(d.packet_id.in_(packet_ids)).order_by(d.number)
    rows = connection.execute(query) if packet_ids else ()
    return {(packet_id, digest): Stamp(number, at) for packet_id, digest, number, at in rows}
