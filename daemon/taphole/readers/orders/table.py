"""A table as it was saved, before anything is made of its cells."""

import re
import unicodedata
from datetime import date, datetime
from typing import NamedTuple

from taphole.model import limits
from taphole.model.errors import InputError
from taphole.readers.orders.units import Unit

HEADER_WITHIN_ROWS = 100
EXCEL_EPOCH = date(1899, 12, 30)
_UNSEEN = re.compile("[\u200b\u2060\ufeff\xad]|\0+$")
_ODD_SPACE = re.compile(r" *[^\S ]\s*")


class Cell(NamedTuple):
    text: str = ""
    value: float | date | None = None
    """What a workbook holds, if that is not text."""
    flaw: str | None = None
    """Why it cannot be used, should its column be wanted."""
    merged: bool = False
    """It repeats the cell above, with which it is merged."""
    percent: bool = False
    """It is shown as a percentage, so a value of 0.05 is seen as 5%."""
    unit: Unit | None = None
    """The one that its number format shows."""
    moment: datetime | None = None
    """A workbook's date, if it has a time of day."""


EMPTY = Cell()


class Row(NamedTuple):
    number: int
    """As a spreadsheet counts them: from 1, with the header and blank rows."""
    cells: list[Cell]

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else EMPTY


class OtherSheet(NamedTuple):
    title: str
    is_like_orders: bool


class Table(NamedTuple):
    place: str
    """The file, and the sheet in it, as messages name them."""
    rows: list[Row]
    """Those that are not blank, header first."""
    separator: str | None = None
    doubtful: frozenset[str] = frozenset()
    """Characters that depend on a code page which is not known."""
    epoch: date = EXCEL_EPOCH
    sheet: str | None = None
    other_sheets: tuple[OtherSheet, ...] = ()

    def texts(self, index: int) -> set[str]:
        """What a column holds, less its heading on later pages."""
        return {row.at(index).text for row in self.rows} - {"", "-", self.rows[0].at(index).text}


class CellError(Exception):
    """The message follows "column x is 'value'"."""


def tidied(text: str) -> str:
    """As it looks on the screen: trimmed, on one line, and with ordinary spaces."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _UNSEEN.sub("", text)))
    return text.strip()


def check_length(rows: list[Row], place: str, remedy: str) -> None:
    if len(rows) > limits.ORDER_ROWS + 1:
        raise InputError(f"{place}: more than {limits.ORDER_ROWS:,} rows; {remedy}")
