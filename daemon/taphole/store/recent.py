"""The latest events, for someone who is looking for a mistake."""

from sqlalchemy import Connection, or_

from taphole.explain.triggers import ROUTINE
from taphole.model.events import Event
from taphole.store import log
from taphole.store.catalogue import PlantRow
from taphole.store.tables import events

SEARCHED = 50_000
"""No index serves the search, so it goes back only this many events."""


def recent_events(
    connection: Connection, row: PlantRow, words: str, own_source: str, most: int
) -> list[tuple[Event, bool]]:
    """Newest first, each with whether it is voided. Without `words`, other sources' routine reports are left out."""
    e = events.c
    if words:
        wanted = or_(*(column.icontains(words, autoescape=True) for column in (e.machine, e.product, e.id, e.type)))
    else:
        wanted = or_(e.type.not_in(ROUTINE), e.source == own_source)
    query = log.of_plant(row.name, e.number > row.events - SEARCHED, e.type != "event_voided", wanted)
    found = [event for _, event in log.read(connection, query.order_by(e.number.desc()).limit(most))]
    voided = log.voided(connection, row.name, [event.id for event in found])
    return [(event, event.key in voided) for event in found]
