"""Takes in messages from the topics that plant files name. Their events go the way of those posted over HTTP."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from pydantic_core import PydanticSerializationError, to_json
from sqlalchemy import Connection

from taphole.mes.batch import Translated, Translation
from taphole.messages.admission import Fields, admit, latest_allowed, to_event
from taphole.messages.incoming import Incoming, Outcome
from taphole.model.events import Event
from taphole.store.catalogue import Catalogue, plant_rows
from taphole.store.database import Database
from taphole.store.mes_feeds import mapped_plants, readings_around
from taphole.store.rejections import reject
from taphole.usecases.ingest import accept, ingest
from taphole.usecases.ingest_work_orders import WorkOrderBatch


def ingest_any(
    database: Database, catalogue: Catalogue, messages: Sequence[Incoming], wall_time: datetime | None
) -> list[Outcome]:
    """As `ingest`, for messages from any topic."""
    own, mapped = ([message for message in messages if message.mapped is kind] for kind in (False, True))
    outcomes = {
        False: iter(ingest(database, catalogue, own, wall_time) if own else ()),
        True: iter(ingest(database, catalogue, mapped, wall_time, _take) if mapped else ()),
    }
    return [next(outcomes[message.mapped]) for message in messages]


def _take(
    connection: Connection, catalogue: Catalogue, messages: Sequence[Incoming], wall_time: datetime | None
) -> list[Outcome]:
    translation = Translation(mapped_plants(connection, catalogue), messages)
    rows = plant_rows(connection, translation.plants, lock=True)
    entries = {name: catalogue.entry(connection, row) for name, row in rows.items()}
    allowed = {name: latest_allowed(entries[name].plant, wall_time, row.latest_event_at) for name, row in rows.items()}

    def check(fields: Fields) -> Event:
        _, plant, book = entries[fields["plant"]]
        admit(event := to_event(fields, plant), plant, book, allowed[plant.name])
        return event

    known = readings_around(connection, translation.spans)
    results = translation.settle_counters(lambda plant, source, *_: known[plant, source], check)
    origin = {id(result): message for message, result in zip(messages, results, strict=True)}
    taken: dict[int, list[Outcome]] = defaultdict(list)

    def store(derived: list[tuple[Translated, Fields]], catalogue: Catalogue) -> None:
        incoming = [
            Incoming(
                _as_json(fields),
                key=fields["plant"].encode(),
                sent_at=origin[id(result)].sent_at,
                on_kafka_since=origin[id(result)].on_kafka_since,
            )
            for result, fields in derived
        ]
        for (result, _), outcome in zip(derived, accept(connection, catalogue, incoming, wall_time), strict=True):
            taken[id(result)].append(outcome)

    work_orders = [WorkOrderBatch(connection, entry, results, check) for entry in entries.values()]
    for batch in work_orders:
        batch.open()
    store([(result, fields) for result in results for fields in result.events], catalogue)
    # The order book has changed by now, and the transaction may yet be rolled back.
    store([closing for batch in work_orders for closing in batch.close()], catalogue.copy())
    outcomes = [_summed_up(result, taken[id(result)]) for result in results]
    reject(connection, zip(messages, outcomes, strict=True))
    return outcomes


def _as_json(fields: Fields) -> bytes:
    try:
        return to_json(fields)
    except PydanticSerializationError:  # A mapping's constant may be half a character, which the intake refuses.
        return json.dumps(fields).encode()


def _summed_up(result: Translated, outcomes: list[Outcome]) -> Outcome:
    """If any part is refused, the whole message is kept for a retry, which finds the other parts counted."""
    outcomes += [Outcome("rejected", plant=plant, reason=reason) for plant, reason in result.refusals]
    outcomes += [Outcome("duplicate", fields["type"], fields["plant"]) for fields in result.repeats]
    if len(outcomes) == 1:
        return outcomes[0]
    order = ("rejected", "accepted", "duplicate", "ignored")
    return min(outcomes, key=lambda each: order.index(each.outcome), default=Outcome("ignored"))
