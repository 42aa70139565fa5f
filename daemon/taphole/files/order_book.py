"""A file to an order book. Every fault is collected, so one round of corrections is enough."""

from pathlib import Path

from taphole.files.book_columns import BookColumns
from taphole.files.csv_table import csv_table
from taphole.files.disk import read_bytes
from taphole.files.headings import REQUIRED, Headings
from taphole.files.order_ledger import Ledger
from taphole.files.order_rows import OrderRows
from taphole.files.plant_words import PlantWords
from taphole.files.table import Table
from taphole.files.text import decode
from taphole.model.errors import InputError, Note
from taphole.model.orders import Book
from taphole.model.plant import Plant

_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one locked with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed archive",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!DOCTYPE": "a web page",
}


def read_orders(path: Path | str, plant: Plant, note: Note | None = None) -> Book:
    return parse_orders(read_bytes(Path(path)), str(path), plant, note)


def parse_orders(content: bytes, name: str, plant: Plant, note: Note | None = None) -> Book:
    """`name` is for messages only: the content says what kind of file it is. `note` hears of what may be a slip."""
    headings, words = Headings(plant.order_book), PlantWords(plant)
    table = _table(content, name, plant, headings)
    if not table.rows:
        raise InputError(f"{table.place}: the file is empty; it needs at least the header {','.join(REQUIRED)}")
    columns = BookColumns(table, headings, words, plant)
    header = f"{table.place}, row {table.rows[0].number}"
    if columns.faults:
        raise InputError(*(f"{header}: {fault}" for fault in columns.faults))
    ledger = Ledger(plant)
    found = [(row.number, *fault) for row in OrderRows(table, columns, words, plant) for fault in ledger.enter(row)]
    if found := sorted([*found, *ledger.grade_faults()], key=lambda fault: fault[0]):
        raise InputError(
            *(f"{table.place}, row {row}, column {columns.worded(column, fault)}" for row, column, fault in found)
        )
    if note:
        for remark in columns.notes:
            note(f"{header}: {remark}")
        for row, earlier in ledger.repeats[:1]:
            more = f", one of {len(ledger.repeats):,} such rows" if len(ledger.repeats) > 1 else ""
            note(f"{table.place}, row {row}{more}: the order, product and due date of row {earlier}; both are made")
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
    known = [*own_words, *plant.machines, *plant.named_lines, *plant.grades]
    return csv_table(decode(content, name, layout.encoding, known), name, headings)
