"""What the floor should be working to, for whoever passes it on."""

import gzip
from typing import NamedTuple

from sqlalchemy import select

from taphole.store.catalogue import PlantRow, plant_rows
from taphole.store.database import Database
from taphole.store.plans import plan_json
from taphole.store.tables import dispatch


class Sheet(NamedTuple):
    version: int
    """Of the plan that last changed it."""
    message: bytes | None
    """JSON, as on the dispatch topic. None for a machine that has left the plant."""


class InForce(NamedTuple):
    row: PlantRow
    plan: bytes
    """The whole of version `row.plan_version`, as JSON."""
    dispatch: dict[str, Sheet]
    """By machine."""


def in_force(database: Database, plant: str) -> InForce | None:
    """None before the first plan, and once the plant is deleted."""
    query = select(dispatch.c.machine, dispatch.c.version, dispatch.c.message).where(dispatch.c.plant == plant)
    with database.snapshot() as connection:
        row = plant_rows(connection, [plant]).get(plant)
        if row is None or (plan := plan_json(connection, plant, row.plan_version)) is None:
            return None
        stored = connection.execute(query).all()
    return InForce(row, plan, {name: Sheet(version, body and gzip.decompress(body)) for name, version, body in stored})
