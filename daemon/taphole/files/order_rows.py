"""A table's rows as the values that they stand for."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from taphole.files.book_columns import BookColumns
from taphole.files.dates import Dates
from taphole.files.headings import REQUIRED
from taphole.files.numbers import UNITS, Numbers
from taphole.files.plant_words import PlantWords
from taphole.files.table import Cell, CellError, Row, Table
from taphole.model.book_layout import Column, folded
from taphole.model.errors import shown
from taphole.model.plant import Plant

_TOTAL = re.compile("(grand|sub)?totals?|totale|sum|suma|summe|gesamt(summe)?|(mind)?osszesen|celkem|spolu|razem")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|#+)")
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

    def __init__(self, table: Table, columns: BookColumns, words: PlantWords, plant: Plant) -> None:
        self.table, self.header = table, table.rows[0]
        self.places, self.words = columns.places, words
        self.rows = [row for row in table.rows[1:] if not self._is_trimming(row)]
        cells = {column: [row.at(index) for row in self.rows] for column, index in self.places.items()}
        self.numbers = Numbers(cells, plant.order_book.decimal, table.separator)
        self.dates = Dates([*cells.get("due", ()), *cells.get("not_before", ())], plant, table.epoch)

    def __iter__(self) -> Iterator[OrderRow]:
        for row in self.rows:
            cells = self._cells(row)
            read = OrderRow(row.number, {column: cell.text for column, cell in cells.items()}, {}, {})
            if overflow := self._overflow(row):
                read.faults[str(len(self.header.cells) + 1)] = overflow
            else:
                self._fill(read, cells)
            yield read

    def _cells(self, row: Row) -> dict[Column, Cell]:
        return {column: cell for column, index in self.places.items() if (cell := row.at(index)).text}

    def _is_trimming(self, row: Row) -> bool:
        """A remark, a total, a row of units, or the header again on a new page."""
        cells = self._cells(row)
        if "technology" in cells:
            return all(row.at(index).text == self.header.at(index).text for index in self.places.values())
        first, *rest = (cell.text for cell in row.cells if cell.text)
        if _TOTAL.fullmatch(folded(first)) or (first.startswith("# ") and not rest):
            return True
        return all(
            folded(cell.text) in UNITS.get(column, ()) or not cell.text.strip("-%()[]")
            for column, cell in cells.items()
        )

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

    def _fill(self, read: OrderRow, cells: dict[Column, Cell]) -> None:
        if not self.words.has_crews(read.texts.get("technology", "")):
            cells.pop("crew", None)
        for column, cell in cells.items():
            if cell.text == "-" and column not in REQUIRED:
                continue
            try:
                read.values[column] = self._value(cell, column)
            except CellError as error:
                read.faults[column] = f"is {shown(cell.text)}{error}"

    def _value(self, cell: Cell, column: Column) -> object:
        if cell.flaw:
            raise CellError(cell.flaw)
        if _SPREADSHEET_ERROR.fullmatch(cell.text):
            raise CellError(", a spreadsheet error; correct the cell")
        if cell.merged and column == "quantity":
            raise CellError(", merged with the row above; give each row its own quantity")
        if column in UNITS:
            return self.numbers.read(cell, column)
        if column in ("due", "not_before"):
            return self.dates.read(cell)
        if column == "technology":
            return self.words.line(cell.text)
        if column == "machines":
            return self.words.machines(cell.text)
        if column == "grade":
            return self.words.grade(cell.text) or self._name(cell)
        return (self.words.machine(cell.text) or cell.text) if column == "crew" else self._name(cell)

    def _name(self, cell: Cell) -> str:
        if isinstance(cell.value, date):
            raise CellError(f", which the spreadsheet has made a date; {_AS_TEXT}")
        if abs(cell.value or 0) >= _EXACT_BELOW or _ROUNDED_CODE.fullmatch(cell.text):
            raise CellError(f", a long code that a spreadsheet has rounded; {_AS_TEXT}")
        if doubtful := [char for char in cell.text if char in self.table.doubtful]:
            raise CellError(
                f", but the file is not UTF-8 and {doubtful[0]!r} depends on its code page; save it as UTF-8, or set "
                'order_book.encoding in the plant file, as "cp1250" (Central European) or "cp1252" (Western)'
            )
        return cell.text
