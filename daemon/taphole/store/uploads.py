"""Loads an order book into a plant that exists, or shows what that would change."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection, select

from taphole.model.book_source import BookSource
from taphole.model.orders import Book, OrderLine
from taphole.model.plant import Plant
from taphole.store.catalogue import LINES, Catalogue, plant_rows
from taphole.store.database import Database
from taphole.store.loading import Mode, load
from taphole.store.tables import products, restatements

LISTED = 200


class LineChange(BaseModel):
    product: str
    change: Literal["closed", "changed", "new"]
    before: OrderLine | None
    after: OrderLine | None


class Upload(BaseModel):
    applied: bool
    mode: Mode
    changed: bool = Field(description="False if the plant is already as the file says.")
    products: int = Field(description="In the file.")
    changed_products: int = Field(description="Known products whose own columns, such as `iron_kg`, differ.")
    new_lines: int
    changed_lines: int
    closed_lines: int
    lines: list[LineChange] = Field(description="Closed, then changed, then new. At most the first 200 of each.")
    read: BookSource | None = Field(None, description="The sheet and columns that were used, and those that were not.")
    warnings: list[str] = Field(default_factory=list, description="What to look at before applying the book.")


class PlantChangedError(Exception):
    """The plant's settings were loaded anew after the file had been checked against them."""


def upload(
    database: Database, catalogue: Catalogue, plant: Plant, book: Book, mode: Mode, wall_time: datetime, *, apply: bool
) -> Upload:
    """A preview is the load itself, rolled back, so the two cannot differ."""
    with database.transaction() as connection:
        row = plant_rows(connection, [plant.name], lock=True)[plant.name]
        old = catalogue.entry(connection, row)
        if old.plant.model_dump() != plant.model_dump():
            raise PlantChangedError
        stored = select(products.c.product, products.c.lines).where(products.c.plant == plant.name)
        lines_before = dict(connection.execute(stored).all())
        loaded = load(connection, plant, book, mode, wall_time)
        lines = list(_line_changes(connection, plant.name, row.loads + 1, lines_before))
        if not apply:
            connection.rollback()
    known = book.keys() & old.book.keys()
    return Upload(
        applied=apply,
        mode=mode,
        changed=loaded.changed,
        products=len(book),
        changed_products=sum(book[code].with_lines(()) != old.book[code].with_lines(()) for code in known),
        new_lines=loaded.new_lines,
        changed_lines=loaded.changed_lines,
        closed_lines=loaded.closed_lines,
        lines=[
            line
            for kind in ("closed", "changed", "new")
            for line in [each for each in lines if each.change == kind][:LISTED]
        ],
    )


def _line_changes(connection: Connection, plant: str, number: int, stored: dict[str, object]) -> Iterator[LineChange]:
    r = restatements.c
    query = select(r.product, r.closed, r.lines).where(r.plant == plant, r.load == number).order_by(r.product)
    for code, closed, restated in connection.execute(query):
        before = LINES.validate_python(stored.get(code, {}))
        for key in closed:
            yield LineChange(product=code, change="closed", before=before[key], after=None)
        for key, line in LINES.validate_python(restated).items():
            change: Literal["changed", "new"] = "changed" if key in before else "new"
            yield LineChange(product=code, change=change, before=before.get(key), after=line)
