"""Recomputes a plant's derived tables from the event log, the loaded books and the plans' promises."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Text, func, select, update

from taphole.floor.accounts import DAWN
from taphole.floor.fold import fold
from taphole.floor.record import Checkpoint
from taphole.model.orders import Product
from taphole.store import accounts
from taphole.store.catalogue import Catalogue, PlantRow, plant_rows, wall_time_for
from taphole.store.checkpoints import forget_checkpoints, save_checkpoint
from taphole.store.plans import ask_for_replan, plan_in_force
from taphole.store.records import read_record
from taphole.store.tables import events, ledgers, plants, products, quantities

Cells = dict[tuple[str, str, str], Any]
"""By table, row and column."""


class Difference(NamedTuple):
    table: str
    row: str
    column: str
    stored: Any
    computed: Any


def rebuild_accounts(connection: Connection, name: str, *, new_ledgers: bool = False) -> list[Difference]:
    """All that follows from the reports and orders alone. Roll back to leave it as it was.

    `new_ledgers`: there were none yet, which is no difference.
    """
    row = plant_rows(connection, [name], lock=True)[name]
    before, revision = _cells(connection, name), row.book_revision + 1
    stored = connection.scalars(select(products.c.definition).where(products.c.plant == name))
    accounts.define(connection, name, map(Product.model_validate, stored.all()), revision)
    ordered = select(events.c.product).where(events.c.plant == name, events.c.type == "order_changed")
    codes = sorted(connection.scalars(ordered.union(select(products.c.product).where(products.c.plant == name))))
    accounts.define_brought(connection, name, codes, revision)
    accounts.post(connection, name, revision, {}, dict.fromkeys(codes, DAWN))
    ends = select(func.coalesce(func.max(events.c.number), 0), func.max(events.c.time)).where(events.c.plant == name)
    count, latest = connection.execute(ends).one()
    values = {"events": count, "latest_event_at": latest, "book_revision": revision}
    connection.execute(update(plants).where(plants.c.name == name).values(values))
    after = _cells(connection, name)
    differences = [Difference(*at, before.get(at), new) for at, new in sorted(after.items()) if before.get(at) != new]
    differences = [each for each in differences if not new_ledgers or each.table != ledgers.name]
    if differences:
        forget_checkpoints(connection, name)
        ask_for_replan(connection, name)
    return differences


def _cells(connection: Connection, name: str) -> Cells:
    cells: Cells = {}
    for table, key, columns in (
        (plants, "name", ["events", "latest_event_at"]),
        (products, "product", ["lines"]),
        (quantities, "product", ["technology", "ordered", *accounts.TOTALS]),
    ):
        own = table.c["name" if table is plants else "plant"] == name
        for found in connection.execute(select(*(table.c[each] for each in (key, *columns))).where(own)).mappings():
            cells |= {(table.name, found[key], column): found[column] for column in columns}
    bodies = select(ledgers.c.product, ledgers.c.body.cast(Text)).where(ledgers.c.plant == name)
    for code, body in connection.execute(bodies):
        # An empty ledger is as good as none. Any other is too long to show.
        if whole := json.loads(body):
            text = json.dumps(whole, sort_keys=True).encode()
            cells[ledgers.name, code, "body"] = f"checksum {hashlib.blake2b(text, digest_size=4).hexdigest()}"
    return cells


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
    query = select(quantities.c.product, quantities.c.assumed_poured).where(quantities.c.plant == name)
    differences = [
        Difference(quantities.name, code, "assumed_poured", stored, poured[code])
        for code, stored in connection.execute(query.order_by(quantities.c.product))
        if stored != poured[code]
    ]
    return Refolded(row, differences, floor.checkpoint, reading.set_aside)


def store_refolded(connection: Connection, refolded: Refolded) -> None:
    name = refolded.row.name
    row = plant_rows(connection, [name], lock=True)[name]
    forget_checkpoints(connection, name)
    counts = {difference.row: [difference.computed] for difference in refolded.differences}
    accounts.write_counts(connection, name, ["assumed_poured"], counts, add=False)
    # If the plant has moved on meanwhile, its next replan folds the whole log instead.
    if row == refolded.row and refolded.checkpoint is not None:
        save_checkpoint(connection, row, refolded.checkpoint, refolded.set_aside, opening=False)
    if refolded.differences:
        ask_for_replan(connection, name)
