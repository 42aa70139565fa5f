"""What the store knows of other systems' topics: who reads them, and where their counters stood."""

from datetime import datetime

from sqlalchemy import Connection, func, select

from taphole.mes.counters import TOTAL, Reading, stored_reading
from taphole.model.plant import Plant
from taphole.store import log
from taphole.store.database import Database
from taphole.store.tables import IS_READING, events, plants


def mapped_plants(connection: Connection) -> list[Plant]:
    query = select(plants.c.settings).where(func.json_typeof(plants.c.settings["mes"]) == "object")
    return [Plant.model_validate(settings) for settings in connection.scalars(query.order_by(plants.c.name))]


def mapped_feeds(database: Database) -> list[list[str]]:
    """The topics of each setting: names, with `*` for any text."""
    with database.snapshot() as connection:
        return [feed for plant in mapped_plants(connection) if plant.mes for feed in plant.mes.feeds]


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
