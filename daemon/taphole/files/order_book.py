"""A file to an order book. Every fault is collected, so one round of corrections is enough."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from taphole.files.csv_table import csv_table
from taphole.files.disk import read_bytes
from taphole.files.headings import REQUIRED, Headings
from taphole.files.order_rows import OrderRow, OrderRows
from taphole.files.table import Table
from taphole.files.text import decode
from taphole.model.errors import InputError, complaint, shown
from taphole.model.fields import Count, Day, Minutes, MouldKg, MouldMinutes, Name, Priority, Section, Technology
from taphole.model.orders import Book, OrderLine, Product
from taphole.model.plant import Plant


class Entry(Section):
    """One row of the book."""

    product: Name
    technology: Technology
    crew: Name | None = None
    iron_kg: MouldKg
    moulding_min: MouldMinutes
    quantity: Count
    order: Name | None = None
    changeover_min: Minutes | None = None
    due: Day | None = None
    priority: Priority = 1


PRODUCT_COLUMNS = ("technology", "crew", "iron_kg", "moulding_min", "changeover_min")
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one locked with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed archive",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!DOCTYPE": "a web page",
}

Fault = tuple[str, str]
"""A column, and what is wrong in it."""


def read_orders(path: Path | str, plant: Plant) -> Book:
    return parse_orders(read_bytes(Path(path)), str(path), plant)


def parse_orders(content: bytes, name: str, plant: Plant) -> Book:
    """`name` is for messages only: the content says what kind of file it is."""
    headings = Headings(plant.order_book)
    table = _table(content, name, plant, headings)
    if not table.rows:
        raise InputError(f"{table.place}: the file is empty; it needs at least the header {','.join(REQUIRED)}")
    header = table.rows[0]
    if faults := list(headings.faults([cell.text for cell in header.cells])):
        raise InputError(*(f"{table.place}, row {header.number}: {fault}" for fault in faults))
    ledger = _Ledger(plant)
    for row in OrderRows(table, headings, plant):
        faults += [f"{table.place}, row {row.number}, column {column} {fault}" for column, fault in ledger.enter(row)]
    if faults:
        raise InputError(*faults)
    return ledger.book()


def _table(content: bytes, name: str, plant: Plant, headings: Headings) -> Table:
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from taphole.files.xlsx_table import xlsx_table  # openpyxl is slow to load.

        return xlsx_table(content, name, headings)
    for start, kind in _OTHER_KINDS.items():
        if content.startswith(start):
            raise InputError(f"{name}: this is {kind}; save the order book as a plain .xlsx or as CSV")
    layout = plant.order_book
    own_words = [word for words in (*layout.columns.values(), *layout.technologies.values()) for word in words]
    return csv_table(decode(content, name, layout.encoding, [*own_words, *plant.machines]), name, headings)


class _Ledger:
    """The rows read so far."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.entries: dict[str, list[tuple[int, Entry]]] = {}
        self.named_rows: dict[tuple[str, str], int] = {}

    def enter(self, row: OrderRow) -> list[Fault]:
        faults = [*row.faults.items(), *self._plant_faults(row)]
        if faults and not row.values:
            return faults
        try:
            entry = Entry.model_validate(row.values)
        except ValidationError as error:
            for details in error.errors():
                if (column := str(details["loc"][0])) not in row.faults:
                    details["input"] = row.texts.get(column)
                    faults.append((column, complaint(details)))
            return faults
        if row.faults:
            return faults
        self.entries.setdefault(entry.product, []).append((row.number, entry))
        return [*faults, *self._disagreements(entry, row.texts), *self._repeated_name(entry, row.number)]

    def _plant_faults(self, row: OrderRow) -> Iterator[Fault]:
        technology, crew, crews = row.values.get("technology"), row.values.get("crew"), self.plant.hand.machines
        if technology and technology not in self.plant.machines.values():
            remedy = f"list its machines under [{technology}] in the plant file, or remove the row"
            yield "technology", f"is {shown(technology)}, which the plant lacks; {remedy}"
        elif technology == "hand" and crew not in crews and "crew" not in row.faults:
            found = f"is {shown(crew)}, which is not a crew" if crew else "is empty"
            yield "crew", f"{found}; a hand product needs one of {', '.join(crews)}"

    def _disagreements(self, entry: Entry, cells: dict[str, str]) -> Iterator[Fault]:
        number, first = self.entries[entry.product][0]
        for column in PRODUCT_COLUMNS:
            if getattr(entry, column) != (earlier := getattr(first, column)):
                here = shown(cells[column]) if column in cells else "empty"
                there = "nothing" if earlier is None else shown(earlier)
                yield column, f"is {here}, but row {number} has {there} for {shown(entry.product)}; make them agree"

    def _repeated_name(self, entry: Entry, number: int) -> Iterator[Fault]:
        if entry.order and (earlier := self.named_rows.setdefault((entry.product, entry.order), number)) != number:
            yield "order", f"is {shown(entry.order)}, as in row {earlier} of the same product; rename or merge them"

    def book(self) -> Book:
        return {code: _product([entry for _, entry in self.entries[code]]) for code in sorted(self.entries)}


def _product(entries: list[Entry]) -> Product:
    first = entries[0]
    product = Product(code=first.product, **{column: getattr(first, column) for column in PRODUCT_COLUMNS})
    return product.with_lines(
        OrderLine(quantity=entry.quantity, order=entry.order, due=entry.due, priority=entry.priority)
        for entry in entries
    )
