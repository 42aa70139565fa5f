"""Which columns of one table are read as the order book's.

A basic plant's book may well have a `Line` or a `Machines` that means something else. There, a column outside
`BASIC` is passed over, with a note, if nothing in it can be meant as ours.
"""

import re
from collections.abc import Iterator

from taphole.files.headings import REQUIRED, STAND_INS, Headings
from taphole.files.plant_words import PlantWords
from taphole.files.table import Table
from taphole.model.book_layout import COLUMNS, Column
from taphole.model.errors import shown
from taphole.model.plant import Plant

BASIC: tuple[Column, ...] = (*REQUIRED, "crew", "order", "changeover_min", "due", "priority")
_FIGURE = re.compile(r"[-+.,]?\d|[A-Za-z]{3,9}\.? \d\d?,? \d{4}")


class BookColumns:
    def __init__(self, table: Table, headings: Headings, words: PlantWords, plant: Plant) -> None:
        self.table, self.headings, self.words, self.plant = table, headings, words, plant
        self.header = [cell.text for cell in table.rows[0].cells]
        self.notes: list[str] = []
        self.found = headings.places(self.header)
        self.is_basic = plant.is_basic and self.found.keys() >= set(REQUIRED)
        for column, why in list(self._strays()):
            self.notes.append(f"column {column} is not read, since {why}; to silence this, {_ignore(column)}")
            del self.found[column]
        self.faults = [*self._choose_line(), *self._faults()]
        self.places = {column: at[0] for column, at in self.found.items()}
        if "line" in self.places:
            self.places["technology"] = self.places.pop("line")

    def worded(self, column: str, fault: str) -> str:
        if column == "technology" and "line" in self.found:
            return f"line {fault}"
        if self.is_basic and column in self.found and column not in BASIC:
            return f"{column} {fault} (if the column means something else, {_ignore(column)})"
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
            elif column in BASIC or column == "line" or not self.is_basic or column in self.plant.order_book.columns:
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
            yield (
                f"columns line and technology are the same column, but differ in row {clash}; "
                f"remove one, or {_ignore(unread)}"
            )
        elif self._texts(unread) and any(first != second for first, second in pairs.values()):
            self.notes.append(
                f"column {unread} is not read, since {'line' if by_line else 'technology'} names the moulding line; "
                f"to silence this, {_ignore(unread)}"
            )
        del self.found[unread]

    def _faults(self) -> Iterator[str]:
        given = {*self.found, *(STAND_INS.get(column, column) for column in self.found)}
        needed = self._needed()
        for column in COLUMNS:
            if len(self.found.get(column, ())) > 1:
                yield f"column {column} appears {len(self.found[column])} times; keep one"
            elif column in given or (column == "technology" and "line" in needed):
                continue
            elif column in needed:
                near = self.headings.near(column, self.header, 0.7)
                remedy = f"rename {shown(near)} if that is it" if near else "add it"
                setting = f"give its heading as order_book.columns.{column} in the plant file"
                yield f"column {column} is missing{needed[column]}; {remedy}, or {setting}"
            elif doubt := self._doubt(column):
                if self.is_basic and column not in BASIC:
                    self.notes.append(doubt)
                else:
                    yield doubt

    def _needed(self) -> dict[Column, str]:
        """With the reason, where it is not always so."""
        needed = dict.fromkeys(REQUIRED, "")
        if self.plant.named_lines and not self.found.keys() & {"line", "technology"}:
            needed["line"] = ""
        if len(self.plant.grades) > 1:
            needed["grade"] = ", and the plant melts several grades"
        if "casting_kg" in self.found and "iron_kg" not in self.found:
            needed["yield_pct"] = ", and casting_kg needs it in place of iron_kg"
        return needed

    def _doubt(self, column: Column) -> str | None:
        """Passing over a misspelt heading would silently drop every due date, say."""
        matters = column not in ("line", "casting_kg", "yield_pct") and (column != "grade" or self.plant.furnaces)
        if not matters or self.plant.order_book.columns.get(column) == ():
            return None
        near, setting = self.headings.near(column, self.header, 0.85), f"order_book.columns.{column}"
        return near and (
            f"the heading {shown(near)} may mean column {column}; if so, rename it or give it as "
            f"{setting} in the plant file, and if not, set {setting} = []"
        )


def _ignore(column: str) -> str:
    return f"set order_book.columns.{column} = [] in the plant file"
