"""A file to an order book. Every fault is collected, so one round of corrections is enough."""

from pathlib import Path
from typing import NamedTuple

from taphole.disk import read_bytes
from taphole.model.book_layout import Column
from taphole.model.book_source import BookSource
from taphole.model.errors import InputError, Note
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.readers.orders.columns import BookColumns
from taphole.readers.orders.csv_table import csv_table
from taphole.readers.orders.entry import most_iron_kg
from taphole.readers.orders.headings import REQUIRED, Headings
from taphole.readers.orders.plant_words import PlantWords
from taphole.readers.orders.products import Products
from taphole.readers.orders.remarks import texts_named
from taphole.readers.orders.rows import OrderRows
from taphole.readers.orders.table import Table
from taphole.readers.orders.unread import Unread
from taphole.readers.orders.usual_headings import OPEN_QUANTITIES
from taphole.readers.text import decode

_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one locked with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed archive",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!DOCTYPE": "a web page",
}


class Reading(NamedTuple):
    book: Book
    source: BookSource
    warnings: list[str]
    place: str
    """The file and its sheet, which notes and warnings do not repeat."""


class _Fault(NamedTuple):
    row: int
    column: str | None
    words: str


def read_orders(path: Path | str, plant: Plant, note: Note | None = None) -> Book:
    return parse_orders(read_bytes(Path(path)), str(path), plant, note)


def read_file(path: Path | str, plant: Plant) -> Reading:
    return reading_of(read_bytes(Path(path)), str(path), plant)


def parse_orders(content: bytes, name: str, plant: Plant, note: Note | None = None) -> Book:
    """`name` is for messages only: the content says what kind of file it is. `note` hears each note and warning."""
    reading = reading_of(content, name, plant)
    if note:
        for remark in (*reading.source.notes, *reading.warnings):
            note(placed(reading.place, remark))
    return reading.book


def placed(place: str, remark: str) -> str:
    return f"{place}{',' if remark.startswith('row') else ':'} {remark}"


def reading_of(content: bytes, name: str, plant: Plant) -> Reading:
    """The book, with what was read of the file and what was not."""
    table = table_of(content, name, plant, Headings(plant.order_book))
    if not table.rows:
        raise InputError(f"{table.place}: the file is empty; it needs at least the header {','.join(REQUIRED)}")
    attempt = _Attempt(BookColumns(table, PlantWords(plant), {}))
    while blamed := attempt.blamed():
        attempt = attempt.without(blamed)
    if attempt.faults and (plainer := attempt.plainer()):
        attempt = plainer
    if attempt.faults:
        raise InputError(*(f"{table.place}, {attempt.worded(fault)}" for fault in attempt.faults))
    return attempt.reading()


class _Attempt:
    """One choice of columns. A book is never refused for a column or a unit that it could be read without."""

    def __init__(self, columns: BookColumns) -> None:
        self.columns, self.products = columns, Products(columns.plant)
        self.faults = [_Fault(columns.table.rows[0].number, None, fault) for fault in columns.faults]
        if not self.faults:
            self.rows = OrderRows(columns)
            found = [_Fault(row.number, *fault) for row in self.rows for fault in self.products.enter(row)]
            found += (_Fault(*fault) for fault in self.products.grade_faults())
            self.faults = sorted(found, key=lambda fault: fault.row)

    def worded(self, fault: _Fault) -> str:
        if fault.column is None:
            return f"row {fault.row}: {fault.words}"
        return f"row {fault.row}, column {self.columns.worded(fault.column, fault.words)}"

    def blamed(self) -> dict[Column, str]:
        """The spare columns that have faults, each with its first."""
        spare, blamed = self.columns.spare, {}
        for column in spare:
            if len(self.columns.found[column]) > 1:
                blamed[column] = "it appears more than once"
            elif fault := next((fault for fault in self.faults if fault.column == column), None):
                blamed[column] = f"in row {fault.row} it {fault.words}"
        return blamed

    def without(self, dropped: dict[Column, str], *, as_written: bool = False) -> "_Attempt":
        columns = self.columns
        return _Attempt(
            BookColumns(columns.table, columns.words, {**columns.dropped, **dropped}, as_written=as_written)
        )

    def plainer(self) -> "_Attempt | None":
        """A spare column or a unit can also make a fault show in another column."""
        why = f"it leads to a fault: {self.worded(self.faults[0])}"
        dropped = dict.fromkeys(self.columns.spare, why)
        if dropped and not (attempt := self.without(dropped)).faults:
            return attempt
        if not self.columns.is_exact or self.columns.faults or not self.rows.measures.converts:
            return None
        attempt = self.without(dropped, as_written=True)
        attempt.columns.remarks.warnings.append(
            f"no unit is converted, so weights are read in kg and times in minutes, since converting {why[3:]}"
        )
        return None if attempt.faults else attempt

    def reading(self) -> Reading:
        columns, remarks, table = self.columns, self.columns.remarks, self.columns.table
        self.rows.tell()
        for row, earlier in (repeats := self.products.repeats)[:1]:
            more = f", one of {len(repeats):,} such rows" if len(repeats) > 1 else ""
            remarks.warnings.append(f"row {row}{more}: the order, product and due date of row {earlier}; both are made")
        if "quantity" in columns.guessed and OPEN_QUANTITIES.holds(columns.heading(at := columns.places["quantity"])):
            remarks.notes.append(
                f"column {columns.name(at)} is read as quantity; if it is what is still to be poured, load with --open"
            )
        book = self.products.book()
        if self.rows.measures.converts:
            remarks.warnings += _too_heavy(book, columns.plant)
        source = BookSource(
            sheet=table.sheet,
            unused_sheets=[sheet.title for sheet in table.other_sheets],
            rows=len(self.rows.rows),
            columns=columns.used,
            unused_columns=[columns.heading(index) or f"(column {index + 1})" for index in columns.unused],
            notes=remarks.notes,
        )
        warnings = [*remarks.warnings, *Unread(columns, self.rows.rows).warnings()]
        return Reading(book, source, warnings, table.place)


def _too_heavy(book: Book, plant: Plant) -> list[str]:
    """A basic plant takes any weight, but after a conversion such a one points to a wrong unit."""
    heavy = [
        code for code, each in book.items() if each.ordered and each.iron_kg > most_iron_kg(plant, each.iron(plant))
    ]
    return [f"a mould of {texts_named(heavy)} takes more iron than any hour has; check the unit"] if heavy else []


def table_of(content: bytes, name: str, plant: Plant, headings: Headings) -> Table:
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from taphole.readers.orders.xlsx_table import xlsx_table

        return xlsx_table(content, name, headings)
    for start, kind in _OTHER_KINDS.items():
        if content.startswith(start):
            raise InputError(f"{name}: this is {kind}; save {headings.subject} as a plain .xlsx or as CSV")
    layout = plant.order_book
    own_words = [word for words in (*layout.columns.values(), *layout.technologies.values()) for word in words]
    known = [*own_words, *plant.machines, *plant.named_lines, *plant.grades]
    return csv_table(decode(content, name, layout.encoding, known), name, headings)
