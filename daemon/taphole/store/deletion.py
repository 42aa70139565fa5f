"""Deleting a plant. Only its name, the time and its last plan's number are kept."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import Connection, delete, select, text, update
from sqlalchemy.dialects.postgresql import insert

from taphole.store.catalogue import PlantRow
from taphole.store.database import among
from taphole.store.outbox import Letter, enqueue
from taphole.store.tables import deleted_plants, dispatch, metadata, outbox, plants

PLANT_TABLES = [table for table in metadata.sorted_tables if "plant" in table.c]
"""Found by their column, so that a new table cannot be forgotten."""


def delete_plant(connection: Connection, row: PlantRow, now: datetime) -> None:
    """Its row must be locked."""
    name, o = row.name, outbox.c
    machines = connection.scalars(select(dispatch.c.machine).where(dispatch.c.plant == name)).all()
    connection.execute(text("SET LOCAL taphole.deleting_plant = 'on'"))
    for table in PLANT_TABLES:
        own = table.c.plant == name
        # Copies of events and rejections carry the name only as their key. Tombstones are still owed.
        unsent = (own | ((o.key == name) & o.plant.is_(None))) & o.value.is_not(None)
        connection.execute(delete(table).where(unsent if table is outbox else own))
    connection.execute(update(outbox).where(o.plant == name).values(plant=None))
    connection.execute(delete(plants).where(plants.c.name == name))
    last = {"deleted_at": now, "generation": row.generation, "plan_version": row.plan_version}
    note = insert(deleted_plants).values(name=name, **last)
    connection.execute(note.on_conflict_do_update(constraint=deleted_plants.primary_key, set_=last))
    sheets = (Letter("dispatch", f"{name}/{machine}", None) for machine in machines)
    enqueue(connection, [Letter("plans", name, None), *sheets])


def deletion_times(connection: Connection, names: Iterable[str]) -> dict[str, datetime]:
    d = deleted_plants.c
    return dict(connection.execute(select(d.name, d.deleted_at).where(among(d.name, list(names)))).all())


def follow_deleted(connection: Connection, name: str) -> int:
    """For a plant that has just been made. Give the last version of one that had its name, or 0."""
    d, o = deleted_plants.c, outbox.c
    last = connection.execute(select(d.generation, d.plan_version).where(d.name == name)).first()
    if last is None:
        return 0
    # By this, a worker can tell that what it remembers is of the other.
    connection.execute(update(plants).where(plants.c.name == name).values(generation=last.generation + 1))
    # Sent by the plant's owner, a tombstone that still waits goes ahead of the new plans.
    about_it = (o.key == name) | o.key.startswith(f"{name}/", autoescape=True)
    connection.execute(update(outbox).where(o.value.is_(None), o.plant.is_(None), about_it).values(plant=name))
    return int(last.plan_version)


def start_after(connection: Connection, name: str, version: int) -> None:
    """The plant has no plan in force, and its next will follow this one."""
    connection.execute(update(plants).where(plants.c.name == name).values(plan_version=version, void_versions=version))
