"""What the store knows of other systems' topics: who reads them, and where their counters stood."""

from collections.abc import Sequence

from sqlalchemy import Connection, Text, case, func, select, true, union_all

from taphole.mes.counters import TOTAL, Reading, Span, stored_reading
from taphole.model.events import EVENT
from taphole.model.mes import Mes
from taphole.model.plant import Plant
from taphole.store.catalogue import Catalogue
from taphole.store.database import Database, given_rows
from taphole.store.tables import IS_READING, Instant, events, plants


def mapped_plants(connection: Connection, catalogue: Catalogue | None = None) -> list[Plant]:
    """The catalogue keeps each until its next load."""
    p, catalogue = plants.c, catalogue or Catalogue()
    loads = select(p.name, p.generation, p.loads).order_by(p.name)
    known = catalogue.mapped
    if [tuple(row) for row in connection.execute(loads)] != list(known):
        settings = case((func.json_typeof(p.settings["mes"]) == "object", p.settings))
        found = {
            (name, generation, load): own
            for name, generation, load, own in connection.execute(loads.add_columns(settings))
        }
        known = {key: known.get(key) or (own and Plant.model_validate(own)) for key, own in found.items()}
        catalogue.mapped = known
    return [plant for plant in known.values() if plant]


def mapped_sections(database: Database, catalogue: Catalogue | None = None) -> list[Mes]:
    with database.snapshot() as connection:
        return [plant.mes for plant in mapped_plants(connection, catalogue) if plant.mes]


def mapped_feeds(database: Database, catalogue: Catalogue | None = None) -> list[list[str]]:
    """The Kafka topics of each setting: names, with `*` for any text."""
    return [feed for mes in mapped_sections(database, catalogue) for feed in mes.feeds]


def mapped_topics(database: Database) -> list[str]:
    return sorted({topic for feed in mapped_feeds(database) for topic in feed})


def readings_around(connection: Connection, spans: Sequence[Span]) -> dict[tuple[str, str], list[Reading]]:
    """By plant and source: those within each span, and the nearest on either side.

    They come from the log itself, so that whatever restores the events restores the counters.
    """
    found: dict[tuple[str, str], list[Reading]] = {span[:2]: [] for span in spans}
    if not spans:
        return found
    names, sources, firsts, lasts = zip(*spans, strict=True)
    asked = given_rows(plant=(names, Text), source=(sources, Text), first=(firsts, Instant), last=(lasts, Instant))
    e = events.c
    own = select(e.body).where(e.plant == asked.c.plant, e.source == asked.c.source, IS_READING).correlate(asked)
    near = union_all(
        own.where(e.time < asked.c.first).order_by(e.time.desc()).limit(1),
        own.where(e.time.between(asked.c.first, asked.c.last)),
        own.where(e.time > asked.c.last).order_by(e.time).limit(1),
    ).lateral()
    for body in connection.scalars(select(near.c.body.cast(Text)).select_from(asked.join(near, true()))):
        event = EVENT.validate_json(body)
        if type((event.model_extra or {}).get(TOTAL)) in (int, float):
            found[event.plant, event.source].append(stored_reading(event))
    return found
