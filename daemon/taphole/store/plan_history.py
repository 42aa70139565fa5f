"""A stored plan, with all that it was computed from."""

import gzip
from typing import NamedTuple

from sqlalchemy import Connection, select

from taphole.model.errors import InputError, shown
from taphole.model.plan import Plan
from taphole.model.plan_inputs import Inputs
from taphole.model.problem import Problem
from taphole.store.catalogue import plant_rows
from taphole.store.plans import plan_json
from taphole.store.tables import plans


class Solved(NamedTuple):
    problem: Problem
    plan: Plan


def read_solved(connection: Connection, plant: str, version: int | None) -> Solved:
    """Without a version, the newest."""
    row = plant_rows(connection, [plant]).get(plant)
    if row is None:
        known = ", ".join(plant_rows(connection)) or "none"
        raise InputError(f"unknown plant {shown(plant)}; those loaded are: {known}")
    if not row.plan_version:
        raise InputError(f"{plant} has no plan yet; run `taphole serve`")
    version = version or row.plan_version
    query = select(plans.c.inputs).where(plans.c.plant == plant, plans.c.version == version)
    if version > row.plan_version or (found := connection.execute(query).first()) is None:
        raise InputError(f"{plant} has no stored plan {version}; its newest is {row.plan_version}")
    if (zipped := found.inputs) is None:
        raise InputError(f"plan {version} of {plant} came back from Kafka without its inputs; choose another --version")
    inputs, plan = Inputs.model_validate_json(gzip.decompress(zipped)), _plan(connection, plant, version)
    previous = None if inputs.previous_version is None else _plan(connection, plant, inputs.previous_version)
    return Solved(inputs.problem(plan, previous), plan)


def _plan(connection: Connection, plant: str, version: int) -> Plan:
    body = plan_json(connection, plant, version)
    if body is None:
        raise InputError(f"plan {version} of {plant} is no longer stored, and it is needed; choose a later --version")
    return Plan.model_validate_json(body)
