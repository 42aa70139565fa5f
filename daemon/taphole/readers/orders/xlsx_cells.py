"""A workbook's cells, as someone who opens it sees them."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import IO, Any, NamedTuple

from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.xml.constants import SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from taphole.readers.orders.table import EMPTY, Cell, tidied
from taphole.readers.orders.units import CLOCK, Unit, unit_named

UNCALCULATED = Cell(
    "=...", flaw=", a formula with no saved result; open the workbook in a spreadsheet program and save it again"
)
_MASK_PART = re.compile(r'"([^"]*)"|\\(.)|([-/ ()])|([0#])|(.)')
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_FIXED_DECIMALS = re.compile(r"0\.(0+)")


class Markup(NamedTuple):
    """What openpyxl leaves out when it streams a sheet. Rows and columns count from 1."""

    uncalculated: set[tuple[int, int]]
    merged: list[tuple[int, range]]
    """A column, and the rows that are merged in it."""


def cell_of(saved: Any) -> Cell:
    value = saved.value
    if value is None:
        return EMPTY
    if isinstance(value, str | bool):
        return Cell(tidied(str(value)))
    if isinstance(value, int | float):
        number = float(f"{value:.15g}")  # A formula's 33.999999999999996 is shown as 34.
        mask = saved.number_format or ""
        percent = "%" in mask and "%" in _LITERAL.sub("", mask)
        return Cell(_as_shown(number, mask), number, percent=percent, unit=_unit_shown(mask))
    if isinstance(value, date):
        day = value.date() if isinstance(value, datetime) else value
        if isinstance(value, datetime) and (value.time() != time.min or "h" in (saved.number_format or "").lower()):
            return Cell(day.isoformat(), day, moment=value)
        return Cell(day.isoformat(), day)
    span = datetime.combine(date.min, value) - datetime.min if isinstance(value, time) else value  # noqa: DTZ901
    flaw = ", formatted as a time; format the column as numbers or text, and type it again"
    return Cell(str(value), span / timedelta(minutes=1), flaw, unit=CLOCK)


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> Unit | None:
    """A comma after the last digit shows thousands: `0.0, "t"` makes tonnes of a value that is in kg."""
    mask = number_format.partition(";")[0]
    if re.search(r"[0#],(?![0#])", _LITERAL.sub("", mask)):
        return None
    return unit_named("".join(part[0] + part[1] + part[2] for part in _MASK_PART.findall(mask)))


def _as_shown(number: float, number_format: str) -> str:
    """The code that a number stands for: 42 formatted as 0000 is 0042."""
    mask = re.sub(r"\[[^]]*]", "", number_format.partition(";")[0])
    if not number.is_integer() or number < 0:
        fixed = _FIXED_DECIMALS.fullmatch(mask)
        return f"{number:.{len(fixed[1])}f}" if fixed else f"{number:.15g}"
    digits = f"{number:.0f}"
    parts = _MASK_PART.findall(mask)
    places = [index for index, part in enumerate(parts) if part[3]]
    if not places or any(part[4] for part in parts):
        return digits
    shown = []
    for index, (*literal, place, _) in reversed(list(enumerate(parts))):
        if place:
            taken, digits = (digits, "") if index == places[0] else (digits[-1:], digits[:-1])
            shown.append(taken or place.strip("#"))
        else:
            shown.append("".join(literal))
    return tidied("".join(reversed(shown)))


def markup_of(source: IO[bytes], *, zero_is_a_stand_in: bool) -> Markup:
    markup = Markup(set(), [])
    for element in _elements(source):
        if element.tag == _tag("mergeCell"):
            column, top, _, bottom = range_boundaries(element.get("ref"))
            if column and top and bottom and bottom > top:
                markup.merged.append((column, range(top, bottom + 1)))
        elif element.tag == _tag("c") and element.find(_tag("f")) is not None and element.get("r"):
            result = element.findtext(_tag("v"))
            if (not result and element.get("t") != "str") or (result == "0" and zero_is_a_stand_in):
                markup.uncalculated.add(coordinate_to_tuple(element.get("r")))
    return markup


def _elements(source: IO[bytes]) -> Iterator[Any]:
    for _, element in iterparse(source):
        yield element
        if element.tag == _tag("row"):
            element.clear()


def _tag(name: str) -> str:
    return f"{{{SHEET_MAIN_NS}}}{name}"
