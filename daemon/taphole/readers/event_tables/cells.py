"""The cells of a table of events, as the values of their fields."""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, time, timedelta

from taphole.model.book_layout import Column, folded
from taphole.model.events import EVENT_TYPES
from taphole.model.plant import Plant
from taphole.readers.orders.dates import Dates
from taphole.readers.orders.numbers import UNITS, Numbers, written_unit
from taphole.readers.orders.plant_words import PlantWords
from taphole.readers.orders.rows import SPREADSHEET_ERROR, name_in
from taphole.readers.orders.table import EMPTY, Cell, CellError, Table
from taphole.readers.orders.units import CLOCK

_TIMES = ("time", "hour_start", "since", "from", "until", "start")
_DAYS = ("date", "due", "not_before")
_NUMBERS: dict[str, Column] = {column: column for column in UNITS}
_NUMBERS |= {
    "count": "quantity",
    "castings": "quantity",
    "kg": "iron_kg",
    "kg_per_hour": "iron_kg",
    "hours": "cooling_h",
}
"""Each is read like that column of an order book."""
_TYPES = {folded(spelt): name for name in EVENT_TYPES for spelt in (name, name.replace("mould", "mold"))}
_WRITTEN = re.compile(
    r"(?:(?P<day>.+?)(?:T|,? +))?(?P<hour>\d\d?):(?P<rest>\d\d(?::\d\d(?:[.,]\d+)?)?)"
    r" ?(?P<half>[AP]M)? ?(?P<offset>Z|UTC|[-+]\d\d(?::?\d\d)?)?",
    re.I | re.A,
)
_SERIAL = re.compile(r"\d{5}[.,]\d+", re.A)
_REMEDY = ": write a date with its time, as 2027-03-08 10:20"


class EventCells:
    def __init__(self, table: Table, places: Mapping[str, int], plant: Plant) -> None:
        self.table, self.words = table, PlantWords(plant)
        numbers: dict[Column, list[Cell]] = defaultdict(list)
        days: list[Cell] = []
        for field, index in places.items():
            cells = [row.at(index) for row in table.rows[1:]]
            if field in _NUMBERS:
                numbers[_NUMBERS[field]] += cells
            elif field in _TIMES or field in _DAYS:
                days += map(_day_part, cells)
        self.numbers = Numbers(numbers, plant.order_book.decimal, table.separator)
        self.dates = Dates(days, plant, table.epoch)

    def value(self, field: str, cell: Cell, day: Cell = EMPTY) -> object:
        """`day` goes with a time of day that has none."""
        if cell.flaw and not (cell.unit == CLOCK and field in _TIMES):
            raise CellError(cell.flaw)
        if SPREADSHEET_ERROR.fullmatch(cell.text):
            raise CellError(", a spreadsheet error; correct the cell")
        if field in _TIMES:
            return self._moment(cell, day).isoformat()
        if field in _DAYS:
            return self.dates.read(cell).isoformat()
        if field in _NUMBERS:
            return self._number(cell, _NUMBERS[field])
        if field == "reason":
            return cell.text
        text = name_in(cell, self.table)
        if field == "machines":
            return self.words.machines(text)
        if field == "type":
            return _TYPES.get(folded(text), text)
        if field == "machine":
            return self.words.machine(text) or text
        if field == "grade":
            return self.words.grade(text) or text
        return text.lower() if field == "stage" else text

    def _number(self, cell: Cell, column: Column) -> float:
        if cell.merged:
            raise CellError(", merged with the row above; give each row its own")
        own = UNITS[column]
        if own and (unit := cell.unit or written_unit(cell.text, column)) and unit.name not in own:
            raise CellError(f", in {unit.name}; write it in {own[0]}")
        number = self.numbers.read(cell, column)
        return int(number) if float(number).is_integer() else number

    def _moment(self, cell: Cell, day: Cell) -> datetime:
        if cell.moment:
            return _to_the_second(datetime.combine(self.dates.read(cell), cell.moment.time()))
        if _SERIAL.fullmatch(cell.text):
            share = (cell.value if isinstance(cell.value, float) else float(cell.text.replace(",", "."))) % 1
            return _to_the_second(datetime.combine(self.dates.read(cell), time.min) + timedelta(days=share))
        if not (parts := _WRITTEN.fullmatch(cell.text)) or not (parts["day"] or day.text):
            raise CellError(_REMEDY)
        date, hour = self.dates.read(Cell(parts["day"]) if parts["day"] else day), int(parts["hour"])
        if parts["half"] and hour <= 12:
            hour = hour % 12 + (12 if parts["half"].upper() == "PM" else 0)
        if hour == 24 and not parts["rest"].strip("0:"):
            date, hour = date + timedelta(days=1), 0
        offset = (parts["offset"] or "").upper().replace("UTC", "Z")
        try:
            return datetime.fromisoformat(f"{date}T{hour:02}:{parts['rest']}{offset}")
        except ValueError:
            raise CellError(_REMEDY) from None


def _day_part(cell: Cell) -> Cell:
    parts = _WRITTEN.fullmatch(cell.text)
    return Cell(parts["day"] or "") if parts else cell


def _to_the_second(moment: datetime) -> datetime:
    """A spreadsheet's 10:00 may be 09:59:59.999."""
    return (moment + timedelta(milliseconds=500)).replace(microsecond=0)
