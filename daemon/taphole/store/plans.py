"""Plan versions. A plan, its messages and what it settles commit together."""

import gzip
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, select, update
from sqlalchemy.dialects.postgresql import insert

from taphole.floor.fold import Floor
from taphole.messages.outgoing import Dispatch, dispatches, plan_message, succession_message
from taphole.model.plan import Plan
from taphole.store.bookkeeping import write_counts
from taphole.store.catalogue import PlantRow, plant_rows
from taphole.store.checkpoints import forget_checkpoints, save_checkpoint, thin_checkpoints
from taphole.store.database import Database, json_value, zipped
from taphole.store.floor_record import Reading
from taphole.store.melt_shop import MeltShop
from taphole.store.outbox import Letter, enqueue
from taphole.store.tables import dispatch, events, outbox, plans, plants, promises


class SupersededError(Exception):
    """While the plan was being made, another worker took the plant over, or it was loaded anew."""


@dataclass(frozen=True)
class Basis:
    """What a plan was made from."""

    row: PlantRow
    reading: Reading
    floor: Floor


def plan_json(connection: Connection, plant: str, version: int) -> bytes | None:
    body = connection.scalar(select(plans.c.body).where(plans.c.plant == plant, plans.c.version == version))
    return None if body is None else gzip.decompress(body)


def plan_in_force(connection: Connection, row: PlantRow, known: Plan | None = None) -> Plan | None:
    """`known` saves reading it, if it is the one."""
    if row.plan_version <= row.void_versions:
        return None
    if known is not None and known.version == row.plan_version:
        return known
    body = plan_json(connection, row.name, row.plan_version)
    return None if body is None else Plan.model_validate_json(body)


def take_over(database: Database, plant: str, owner: str, clock: str) -> None:
    """From here on, no other worker can store a plan for the plant."""
    with database.transaction() as connection:
        connection.execute(update(plants).where(plants.c.name == plant).values(owner=owner, clock=clock))


def ask_for_replan(connection: Connection, plant: str) -> None:
    """As a load does: a plan that is under way is dropped, and a new one is due."""
    connection.execute(update(plants).where(plants.c.name == plant).values(loads=plants.c.loads + 1))


def commit_plan(database: Database, owner: str, basis: Basis, plan: Plan, inputs: bytes, base_url: str) -> None:
    name, floor = plan.plant, basis.floor
    whole = plan.to_json().encode()
    body, message = zipped(whole), plan_message(plan, whole, base_url)
    letter = Letter("plans", name, body if message is whole else zipped(message), name, plan.version)
    succession = Letter("history", name, zipped(succession_message(plan, floor.promise)), name)
    sheets = dispatches(plan, floor.problem.plant.machines, floor.problem)
    stored = {
        "plant": name,
        "version": plan.version,
        "starts_at": floor.problem.plant.clock.time_at(plan.start.minute),
        "cause": plan.trigger.summary,
        "score": plan.score.model_dump(),
        "down": sorted(floor.down),
        "body": body,
        "inputs": zipped(inputs),
        "melt_shop": MeltShop(furnaces=floor.furnaces, flasks_in_use=floor.flasks_in_use).model_dump(mode="json"),
    }
    with database.transaction() as connection:
        row = plant_rows(connection, [name], lock=True)[name]
        began = owner, basis.row.generation, basis.row.plan_version, basis.row.loads
        if (row.owner, row.generation, row.plan_version, row.loads) != began:
            raise SupersededError
        connection.execute(insert(plans), stored)
        enqueue(connection, [letter, succession, *_changed_sheets(connection, plan, sheets)])
        _settle(connection, basis)
        changes = {
            "plan_version": plan.version,
            "planned_events": basis.row.events,
            "planned_loads": basis.row.loads,
            "wake_at": floor.next_change,
            "waiting_since": _received_at(connection, name, basis.row.events + 1)
            if row.events > basis.row.events
            else None,
        }
        connection.execute(update(plants).where(plants.c.name == name).values(changes))


def _received_at(connection: Connection, plant: str, number: int) -> datetime | None:
    query = select(events.c.received_at).where(events.c.plant == plant, events.c.number == number)
    return connection.execute(query).scalar()


def _settle(connection: Connection, basis: Basis) -> None:
    """Record what the replaced plan promised, the pours that closed hours settle, and a new checkpoint."""
    name, floor, reading = basis.row.name, basis.floor, basis.reading
    if floor.promise is not None:
        promise = {"to_min": floor.promise.to_min, "body": json_value(floor.promise)}
        connection.execute(insert(promises).values(plant=name, version=basis.row.plan_version, **promise))
    poured = {code: floor.assumed_poured.get(code, 0) for code in reading.assumed_poured}
    changed = {code: [count] for code, count in poured.items() if count != reading.assumed_poured[code]}
    write_counts(connection, name, ["assumed_poured"], changed, add=False)
    forget_checkpoints(connection, name, after_hour=reading.record.checkpoint.hour)
    if floor.checkpoint is not None:
        save_checkpoint(connection, basis.row, floor.checkpoint, reading.set_aside, opening=False)
        thin_checkpoints(connection, name, floor.problem.plant.clock, floor.checkpoint.hour)


def _sheet_letter(plant: str, machine: str, version: int, message: bytes | None) -> Letter:
    return Letter("dispatch", f"{plant}/{machine}", message, plant, version)


def _changed_sheets(connection: Connection, plan: Plan, sheets: Iterable[Dispatch]) -> list[Letter]:
    query = select(dispatch.c.machine, dispatch.c.digest).where(dispatch.c.plant == plan.plant)
    sent: dict[str, bytes] = dict(connection.execute(query).all())
    changed: dict[str, tuple[bytes, bytes | None]] = {}
    for sheet in sheets:
        digest = hashlib.blake2b(sheet.content().encode(), digest_size=16).digest()
        if sent.pop(sheet.machine, None) != digest:
            changed[sheet.machine] = digest, zipped(sheet.model_dump_json(exclude_none=True).encode())
    changed |= {machine: (b"", None) for machine, digest in sent.items() if digest}
    if changed:
        statement = insert(dispatch).values(plant=plan.plant, version=plan.version)
        update_with = {column: statement.excluded[column] for column in ("version", "digest", "message")}
        rows = [{"machine": name, "digest": digest, "message": message} for name, (digest, message) in changed.items()]
        connection.execute(statement.on_conflict_do_update(constraint=dispatch.primary_key, set_=update_with), rows)
    return [_sheet_letter(plan.plant, name, plan.version, message) for name, (_, message) in changed.items()]


def send_again(database: Database, plant: str, last_seen: dict[str, int], base_url: str) -> int:
    """Queue the newest message for each key whose last record, as far as is known, is another. Give how many."""
    with database.transaction() as connection:
        if (row := plant_rows(connection, [plant], lock=True).get(plant)) is None:
            return 0
        version = row.plan_version
        query = select(dispatch.c.machine, dispatch.c.version, dispatch.c.message).where(dispatch.c.plant == plant)
        letters = [_sheet_letter(plant, *sheet) for sheet in connection.execute(query)]
        if last_seen.get(plant) != version and (whole := plan_json(connection, plant, version)):
            message = plan_message(Plan.model_validate_json(whole), whole, base_url)
            letters.insert(0, Letter("plans", plant, zipped(message), plant, version))
        letters = [letter for letter in letters if last_seen.get(letter.key or "") != letter.version]
        queued = set(connection.scalars(select(outbox.c.key).where(outbox.c.plant == plant, outbox.c.version > 0)))
        letters = [letter for letter in letters if letter.key not in queued]
        enqueue(connection, letters)
        return len(letters)
