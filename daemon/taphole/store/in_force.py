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


def plan_versions(database: Database) -> dict[str, tuple[int, int]]:
    """By plant: its generation, and the version in force."""
    with database.snapshot() as connection:
        return {name: (row.generation, row.plan_version) for name, row in plant_rows(connection).items()}


def dispatch_in_force(database: Database, plant: str) -> dict[str, bytes]:
    """By machine, without those that have left."""
    query = select(dispatch.c.machine, dispatch.c.message).where(dispatch.c.plant == plant)
    with database.snapshot() as connection:
        return {machine: gzip.decompress(body) for machine, body in connection.execute(query) if body}
