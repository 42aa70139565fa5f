"""Recomputes a plant's derived tables from the event log, the loaded books and the plans' promises."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from taphole.floor.fold import fold
from taphole.floor.record import Checkpoint
from taphole.store import bookkeeping
from taphole.store.catalogue import Catalogue, PlantRow, plant_rows, wall_time_for
from taphole.store.checkpoints import forget_checkpoints, save_checkpoint
from taphole.store.floor_record import read_record
from taphole.store.plans import ask_for_replan, plan_in_force
from taphole.store.recount import Difference, assumed_pours, rebuild_accounts


@dataclass(frozen=True)
class Refolded:
    row: PlantRow
    differences: list[Difference]
    checkpoint: Checkpoint | None
    set_aside: dict[str, int]


def refold(connection: Connection, name: str, now: datetime) -> Refolded | None:
    """The unreported pours, from the log's beginning. None while a replan is due, which would change them anyway.

    It can take a while, so it takes no lock.
    """
    row = plant_rows(connection, [name])[name]
    wall_time = wall_time_for([row], now)
    if row.is_due(wall_time):
        return None
    entry = Catalogue().entry(connection, row)
    moment = row.now(wall_time, entry.plant)
    reading = read_record(connection, row, entry, plan_in_force(connection, row), moment, from_hour=-1)
    floor = fold(reading.record, moment)
    poured = Counter(reading.set_aside | floor.assumed_poured)
    differences = [
        Difference("quantities", code, "assumed_poured", stored, poured[code])
        for code, stored in assumed_pours(connection, name).items()
        if stored != poured[code]
    ]
    return Refolded(row, differences, floor.checkpoint, reading.set_aside)


def store_refolded(connection: Connection, refolded: Refolded) -> None:
    name = refolded.row.name
    row = plant_rows(connection, [name], lock=True)[name]
    forget_checkpoints(connection, name)
    counts = {difference.row: [difference.computed] for difference in refolded.differences}
    bookkeeping.write_counts(connection, name, ["assumed_poured"], counts, add=False)
    # If the plant has moved on meanwhile, its next replan folds the whole log instead.
    if row == refolded.row and refolded.checkpoint is not None:
        save_checkpoint(connection, row, refolded.checkpoint, refolded.set_aside, opening=False)
    if refolded.differences:
        ask_for_replan(connection, name)


def recount(connection: Connection, name: str, *, keep: bool) -> list[Difference]:
    with connection.begin_nested() as attempt:
        differences = rebuild_accounts(connection, name)
        if not (keep and differences):
            attempt.rollback()
    return differences
