"""Saved states of the fold. All but an opening one can be computed again from the log."""

from sqlalchemy import Connection, Text, delete, insert, or_, select

from taphole.floor.record import Checkpoint
from taphole.model.calendar import WorkClock
from taphole.store.catalogue import PlantRow
from taphole.store.database import json_value
from taphole.store.tables import checkpoints

HOURLY_DAYS = 2
"""Late reports are mostly about today or the working day before."""


def last_checkpoint(connection: Connection, plant: str, hour: int) -> tuple[Checkpoint, int | None]:
    """The last one by `hour`, and if it is the opening, the number of events that it took in."""
    query = select(checkpoints.c.body.cast(Text), checkpoints.c.opening, checkpoints.c.events).where(
        checkpoints.c.plant == plant, or_(checkpoints.c.hour <= hour, checkpoints.c.opening)
    )
    found = connection.execute(query.order_by(checkpoints.c.hour.desc()).limit(1)).first()
    if found is None:
        return Checkpoint(), None
    return Checkpoint.model_validate_json(found[0]), found.events if found.opening else None


def save_checkpoint(
    connection: Connection, row: PlantRow, checkpoint: Checkpoint, set_aside: dict[str, int], *, opening: bool
) -> None:
    whole = checkpoint.model_copy(update={"assumed_poured": set_aside | checkpoint.assumed_poured})
    values = {"plant": row.name, "hour": whole.hour, "opening": opening, "events": row.events}
    connection.execute(insert(checkpoints).values(**values, body=json_value(whole)))


def forget_checkpoints(connection: Connection, plant: str, after_hour: int = -1) -> None:
    outdated = (checkpoints.c.plant == plant, checkpoints.c.hour > after_hour, ~checkpoints.c.opening)
    connection.execute(delete(checkpoints).where(*outdated))


def thin_checkpoints(connection: Connection, plant: str, clock: WorkClock, hour: int) -> None:
    """Of each older day keep the first, which an opening one always is."""
    recent = clock.day(max(0, clock.day_of_hour(hour).number + 1 - HOURLY_DAYS)).first_hour
    own = checkpoints.c.plant == plant
    query = select(checkpoints.c.hour).where(own, checkpoints.c.hour < recent).order_by(checkpoints.c.hour.desc())
    older = list(connection.scalars(query))
    firsts = {clock.day_of_hour(each).number: each for each in older}
    if spare := set(older) - set(firsts.values()):
        connection.execute(delete(checkpoints).where(own, checkpoints.c.hour.in_(spare)))
