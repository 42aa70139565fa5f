"""What the store knows of other systems' topics: who reads them, and where their counters stood."""

from datetime import datetime

from sqlalchemy import Connection, case, func, select

from taphole.mes.counters import TOTAL, Reading, stored_reading
from taphole.model.mes import Mes
from taphole.model.plant import Plant
from taphole.store import log
from taphole.store.catalogue import Catalogue
from taphole.store.database import Database
from taphole.store.tables import IS_READING, events, plants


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


def neighbouring_readings(
    connection: Connection, plant: str, source: str, first: datetime, last: datetime
) -> list[Reading]:
    """From the log itself, so that whatever restores the events restores the counters."""
    own, time = log.of_plant(plant, IS_READING, events.c.source == source), events.c.time
    queries = (
        own.where(time < first).order_by(time.desc()).limit(1),
        own.where(time.between(first, last)),
        own.where(time > last).order_by(time).limit(1),
    )
    found = [event for query in queries for _, event in log.read(connection, query)]
    return [stored_reading(event) for event in found if type((event.model_extra or {}).get(TOTAL)) in (int, float)]
