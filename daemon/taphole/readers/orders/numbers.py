"""Numbers as people write them. 1,200 is read only when something says what its comma is."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache

from taphole.model.book_layout import Column, DecimalMark
from taphole.readers.orders.table import Cell, CellError
from taphole.readers.orders.units import OWN, Unit, suits, unit_named

_MINUTES = ("min", "mins", "minutes", "perc")
_PERCENT = ("%", "pct", "percent")
UNITS: dict[Column, tuple[str, ...]] = {
    "iron_kg": ("kg",),
    "moulding_min": _MINUTES,
    "changeover_min": _MINUTES,
    "quantity": ("pcs", "pc", "pieces", "castings", "moulds", "db", "stk", "ks", "szt"),
    "priority": (),
    "cavities": (),
    "scrap_pct": _PERCENT,
    "casting_kg": ("kg",),
    "yield_pct": _PERCENT,
    "cooling_h": ("h", "hr", "hrs", "hour", "hours"),
    "lead_days": ("days", "day", "d"),
}
# No foundry has a percentage under the first figure. Up to the second, it takes a larger one in the column to tell.
_FRACTIONS: dict[Column, tuple[float, float]] = {"scrap_pct": (0.1, 0.4), "yield_pct": (1.001, 1.001)}
_GROUPING: dict[DecimalMark, str] = {".": ",", ",": "."}
_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}([{group} '\u2019])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?", re.A
    )
    for mark, group in _GROUPING.items()
}
_UNIT = re.compile(r"(.*\d) ?([a-zA-Z]+(?:/[a-zA-Z]+)?|%)\.?")


@lru_cache(maxsize=4096)
def readings_of(text: str, column: Column) -> dict[DecimalMark, float]:
    """Its value under each decimal mark that makes a number of it."""
    text = unicodedata.normalize("NFKC", text) if all(map(_is_plain, text)) else ""
    if (unit := _UNIT.fullmatch(text)) and (unit[2].lower() in UNITS[column] or written_unit(text, column)):
        text = unit[1]
    readings: dict[DecimalMark, float] = {}
    for mark, form in _FORMS.items():
        if re.match(r"[-+]?[.,]?\d", text) and (match := form.fullmatch(text)):
            readings[mark] = float(text.replace(match[1] or " ", "").replace(mark, "."))
    return readings


def written_unit(text: str, column: Column) -> Unit | None:
    """That of a weight or a time such as '0.2 t'."""
    unit = unit_named(parts[2]) if column in OWN and (parts := _UNIT.fullmatch(text)) else None
    return unit if unit and suits(unit, column) else None


def _is_plain(char: str) -> bool:
    """Full-width digits are digits, but 10² must not become 102."""
    return char.isdecimal() or not char.isnumeric()


def _is_bare(cell: Cell) -> bool:
    """Nothing says that it is a percentage."""
    return not cell.percent and (cell.value is not None or not _UNIT.fullmatch(cell.text))


def _largest_bare(cells: Sequence[Cell], column: Column) -> float:
    return max((min(readings_of(cell.text, column).values(), default=0) for cell in cells if _is_bare(cell)), default=0)


class Numbers:
    """Reads the number columns of one table."""

    def __init__(self, cells: Mapping[Column, Sequence[Cell]], setting: DecimalMark | None, separator: str | None):
        self.setting, self.separator = setting, separator
        texts = {column: {cell.text for cell in cells.get(column, ()) if cell.value is None} for column in UNITS}
        readings = {column: [readings_of(text, column) for text in texts[column]] for column in UNITS}
        self.marks = {
            column: {mark for each in readings[column] if len(each) == 1 for mark in each} for column in UNITS
        }
        self.file_marks = {mark for marks in self.marks.values() for mark in marks}
        self.longest_plain = {
            column: max((len(text) for text in texts[column] if text.isdecimal()), default=0) for column in UNITS
        }
        self.largest = {column: _largest_bare(cells.get(column, ()), column) for column in _FRACTIONS}

    def read(self, cell: Cell, column: Column, unit: Unit | None = None) -> float:
        """`unit` is the one to ask for in a message, if it is not the column's own."""
        number = self._number(cell, column, (unit.name,) if unit else UNITS[column])
        return self._percentage(number, cell, column) if column in _FRACTIONS else number

    def _percentage(self, number: float, cell: Cell, column: Column) -> float:
        if cell.percent:
            return round(100 * number, 10)
        never, doubtful = _FRACTIONS[column]
        if _is_bare(cell) and number > 0 and (number < never or self.largest[column] < doubtful):
            raise CellError(
                f", which looks like a fraction, but the column is in percent; write {100 * number:g}%, "
                f"or {number:g}% if that is meant"
            )
        return number

    def _number(self, cell: Cell, column: Column, units: tuple[str, ...]) -> float:
        if isinstance(cell.value, date):
            raise CellError(", which the spreadsheet holds as a date; format the column as numbers and type it again")
        if cell.value is not None:
            return cell.value
        readings = readings_of(cell.text, column)
        if not readings:
            raise CellError(": it should be a valid number" + "".join(f", in {unit}" for unit in units[:1]))
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if mark := self._mark(cell.text, column):
            return readings[mark]
        doubt = f", which is {readings['.']:g} with a decimal point and {readings[',']:g} with a decimal comma"
        if self.setting:
            raise CellError(f"{doubt}; other numbers contradict order_book.decimal in the plant file, so correct one")
        raise CellError(f'{doubt}; set order_book.decimal to "." or "," in the plant file')

    def _mark(self, text: str, column: Column) -> DecimalMark | None:
        marks = self.marks[column] or self.file_marks
        if self.setting:
            return self.setting if self.setting in marks or not marks else None
        if not marks and self.separator == "," and "." in text and column != "quantity":
            return "."  # The standard form. Where points group thousands, commas do not separate fields.
        if len(marks) != 1:
            return None
        [mark] = marks
        if self.marks[column]:
            return mark
        # Another column's habit is no guide if this one has a count of 34 beside 15.000, or 1500 beside 1,200.
        if mark in text:
            return None if column == "quantity" and self.longest_plain[column] else mark
        return None if self.longest_plain[column] > 3 else mark
