"""What a load reads and writes: the plant row, and the lines that it restates."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, select, update
from sqlalchemy.dialects.postgresql import insert

from taphole.floor.new_terms import NewTerms
from taphole.floor.quantities import DAWN, Lines
from taphole.floor.reload import BookChanges
from taphole.model.orders import Book
from taphole.store import bookkeeping
from taphole.store.catalogue import LINES, PlantRow
from taphole.store.deletion import follow_deleted, start_after
from taphole.store.tables import checkpoints, plants, products, quantities, restatements


class Counts(NamedTuple):
    """One product's, in moulds."""

    kind: str
    moulded: int
    remaining: int
    stock: int
    unpoured: int
    """As far as reports say."""


def read_counts(connection: Connection, plant: str) -> dict[str, Counts]:
    q = quantities.c
    query = select(q.product, q.kind, q.moulded, q.remaining, q.stock, q.moulded - q.scrapped_in_store - q.poured)
    rows = connection.execute(query.where(q.plant == plant).order_by(q.product))
    return {code: Counts(*rest) for code, *rest in rows}


def last_load(connection: Connection, plant: str) -> tuple[dict[str, Lines], dict[str, int]]:
    """Each product's lines as the last file had them, and its assumed pours unless it is poured as it is made."""
    p, q = products.c, quantities.c
    query = select(p.product, p.loaded_lines, q.kind, q.assumed_poured).where(p.plant == plant)
    rows = connection.execute(query.join_from(products, quantities, (p.plant == q.plant) & (p.product == q.product)))
    lines, assumed = {}, {}
    for code, loaded, kind, poured in rows:
        lines[code] = LINES.validate_python(loaded)
        if kind != "conveyor":
            assumed[code] = poured
    return lines, assumed


def restate(
    connection: Connection,
    row: PlantRow,
    changes: BookChanges,
    known: Book,
    at: datetime,
    late: datetime | None,
    terms: Mapping[str, NewTerms],
) -> None:
    if not (matches := changes.matches):
        return
    rows = [
        {
            "product": code,
            "at": at if code in known else DAWN,
            "late_until": late if code in known else None,
            "lists_open": changes.lists_open,
            "assumed_poured": changes.assumed_poured.get(code) if changes.lists_open else None,
            "terms": terms.get(code),
            "closed": match.closed,
            "lines": bookkeeping.as_json(match.restated),
        }
        for code, match in matches.items()
    ]
    connection.execute(insert(restatements).values(plant=row.name, load=row.loads + 1, events=row.events), rows)
    statement = update(products).where(products.c.plant == row.name, products.c.product == bindparam("code"))
    loaded = [{"code": code, "loaded_lines": bookkeeping.as_json(match.loaded)} for code, match in matches.items()]
    connection.execute(statement, loaded)


def add_plant(connection: Connection, name: str, settings: dict[str, Any]) -> None:
    """Unless it exists."""
    if connection.scalar(
        insert(plants).values(name=name, settings=settings).on_conflict_do_nothing().returning(plants.c.name)
    ):
        start_after(connection, name, follow_deleted(connection, name))


def note_load(
    connection: Connection, row: PlantRow, settings: dict[str, Any], revision: int, at: datetime | None
) -> None:
    values = {"settings": settings, "loads": row.loads + 1, "book_revision": revision, "loaded_at": at}
    connection.execute(update(plants).where(plants.c.name == row.name).values(values))


def drop_checkpoints(connection: Connection, plant: str) -> None:
    """An opening one too."""
    connection.execute(delete(checkpoints).where(checkpoints.c.plant == plant))


def void_the_past(connection: Connection, row: PlantRow) -> None:
    """On a new working clock, the minutes of earlier plans and checkpoints mean nothing."""
    drop_checkpoints(connection, row.name)
    connection.execute(update(plants).where(plants.c.name == row.name).values(void_versions=row.plan_version))
