"""Takes in messages from the topics that plant files name. Their events go the way of those posted over HTTP."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import partial

from sqlalchemy import Connection, func, select

from taphole.model.events import Event
from taphole.model.plant import Plant
from taphole.service.incoming import Incoming, Outcome
from taphole.service.mes.batch import Translated, Translation
from taphole.service.mes.counters import TOTAL, Reading, stored_reading
from taphole.service.reading import Fields, admit, latest_allowed, to_event
from taphole.store import log
from taphole.store.catalogue import Catalogue, plant_rows
from taphole.store.database import Database
from taphole.store.ingest import accept, ingest
from taphole.store.rejections import reject
from taphole.store.tables import IS_READING, events, plants
from taphole.store.work_orders import WorkOrderBatch


def mapped_plants(connection: Connection) -> list[Plant]:
    query = select(plants.c.settings).where(func.jsonb_typeof(plants.c.settings["mes"]) == "object")
    return [Plant.model_validate(settings) for settings in connection.scalars(query.order_by(plants.c.name))]


def mapped_feeds(database: Database) -> list[list[str]]:
    """The topics of each setting: names, with `*` for any text."""
    with database.snapshot() as connection:
        return [feed for plant in mapped_plants(connection) if plant.mes for feed in plant.mes.feeds]


def mapped_topics(database: Database) -> list[str]:
    return sorted({topic for feed in mapped_feeds(database) for topic in feed})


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
    translation = Translation(mapped_plants(connection), messages)
    rows = plant_rows(connection, translation.plants, lock=True)
    entries = {name: catalogue.entry(connection, row) for name, row in rows.items()}
    allowed = {name: latest_allowed(entries[name].plant, wall_time, row.latest_event_at) for name, row in rows.items()}

    def check(fields: Fields) -> Event:
        _, plant, book = entries[fields["plant"]]
        admit(event := to_event(fields, plant), plant, book, allowed[plant.name])
        return event

    results = translation.settle_counters(partial(_neighbours, connection), check)
    sent_at = {id(result): message.sent_at for message, result in zip(messages, results, strict=True)}
    taken: dict[int, list[Outcome]] = defaultdict(list)

    def store(derived: list[tuple[Translated, Fields]], catalogue: Catalogue) -> None:
        incoming = [
            Incoming(json.dumps(fields).encode(), key=fields["plant"].encode(), sent_at=sent_at[id(result)])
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


def _summed_up(result: Translated, outcomes: list[Outcome]) -> Outcome:
    """If any part is refused, the whole message is kept for a retry, which finds the other parts counted."""
    outcomes += [Outcome("rejected", plant=plant, reason=reason) for plant, reason in result.refusals]
    outcomes += [Outcome("duplicate", fields["type"], fields["plant"]) for fields in result.repeats]
    order = ("rejected", "accepted", "duplicate")
    return min(outcomes, key=lambda each: order.index(each.outcome), default=Outcome("ignored"))


def _neighbours(connection: Connection, plant: str, source: str, first: datetime, last: datetime) -> list[Reading]:
    """From the log itself, so that whatever restores the events restores the counters."""
    own, time = log.of_plant(plant, IS_READING, events.c.source == source), events.c.time
    queries = (
        own.where(time < first).order_by(time.desc()).limit(1),
        own.where(time.between(first, last)),
        own.where(time > last).order_by(time).limit(1),
    )
    found = [event for query in queries for _, event in log.read(connection, query)]
    return [stored_reading(event) for event in found if type((event.model_extra or {}).get(TOTAL)) in (int, float)]
