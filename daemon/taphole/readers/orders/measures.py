"""Weights and times, in whatever unit a table gives them.

The nearest statement of a unit holds: the cell's own, then its row's unit column, then the heading's.
"""

import re
from collections.abc import Sequence

from taphole.model.book_layout import Column, folded
from taphole.model.errors import shown
from taphole.readers.orders.columns import BookColumns
from taphole.readers.orders.guessed_columns import UNIT_COLUMNS
from taphole.readers.orders.numbers import Numbers, written_unit
from taphole.readers.orders.remarks import Remarks, rows_named, texts_named
from taphole.readers.orders.table import Cell, CellError, Row
from taphole.readers.orders.units import CLOCK, HOURS, OWN, TONS, Unit, converted, heading_unit, suits, unit_named
from taphole.readers.orders.usual_headings import VAGUE_WEIGHTS
from taphole.readers.orders.vocabulary import words_of

_CLOCK_TEXT = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", re.A)


class Measures:
    def __init__(self, columns: BookColumns, numbers: Numbers, units_row: Row | None) -> None:
        self.columns, self.numbers = columns, numbers
        self.headings = {column: columns.header[at] for column, at in columns.places.items() if column in OWN}
        self.stated = {column: heading_unit(heading, column) for column, heading in self.headings.items()}
        for column in self.headings:
            if units_row and (unit := _unit_for(units_row.at(columns.places[column]).text, column)):
                self.stated[column] = unit
        self._examples: dict[tuple[Column, Unit], str] = {}
        self._assumed: set[Column] = set()
        self._unknown: dict[Column, dict[int, str]] = {}
        self._clashes: dict[Column, list[int]] = {}

    @property
    def converts(self) -> bool:
        return bool(self._examples)

    def read(self, row: Row, cell: Cell, column: Column) -> float:
        if (minutes := self._clock_minutes(cell, column)) is not None:
            number, unit = minutes, CLOCK
        else:
            unit = self._unit(row, cell, column)
            number = self.numbers.read(cell, column, None if unit == OWN[column] else unit)
        value = converted(number, unit, column)
        if unit != OWN[column] and (column, unit) not in self._examples:
            written = cell.text if unit == CLOCK else f"{number:g}"
            self._examples[column, unit] = f"{written} in row {row.number} is {value:g} {OWN[column].name}"
        return value

    def _clock_minutes(self, cell: Cell, column: Column) -> float | None:
        if not suits(CLOCK, column):
            return None
        words = words_of(self.headings[column])
        in_seconds = words[-2:] in (("mm", "ss"), ("m", "ss"), ("min", "sec")) and "hh" not in words
        if cell.unit == CLOCK and isinstance(cell.value, float):
            if in_seconds and cell.value >= 60 and cell.value.is_integer():
                raise CellError(", which the spreadsheet holds as hours and minutes; type 2 min 30 s as 0:02:30")
            return cell.value
        if not (parts := _CLOCK_TEXT.fullmatch(cell.text)):
            return None
        first, second = int(parts[1]), int(parts[2])
        if parts[3] or self.stated[column] == HOURS:
            return 60 * first + second + int(parts[3] or 0) / 60
        if in_seconds:
            return first + second / 60
        raise CellError(", which may be hours or minutes; write it as h:mm:ss, or end the heading in (h:mm) or (mm:ss)")

    def _unit(self, row: Row, cell: Cell, column: Column) -> Unit:
        own = cell.unit if cell.value is not None else written_unit(cell.text, column)
        # A unit that is typed after the number is never passed over.
        said = [own] if own and suits(own, column) and not (self.columns.as_written and cell.value) else []
        if (index := self.columns.units.get(column)) is not None and (text := row.at(index).text) not in ("", "-"):
            if unit := _unit_for(text, column):
                said.append(unit)
            else:
                self._unknown.setdefault(column, {})[row.number] = text
        if (stated := self.stated[column]) and not self.columns.as_written:
            # Our own heading is often kept for the sake of its name, whatever the unit.
            said += [stated] if not said or folded(self.headings[column]) != folded(column) else []
        if not said:
            self._assumed.add(column)
        elif any((unit.size, unit.is_rate) != (said[0].size, said[0].is_rate) for unit in said):
            self._clashes.setdefault(column, []).append(row.number)
        return said[0] if said else OWN[column]

    def tell(self, remarks: Remarks) -> None:
        for (column, unit), example in self._examples.items():
            words = f"column {shown(self.headings[column])} is converted from {unit.name}: {example}"
            if unit == TONS:
                remarks.warnings.append(f"{words}; write t if that is right, and give short or long tons in lb")
            else:
                remarks.notes.append(words)
        for column, heading in self.headings.items():
            remarks.warnings += self._doubts(column, shown(heading))

    def _doubts(self, column: Column, heading: str) -> Sequence[str]:
        doubts, setting = [], f"give the heading as order_book.columns.{column} in the plant file"
        if unknown := self._unknown.get(column):
            taken = (self.stated[column] or OWN[column]).name
            doubts.append(
                f"{rows_named(list(unknown))}: {texts_named(unknown.values())} is no unit of {OWN[column].measures}, "
                f"so column {heading} is read in {taken}; correct it, or name another column as "
                f"order_book.columns.{UNIT_COLUMNS[OWN[column].measures == 'time']} in the plant file"
            )
        if clashes := self._clashes.get(column):
            doubts.append(
                f"{rows_named(clashes)}: column {heading} is given two units, and the one nearest the number is used; "
                "make them agree"
            )
        if column in self.columns.guessed and column in self._assumed:
            doubts.append(
                f"column {heading} names no unit, so it is read in {OWN[column].name}; "
                f"add the unit to the heading, or {setting}"
            )
        if column == "iron_kg" and column in self.columns.guessed and VAGUE_WEIGHTS.holds(self.headings[column]):
            doubts.append(
                f"column {heading} is read as the iron for a whole mould, runners and feeders included; if it is, "
                f"{setting}, and if it is one casting's, give it as casting_kg beside a yield_pct"
            )
        return doubts


def _unit_for(text: str, column: Column) -> Unit | None:
    unit = unit_named(text)
    return unit if unit and suits(unit, column) else None
