"""Events that are about the same moments as some others."""

from collections.abc import Sequence

from sqlalchemy import Connection, select

from taphole.store.database import among
from taphole.store.log import voided
from taphole.store.tables import events


def simultaneous_ids(connection: Connection, plant: str, ids: Sequence[str]) -> set[str]:
    """Without these themselves, or any that is void."""
    e, given = events.c, events.alias()
    moments = select(given.c.happened_at).where(given.c.plant == plant, among(given.c.id, ids))
    rows = connection.execute(select(e.source, e.id).where(e.plant == plant, e.happened_at.in_(moments)))
    own = set(ids)
    others = {(source, id) for source, id in rows if id not in own}
    return {id for _, id in others - voided(connection, plant, [id for _, id in others])}
