"""Computes a plant's ledgers and quantities again, from the event log and the loaded books."""

import hashlib
import json
from typing import Any, NamedTuple

from sqlalchemy import Connection, Text, func, select, update

from taphole.floor.quantities import DAWN
from taphole.model.orders import Product
from taphole.store import bookkeeping
from taphole.store.catalogue import plant_rows, stored_plant
from taphole.store.checkpoints import forget_checkpoints
from taphole.store.plans import ask_for_replan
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
    bookkeeping.define(connection, stored_plant(connection, name), map(Product.model_validate, stored.all()), revision)
    ordered = select(events.c.product).where(events.c.plant == name, events.c.type == "order_changed")
    codes = sorted(connection.scalars(ordered.union(select(products.c.product).where(products.c.plant == name))))
    bookkeeping.define_brought(connection, name, codes, revision)
    bookkeeping.post(connection, name, revision, {}, dict.fromkeys(codes, DAWN))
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
        (quantities, "product", ["technology", "kind", "ordered", *bookkeeping.TOTALS]),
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


def assumed_pours(connection: Connection, name: str) -> dict[str, int]:
    query = select(quantities.c.product, quantities.c.assumed_poured).where(quantities.c.plant == name)
    return dict(connection.execute(query.order_by(quantities.c.product)).all())
