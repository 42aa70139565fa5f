"""Which columns of one table are read as the order book's.

A basic plant's book may well have a `Line` or a `Machines` that means something else. There, a column outside
`BASIC` is passed over, with a note, if nothing in it can be meant as ours.
"""

import re
from collections.abc import Collection, Iterator, Mapping

from taphole.model.book_layout import COLUMNS, Column, folded
from taphole.model.book_source import UsedColumn
from taphole.model.errors import shown
from taphole.readers.orders.guessed_columns import UNIT_COLUMNS, Guesser
from taphole.readers.orders.headings import REQUIRED, STAND_INS, Headings
from taphole.readers.orders.plant_words import PlantWords
from taphole.readers.orders.remarks import Remarks, texts_named
from taphole.readers.orders.table import Table
from taphole.readers.orders.unit_columns import kind_of, unit_columns

BASIC: tuple[Column, ...] = (*REQUIRED, "crew", "order", "changeover_min", "due", "priority")
_ASIDE: tuple[Column, ...] = ("status", *UNIT_COLUMNS)
"""These say something of a row, but give none of its values."""
_FIGURE = re.compile(r"[-+.,]?\d|[A-Za-z]{3,9}\.? \d\d?,? \d{4}")


class BookColumns:
    """`dropped` are columns to do without, each with the reason. With `as_written`, no unit is converted."""

    def __init__(
        self, table: Table, words: PlantWords, dropped: Mapping[Column, str], *, as_written: bool = False
    ) -> None:
        self.table, self.words, self.plant = table, words, words.plant
        self.dropped, self.as_written, self.remarks = dropped, as_written, Remarks()
        layout = self.plant.order_book
        self.headings, ignored = Headings(layout), set(map(folded, layout.ignore))
        self.ignored = {index for index, cell in enumerate(table.rows[0].cells) if folded(cell.text) in ignored}
        self.header = ["" if index in self.ignored else cell.text for index, cell in enumerate(table.rows[0].cells)]
        self.explained: set[int] = set()
        """Columns that are not read, and have had their remark."""
        self.found = {
            column: at[:1] if column == "status" else at
            for column, at in self.headings.places(self.header).items()
            if column not in UNIT_COLUMNS
        }
        self.is_exact = self.found.keys() >= set(REQUIRED)
        self.is_basic = self.plant.is_basic and self.is_exact
        self.guesser = Guesser(table, self.header, self.headings, words)
        # The daemon refuses the wider columns, so a guess at one would stop a book that loads without it.
        barred = [column for column in COLUMNS if self.is_basic and column not in (*BASIC, *_ASIDE)]
        self.guessed = self.guesser.guess(self.found, barred)
        self.found |= {column: [index] for column, index in self.guessed.items()}
        self._pass_over()
        self.faults = [*self._choose_line(), *self._faults()]
        self.places = {column: at[0] for column, at in self.found.items()}
        if "line" in self.places:
            self.places["technology"] = self.places.pop("line")
        self.units = {} if as_written else unit_columns(table, self.header, self.headings, self.places, self.remarks)

    @property
    def chosen(self) -> set[Column]:
        """Those for which the plant file says what to read."""
        return self.plant.order_book.columns.keys() - self.guessed.keys()

    @property
    def spare(self) -> list[Column]:
        """Columns that nobody asked to have read. A fault in one is no reason to refuse the book."""
        wider = [column for column in self.found if self.is_basic and column not in BASIC]
        kept = {*self._needed(), *STAND_INS, *_ASIDE, *self.chosen}
        kept -= {"casting_kg"} if "iron_kg" in self.found else set()
        return [column for column in (*self.guessed, *wider) if column in self.found and column not in kept]

    @property
    def used(self) -> list[UsedColumn]:
        meanings = {index: kind_of(column) for column, index in self.units.items()}
        meanings |= {at[0]: column for column, at in self.found.items()}
        return [
            UsedColumn(heading=self.header[index], column=column, guessed=not self.headings.meaning(self.header[index]))
            for index, column in sorted(meanings.items())
        ]

    @property
    def unused(self) -> list[int]:
        taken = {*self.places.values(), *self.units.values()}
        width = max(len(row.cells) for row in self.table.rows)
        return [
            index for index in range(width) if index not in taken and (self.heading(index) or self.table.texts(index))
        ]

    def heading(self, index: int) -> str:
        return self.table.rows[0].at(index).text

    def name(self, index: int) -> str:
        return shown(heading) if (heading := self.heading(index)) else f"{index + 1} (no heading)"

    def mixed_grades(self, grades: Collection[str]) -> str:
        listed = "one grade" if self.plant.grades else "no grades"
        return (
            f"it has {texts_named(grades)} while the plant lists {listed}, so all are poured from one melt; "
            f"list them as grades in the plant file, or {_ignore('grade').removesuffix(' in the plant file')}"
        )

    def _pass_over(self) -> None:
        for column, why in list(self._strays()):
            if column == "grade" and len(grades := self._texts(column)) > 1:
                self.remarks.warnings.append(f"column grade is not read, but {self.mixed_grades(grades)}")
            else:
                self.remarks.notes.append(
                    f"column {column} is not read, since {why}; to silence this, {_ignore(column)}"
                )
            self.explained.update(self.found.pop(column))
        for column, why in self.dropped.items():
            if at := self.found.pop(column, None):
                self.explained.update(at)
                self.remarks.warnings.append(
                    f"column {self.name(at[0])} is not read as {column}, since {why}; "
                    f"to silence this, {_ignore(column)}"
                )

    def worded(self, column: str, fault: str) -> str:
        if column == "technology" and "line" in self.found:
            return f"line {fault}"
        for guess, index in self.guessed.items():
            if guess == column:
                return f"{self.name(index)}, read as {column}, {fault}"
        return f"{column} {fault}"

    def _texts(self, column: Column) -> set[str]:
        texts = {row.at(index).text for index in self.found[column] for row in self.table.rows[1:]}
        return texts - {"", "-", *self.header}

    def _strays(self) -> Iterator[tuple[Column, str]]:
        weighs = "iron_kg" not in self.found or self.found.keys() >= {"casting_kg", "yield_pct"}
        for column in self.found:
            if column == "grade" and not (self.plant.grades or self.plant.furnaces):
                yield column, "the cupola lists no grades"
            elif column in ("casting_kg", "yield_pct") and self.is_basic and not weighs:
                yield column, "iron_kg gives the weight"
            elif column in (*BASIC, *_ASIDE, "line", *self.plant.order_book.columns) or not self.is_basic:
                continue
            elif column == "machines":
                if (texts := self._texts(column)) and not any(map(self.words.may_be_machines, texts)):
                    yield column, "it names none of the plant's machines"
            elif (texts := self._texts(column)) and not any(map(_FIGURE.match, texts)):
                yield column, "it holds no dates" if column == "not_before" else "it holds no numbers"

    def _choose_line(self) -> Iterator[str]:
        """Of `line` and `technology`, keep the one that names the plant's lines."""
        if not self.found.keys() >= {"line", "technology"}:
            return
        line, technology = self.found["line"][0], self.found["technology"][0]
        find = self.words.find_line
        pairs = {row.number: (find(row.at(line).text), find(row.at(technology).text)) for row in self.table.rows[1:]}
        by_line = sum(bool(first) - bool(second) for first, second in pairs.values()) > 0
        unread: Column = "technology" if by_line else "line"
        if clash := next((number for number, pair in pairs.items() if all(pair) and pair[0] != pair[1]), None):
            words = f"columns line and technology are the same column, but differ in row {clash}"
            if self.is_basic and not by_line:
                self.remarks.warnings.append(f"{words}, so line is not read; remove one, or {_ignore(unread)}")
            else:
                yield f"{words}; remove one, or {_ignore(unread)}"
        elif self._texts(unread) and any(first != second for first, second in pairs.values()):
            self.remarks.notes.append(
                f"column {unread} is not read, since {'line' if by_line else 'technology'} names the moulding line; "
                f"to silence this, {_ignore(unread)}"
            )
        self.explained.update(self.found.pop(unread))

    def _faults(self) -> Iterator[str]:
        given = {*self.found, *(STAND_INS.get(column, column) for column in self.found)}
        needed = self._needed()
        for column in COLUMNS:
            if len(self.found.get(column, ())) > 1:
                yield f"column {column} appears {len(self.found[column])} times; keep one"
            elif column in (*given, *_ASIDE, *self.dropped) or (column == "technology" and "line" in needed):
                continue
            elif column in needed:
                near = self.headings.near(column, self._others(), 0.7)
                remedy = f"rename {shown(near)} if that is it" if near else "add it"
                setting = f"give its heading as order_book.columns.{column} in the plant file"
                yield f"column {column} is missing{needed[column]}; {remedy}, or {setting}"
            elif doubt := self._doubt(column):
                if self.is_basic and column not in BASIC:
                    self.remarks.warnings.append(doubt)
                else:
                    yield doubt

    def _others(self) -> list[str]:
        return [heading for index, heading in enumerate(self.header) if index not in self.guessed.values()]

    def _needed(self) -> dict[Column, str]:
        """With the reason, where it is not always so."""
        needed = dict.fromkeys(REQUIRED, "")
        if self.plant.named_lines and not self.found.keys() & {"line", "technology"}:
            needed["line"] = ""
        if len(self.plant.grades) > 1:
            needed["grade"] = ", and the plant melts several grades"
        if "casting_kg" in self.found and "iron_kg" not in self.found:
            casting = self.header[self.found["casting_kg"][0]]
            needed["yield_pct"] = (
                f", and {shown(casting) if 'casting_kg' in self.guessed else 'casting_kg'} needs it in place of iron_kg"
            )
        return needed

    def _doubt(self, column: Column) -> str | None:
        """Passing over a misspelt heading would silently drop every due date, say."""
        matters = column not in ("line", "casting_kg", "yield_pct") and (column != "grade" or self.plant.furnaces)
        if not matters or self.plant.order_book.columns.get(column) == ():
            return None
        if not (near := self.headings.near(column, self._others(), 0.85)):
            return None
        index, setting = self.header.index(near), f"order_book.columns.{column}"
        if index in self.guesser.usual.get(column, ()) and not self.table.texts(index):
            return None
        self.explained.add(index)
        return (
            f"the heading {shown(near)} may mean column {column}; if so, rename it or give it as "
            f"{setting} in the plant file, and if not, set {setting} = []"
        )


def _ignore(column: str) -> str:
    return f"set order_book.columns.{column} = [] in the plant file"
