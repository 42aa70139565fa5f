"""A table's rows as the values that they stand for."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from taphole.model.book_layout import Column
from taphole.model.errors import shown
from taphole.readers.orders.columns import BookColumns
from taphole.readers.orders.dates import Dates
from taphole.readers.orders.headings import REQUIRED
from taphole.readers.orders.measures import Measures
from taphole.readers.orders.numbers import UNITS, Numbers
from taphole.readers.orders.other_rows import OtherRows
from taphole.readers.orders.remarks import rows_named
from taphole.readers.orders.statuses import rows_to_make
from taphole.readers.orders.table import Cell, CellError, Row, Table
from taphole.readers.orders.units import CLOCK, OWN, suits

SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|#+)")
_ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")
_EXACT_BELOW = 1e15
_AS_TEXT = "format the column as text and type it again"


class OrderRow(NamedTuple):
    number: int
    texts: dict[str, str]
    """By column, as written; empty cells are left out."""
    values: dict[str, object]
    faults: dict[str, str]
    """By column. Such a cell has no value."""


class OrderRows:
    """Columns that the book does not use are ignored."""

    def __init__(self, columns: BookColumns) -> None:
        table, plant = columns.table, columns.plant
        self.table, self.header, self.columns, self.words = table, table.rows[0], columns, columns.words
        self.places = dict(columns.places)
        status = self.places.pop("status", None)
        spare = columns.spare
        other_rows = OtherRows(table, self.places, self.words, spare)
        self.rows = other_rows.order_rows(columns.remarks)
        if status is not None:
            self.rows = rows_to_make(self.rows, status, plant.order_book, columns.remarks)
        # A row that is left out still shows how the file writes its numbers and dates.
        written = [row for row in table.rows[1:] if self.words.find_line(row.at(self.places["technology"]).text)]
        cells = {column: [row.at(index) for row in written] for column, index in self.places.items()}
        self.numbers = Numbers(cells, plant.order_book.decimal, table.separator)
        self.dates = Dates([*cells.get("due", ()), *cells.get("not_before", ())], plant, table.epoch)
        self.measures = Measures(columns, self.numbers, next(filter(other_rows.is_units, table.rows[1:2]), None))
        self._may_lack_dates = "due" in spare
        self._undated: dict[int, str] = {}

    def tell(self) -> None:
        """Once the rows have been read."""
        remarks = self.columns.remarks
        self.measures.tell(remarks)
        if self._undated:
            first, fault = next(iter(self._undated.items()))
            remarks.warnings.append(
                f"{rows_named(list(self._undated))}: planned with no due date, since in row {first} "
                f"column {self.columns.name(self.places['due'])} {fault}"
            )
        lines = {row.at(self.places["technology"]).text for row in self.rows}
        if taken := [f"{shown(text)} as {line}" for text, line in self.words.translated.items() if text in lines]:
            remarks.notes.append(f"moulding lines are read so: {', '.join(taken)}")

    def __iter__(self) -> Iterator[OrderRow]:
        for row in self.rows:
            cells = self._cells(row)
            read = OrderRow(row.number, {column: cell.text for column, cell in cells.items()}, {}, {})
            if overflow := self._overflow(row):
                read.faults[str(len(self.header.cells) + 1)] = overflow
            else:
                self._fill(read, row, cells)
            yield read

    def _cells(self, row: Row) -> dict[Column, Cell]:
        return {column: cell for column, index in self.places.items() if (cell := row.at(index)).text}

    def _overflow(self, row: Row) -> str | None:
        width, separator = len(self.header.cells), self.table.separator
        if separator is None or len(row.cells) <= width:
            return None
        if extra := [cell.text for cell in row.cells[width:] if cell.text]:
            return f"is {shown(extra[0])} but has no heading; add one, or quote any value that holds {separator!r}"
        if separator == "," and (number := self._split_number(row)):
            return f"has no heading, so {shown(number)} may be one number; quote it, or remove the last comma"
        return None

    def _split_number(self, row: Row) -> str | None:
        """An unquoted 12,5 pushes the rest of its row along, unseen if the last cell is empty."""
        numeric = {index: column for column, index in self.places.items() if column in UNITS}
        for split in sorted(numeric):
            if row.at(split).text.isdecimal() and row.at(split + 1).text.isdecimal():
                moved = {numeric[index]: row.at(index + 1).text for index in numeric if index > split}
                if all(text[:1].isdecimal() or not (text or column in REQUIRED) for column, text in moved.items()):
                    return f"{row.at(split).text},{row.at(split + 1).text}"
        return None

    def _fill(self, read: OrderRow, row: Row, cells: dict[Column, Cell]) -> None:
        if not self.words.has_crews(read.texts.get("technology", "")):
            cells.pop("crew", None)
        for column, cell in cells.items():
            if cell.text == "-" and column not in REQUIRED:
                continue
            try:
                read.values[column] = self._value(row, cell, column)
            except CellError as error:
                fault = f"is {shown(cell.text)}{error}"
                if column == "due" and self._may_lack_dates:
                    self._undated[row.number] = fault
                else:
                    read.faults[column] = fault

    def _value(self, row: Row, cell: Cell, column: Column) -> object:
        if cell.flaw and not (cell.unit == CLOCK and suits(CLOCK, column)):
            raise CellError(cell.flaw)
        if SPREADSHEET_ERROR.fullmatch(cell.text):
            raise CellError(", a spreadsheet error; correct the cell")
        if cell.merged and column == "quantity":
            raise CellError(", merged with the row above; give each row its own quantity")
        if column in OWN:
            return self.measures.read(row, cell, column)
        if column in UNITS:
            return self.numbers.read(cell, column)
        if column in ("due", "not_before"):
            return self.dates.read(cell)
        if column == "technology":
            return self.words.line(cell.text)
        if column == "machines":
            return self.words.machines(cell.text)
        if column == "grade":
            return self.words.grade(cell.text) or name_in(cell, self.table)
        return (self.words.machine(cell.text) or cell.text) if column == "crew" else name_in(cell, self.table)


def name_in(cell: Cell, table: Table) -> str:
    if isinstance(cell.value, date):
        raise CellError(f", which the spreadsheet has made a date; {_AS_TEXT}")
    if abs(cell.value or 0) >= _EXACT_BELOW or _ROUNDED_CODE.fullmatch(cell.text):
        raise CellError(f", a long code that a spreadsheet has rounded; {_AS_TEXT}")
    if doubtful := [char for char in cell.text if char in table.doubtful]:
        raise CellError(
            f", but the file is not UTF-8 and {doubtful[0]!r} depends on its code page; save it as UTF-8, or set "
            'order_book.encoding in the plant file, as "cp1250" (Central European) or "cp1252" (Western)'
        )
    return cell.text
