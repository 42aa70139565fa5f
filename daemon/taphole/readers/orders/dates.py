"""Due dates as people write them. 03/04/2027 is read only when something says which part is the day."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import get_args

from taphole.model.book_layout import DateOrder
from taphole.model.plant import Plant
from taphole.readers.orders.table import Cell, CellError

ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_TIME = re.compile(r"(?:T|,? )\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AP]M)?(?P<offset>Z|[-+]\d\d:?\d\d)?$", re.I)
_PARTS = re.compile(r"(\d{1,4}|[a-z]+)[-./ ] ?(\d{1,2}|[a-z]+)[-./, ] ?(\d{1,4})\.?", re.A)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.A)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)", re.A)
# Day numbers counted from 1904 come out four years early.
_OLDEST_SERIAL = timedelta(days=2 * 365)
_REMEDY = ": write a date as 2027-03-18"


class Dates:
    """Reads one column of dates."""

    def __init__(self, cells: Sequence[Cell], plant: Plant, epoch: date) -> None:
        self.plant, self.epoch, self.setting = plant, epoch, plant.order_book.dates
        self.readings = {text: _readings(text) for text in {cell.text for cell in cells if cell.value is None}}
        telling = [readings for readings in self.readings.values() if 0 < len(readings) < len(ORDERS)]
        self.orders = set(ORDERS).intersection(*telling)
        # A spreadsheet that expects the other order swaps the dates that it can, and leaves the rest as text.
        left_as_text = [readings for text, readings in self.readings.items() if "/" in text and readings in telling]
        self.half_converted = (
            bool(left_as_text)
            and all(len(readings) == 1 for readings in left_as_text)
            and all(cell.value.day <= 12 for cell in cells if isinstance(cell.value, date))
        )

    def read(self, cell: Cell) -> date:
        if isinstance(cell.value, date):
            if self.half_converted and cell.value.day != cell.value.month:
                raise CellError(
                    ", but the column's other dates are text, so the spreadsheet may have swapped its day and month; "
                    "check it, and make them all dates"
                )
            return cell.value
        if _SERIAL.fullmatch(text := cell.text if cell.value is None else f"{cell.value:.15g}"):
            day = self.epoch + timedelta(days=int(text[:5]))
            if day < self.plant.calendar.first_day - _OLDEST_SERIAL:
                raise CellError(f", which as a spreadsheet's day number is long past, on {day}{_REMEDY}")
            return day
        day = self._written(text)
        self._check_offset(text, day)
        return day

    def _written(self, text: str) -> date:
        readings = self.readings.get(text) or _readings(text)
        if not readings:
            raise CellError(_REMEDY)
        days = set(readings.values())
        if len(days) > 1:
            orders = self.orders & {self.setting} if self.setting else self.orders
            if not self.setting and "dmy" in orders and re.match(r"\d+\. ?\d+\. ?\d{4}", text):
                orders = {"dmy"}  # Nobody who writes points puts the month first.
            days = {day for order, day in readings.items() if order in orders}
        if len(days) == 1:
            return days.pop()
        doubt = f", which may be {' or '.join(sorted({str(day) for day in readings.values()}))}"
        if not self.orders:
            raise CellError(f"{doubt}, and the column has both day first and month first{_REMEDY}")
        if self.setting:
            raise CellError(f"{doubt}; the column contradicts order_book.dates in the plant file, so correct one")
        choices = " or ".join(f'"{order}"' for order in readings)
        raise CellError(
            f"{doubt}; say where the day and month are: set order_book.dates to {choices} in the plant file"
        )

    def _check_offset(self, text: str, day: date) -> None:
        if (time := _TIME.search(text)) and time["offset"]:
            with suppress(ValueError, OverflowError):
                if datetime.fromisoformat(text).astimezone(self.plant.clock.zone).date() == day:
                    return
            raise CellError(f", which may be another day in the plant's time zone{_REMEDY}")


def is_date(text: str) -> bool:
    """Of this century, since a code of eight digits may happen to make an older one."""
    return any(2000 <= day.year < 2100 for day in _readings(text).values())


def _readings(text: str) -> dict[DateOrder, date]:
    """The date under each order that makes one of it. A form that can mean one thing only suits every order."""
    text = _TIME.sub("", unicodedata.normalize("NFKC", text)).lower()
    if compact := _COMPACT.fullmatch(text):
        return _in_any_order(_date(*compact.groups()))
    if not (match := _PARTS.fullmatch(text)):
        return {}
    first, second, third = match.groups()
    if len(first) == 4 and first.isdigit():
        return _in_any_order(_date(first, second, third))
    if first.isalpha():
        return _in_any_order(_date(third, first, second))
    if second.isalpha():
        return _in_any_order(_date(third, second, first))
    days = (_date(third, second, first), _date(third, first, second), _date(first, second, third))
    return {order: day for order, day in zip(ORDERS, days, strict=True) if day}


def _in_any_order(day: date | None) -> dict[DateOrder, date]:
    return dict.fromkeys(ORDERS, day) if day else {}


def _date(year: str, month: str, day: str) -> date | None:
    named = [number for number, name in enumerate(_MONTHS, start=1) if len(month) > 2 and name.startswith(month)]
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), named[0] if named else int(month), int(day))
    except ValueError:
        return None
