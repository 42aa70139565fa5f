"""Brings a restored backup level with what Kafka holds."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Connection, LargeBinary, any_, literal, select, update
from sqlalchemy.dialects.postgresql import ARRAY, insert

from taphole.messages.incoming import Incoming
from taphole.messages.outgoing import Succession
from taphole.model.plan import Plan
from taphole.store.catalogue import Catalogue, plant_rows
from taphole.store.database import json_value, zipped
from taphole.store.plans import ask_for_replan
from taphole.store.tables import dispatch, outbox, plans, plants, promises, rejected


def not_refused_before(connection: Connection, messages: Sequence[Incoming]) -> list[Incoming]:
    """What was refused stays refused until someone retries it."""
    marks = [message.fingerprint() for message in messages]
    query = select(rejected.c.fingerprint).where(rejected.c.fingerprint == any_(literal(marks, ARRAY(LargeBinary))))
    refused = set(connection.scalars(query))
    return [message for message, mark in zip(messages, marks, strict=True) if mark not in refused]


def adopt_plans(connection: Connection, newest: bytes, history: Iterable[Succession]) -> int:
    """Put the newest published plan in force. Give how many versions before it the history lacks."""
    plan = Plan.model_validate_json(newest)
    name = plan.plant
    row = plant_rows(connection, [name], lock=True)[name]
    if plan.version <= row.plan_version:
        return 0
    missed = {each.version: each.replaced for each in history if row.plan_version < each.version <= plan.version}
    for version, promise in missed.items():
        if promise is not None:
            values = {"plant": name, "version": version - 1, "to_min": promise.to_min, "body": json_value(promise)}
            connection.execute(insert(promises).values(values).on_conflict_do_nothing())
    minute = plan.start.minute
    stored = {
        "plant": name,
        "version": plan.version,
        "starts_at": Catalogue().entry(connection, row).plant.clock.time_at(minute),
        "cause": plan.trigger.summary,
        "score": plan.score.model_dump(),
        "down": sorted({stop.machine for stop in plan.start.downtime if stop.from_min <= minute < stop.to_min}),
        "body": zipped(newest),
    }
    connection.execute(insert(plans), stored)
    connection.execute(update(plants).where(plants.c.name == name).values(plan_version=plan.version))
    # The backup's idea of what was sent last, and what it had yet to send, are both outdated.
    connection.execute(update(dispatch).where(dispatch.c.plant == name).values(digest=b"unknown"))
    connection.execute(outbox.delete().where(outbox.c.plant == name))
    ask_for_replan(connection, name)
    return plan.version - row.plan_version - len(missed)
