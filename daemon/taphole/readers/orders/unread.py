"""What is not read of an order book, and looks as if it matters."""

from collections.abc import Iterator
from datetime import date
from itertools import islice

from taphole.model.book_layout import BookLayout, Column
from taphole.model.errors import shown
from taphole.readers.orders.columns import BookColumns
from taphole.readers.orders.dates import is_date
from taphole.readers.orders.guessed_columns import IRON_GRADE
from taphole.readers.orders.headings import Headings, usual_meanings
from taphole.readers.orders.remarks import texts_named
from taphole.readers.orders.statuses import ENDED, HELD, has_ended
from taphole.readers.orders.table import Row
from taphole.readers.orders.units import PIECES, unit_named
from taphole.readers.orders.usual_headings import ANY_UNIT, OPEN_QUANTITIES, PAST_DATE, QUANTITY_WORDS, USUAL
from taphole.readers.orders.vocabulary import words_of

_SAMPLE = 200
_STANDARD = Headings(BookLayout())
_RIVALLED: tuple[Column, ...] = ("quantity", "due", "iron_kg", "moulding_min", "changeover_min", "priority")
_WIDER: tuple[Column, ...] = ("cavities", "scrap_pct", "cooling_h", "lead_days", "not_before", "machines")
_NO = frozenset(("0", "n", "no", "false", "nein", "falsch", "non", "nem", "ne", "nie"))
_IGNORE = "list it under order_book.ignore in the plant file"


class Unread:
    def __init__(self, columns: BookColumns, rows: list[Row]) -> None:
        self.columns, self.rows, self.layout = columns, rows, columns.plant.order_book
        self.usual = columns.guesser.usual

    def warnings(self) -> Iterator[str]:
        columns = self.columns
        for sheet in columns.table.other_sheets:
            if sheet.is_like_orders:
                yield (
                    f"sheet {shown(sheet.title)} is not read, but looks like an order book; move its orders to "
                    f"{shown(columns.table.sheet)}, or name the one to read as order_book.sheet in the plant file"
                )
        for index in columns.unused:
            if index in columns.explained or index in columns.ignored:
                continue
            if texts := {row.at(index).text for row in self.rows} - {"", "-"}:
                for why in islice(self._reasons(index, texts), 1):
                    yield f"column {columns.name(index)} is not read, but {why}"

    def _reasons(self, index: int, texts: set[str]) -> Iterator[str]:
        heading = self.columns.heading(index)
        meant = {column for column, indexes in self.usual.items() if index in indexes}
        meant |= {meaning[0]} if (meaning := self.columns.headings.meaning(heading)) else set()
        if any(self.layout.columns.get(column) == () for column in _standard_meanings(heading)):
            return
        for column in _RIVALLED:
            if (
                column not in meant
                or column not in self.columns.places
                or not self.columns.guesser.suits(column, index)
            ):
                continue
            # Whoever named the column in the plant file has chosen between them.
            if column not in self.columns.chosen and self._differs(index, column):
                yield self._rival(index, column)
            return
        yield from self._statuses(heading, texts, meant)
        if self._holds_dates(index) and not (heading in PAST_DATE and "due" in self.columns.places):
            yield f"it holds dates; if they are due dates, {_give('due')}, and if not, {_IGNORE}"
        has_grades = "grade" in self.columns.places or "grade" in self.columns.dropped
        grades = texts if meant == {"grade"} else set(filter(IRON_GRADE.match, texts))
        if len(grades) > 1 and ("grade" in meant or grades == texts) and not has_grades:
            yield self.columns.mixed_grades(grades)
        for column in sorted(meant.intersection(_WIDER).difference(self.columns.places)):
            yield f"it may be {column}; if so, {_give(column)}, and if not, {_IGNORE}"
        units = [unit_named(text) for text in texts]
        is_unit = meant & {"weight_unit", "time_unit"} or heading in ANY_UNIT
        if any(unit and unit != PIECES for unit in units) and (is_unit or all(units)):
            yield (
                f"it holds units ({texts_named(texts)}), and quantity always counts castings; if they are those of a "
                f"weight or a time, {_give('weight_unit or time_unit')}, and if not, {_IGNORE}"
            )
        counts = any(word in QUANTITY_WORDS or word in OPEN_QUANTITIES for word in words_of(heading))
        if counts and "quantity" not in self.columns.chosen and any(text[0] in "123456789" for text in texts):
            if OPEN_QUANTITIES.holds(heading):
                yield self._rival(index, "quantity")
            else:
                read = self.columns.name(self.columns.places["quantity"])
                yield f"it is a quantity too, and all of {read} is planned; if that is right, {_IGNORE}"

    def _rival(self, index: int, column: Column) -> str:
        read = self.columns.name(self.columns.places[column])
        if column == "quantity" and OPEN_QUANTITIES.holds(self.columns.heading(index)):
            return (
                f"it may be what is still open, while all of {read} is planned; to plan only that, {_give(column)} "
                f"and load with --open, or else {_IGNORE}"
            )
        return (
            f"it differs from {read}, which is read as {column}; "
            f"name the right one as order_book.columns.{column} in the plant file"
        )

    def _differs(self, index: int, column: Column) -> bool:
        read = self.columns.places[column]
        return any(row.at(index).text not in ("", "-", row.at(read).text) for row in self.rows)

    def _statuses(self, heading: str, texts: set[str], meant: set[Column]) -> Iterator[str]:
        remedy = f"{_give('status')}, with the values to leave out as order_book.leave_out, or else {_IGNORE}"
        words = words_of(heading)
        if stopped := {text for text in islice(sorted(texts), _SAMPLE) if has_ended(text) or text in HELD}:
            yield f"it says {texts_named(stopped)} of lines that are planned; {remedy}"
        elif "status" in meant or any(USUAL["status"].rank((word,)) is not None or word == "status" for word in words):
            yield f"it looks like a status ({texts_named(texts)}); {remedy}"
        elif any(word in ENDED or word in HELD for word in words) and self._holds_marks(texts):
            yield f"it marks lines that are planned; {remedy}"

    @staticmethod
    def _holds_marks(texts: set[str]) -> bool:
        marks = {text.casefold() for text in texts} - _NO
        return bool(marks) and not any(mark[0].isdecimal() and mark != "1" for mark in marks)

    def _holds_dates(self, index: int) -> bool:
        cells = list(islice((cell for row in self.rows if (cell := row.at(index)).text not in ("", "-")), _SAMPLE))
        return 2 * sum(isinstance(cell.value, date) or is_date(cell.text) for cell in cells) >= len(cells)


def _standard_meanings(heading: str) -> list[Column]:
    """Whatever the plant file says."""
    standard = _STANDARD.meaning(heading)
    return [column for column, _ in (*usual_meanings(heading), *filter(None, [standard]))]


def _give(column: str) -> str:
    return f"give it as order_book.columns.{column}"
