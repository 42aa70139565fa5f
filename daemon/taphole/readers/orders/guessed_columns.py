"""Columns that are found by a usual heading. A heading alone can mislead, so the cells must suit it too."""

import re
from collections.abc import Collection, Mapping

from taphole.model.book_layout import COLUMNS, Column
from taphole.readers.orders.headings import REQUIRED, Headings
from taphole.readers.orders.numbers import UNITS
from taphole.readers.orders.plant_words import PlantWords
from taphole.readers.orders.statuses import is_known
from taphole.readers.orders.table import Table

UNIT_COLUMNS: tuple[Column, ...] = ("weight_unit", "time_unit")
IRON_GRADE = re.compile(r"(EN)?[- ]?(GJ[LSMVN]|GG|GT[SW]|FGL|FGS|FCD?|SG|ADI|CGI)\b|G[GJ]\w?-?\d|gr[ae]y|ductile", re.I)
_FIGURE = re.compile(r"[-+.,]?\d")
# 'Material' is the grade if it names the plant's grades, and only otherwise the product.
_TURNS: tuple[Column, ...] = tuple(dict.fromkeys(("grade", *REQUIRED, *COLUMNS)))


class Guesser:
    def __init__(self, table: Table, header: list[str], headings: Headings, words: PlantWords) -> None:
        self.table, self.header, self.words, self.plant = table, header, words, words.plant
        self.usual = headings.guesses(header)

    def guess(self, found: Mapping[Column, list[int]], barred: Collection[Column]) -> dict[Column, int]:
        guessed: dict[Column, int] = {}
        for column in _TURNS:
            if column in barred or column in UNIT_COLUMNS or not self._is_wanted(column, found, guessed):
                continue
            free = [index for index in self.usual.get(column, ()) if index not in guessed.values()]
            suited = [index for index in free if self.suits(column, index)]
            if column == "technology" and not suited:
                suited = self._naming_lines({*guessed.values(), *(at for each in found.values() for at in each)})
            # A required column is taken anyway, so that the message is about its cells.
            if choice := suited or (free if column in REQUIRED and not self._stands_in(column, found) else []):
                guessed[column] = choice[0]
        return guessed

    def _naming_lines(self, taken: Collection[int]) -> list[int]:
        """A column of nothing but the plant's lines needs no known heading."""
        if self.plant.order_book.columns.keys() & {"line", "technology"}:
            return []
        texts = {at: self.table.texts(at) for at, heading in enumerate(self.header) if heading and at not in taken}
        lines = {at: [self.words.find_line(text) for text in each] for at, each in texts.items()}
        return [at for at, each in lines.items() if each and all(each) and not any(map(str.isdecimal, texts[at]))]

    def _is_wanted(self, column: Column, found: Mapping[Column, list[int]], guessed: Collection[Column]) -> bool:
        if column in found:
            return False
        if column == "technology":
            return "line" not in found or not self.suits(column, found["line"][0])
        if column == "iron_kg":
            return not ("casting_kg" in found and "yield_pct" in found)
        return column not in ("casting_kg", "yield_pct") or not ("iron_kg" in found or "iron_kg" in guessed)

    @staticmethod
    def _stands_in(column: Column, found: Collection[Column]) -> bool:
        return column == "technology" and "line" in found

    def suits(self, column: Column, index: int) -> bool:
        texts = self.table.texts(index)
        if column == "technology":
            return any(map(self.words.find_line, texts))
        if column == "grade":
            takes_any = any(not furnace.grades for furnace in self.plant.furnaces.values())
            is_sure = index not in self.usual.get("product", ()) and bool(self.plant.grades or self.plant.furnaces)
            return any(is_sure or self.words.grade(text) or (takes_any and IRON_GRADE.match(text)) for text in texts)
        if column in ("crew", "machines"):
            return any(map(self.words.may_be_machines, texts))
        if column == "status":
            return any(map(is_known, texts)) or self.plant.order_book.leave_out is not None
        return any(map(_FIGURE.match, texts)) if column in UNITS else bool(texts)
