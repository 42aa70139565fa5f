"""The plant's lines, machines and grades, as an order book spells them."""

import re
from collections import Counter
from collections.abc import Iterable

from taphole.model.book_layout import folded
from taphole.model.errors import one_of
from taphole.model.fields import TECHNOLOGIES
from taphole.model.plant import Plant
from taphole.readers.orders.table import CellError
from taphole.readers.orders.usual_headings import USUAL_LINES

_WORD = re.compile(r"[^\s,;|]+")


class _Spellings:
    """Case and punctuation do not matter, unless they are all that tells two names apart."""

    def __init__(self, names: Iterable[str]) -> None:
        self.exact = {name: name for name in names}
        times = Counter(map(folded, self.exact))
        self.loose = {folded(name): name for name in self.exact if times[folded(name)] == 1}

    def find(self, text: str) -> str | None:
        return self.exact.get(text) or self.loose.get(folded(text))


class PlantWords:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._lines = _Spellings(plant.lines if plant.named_lines else TECHNOLOGIES)
        self._own = {folded(word): name for name, words in plant.order_book.technologies.items() for word in words}
        self._machines, self._grades = _Spellings(plant.machines), _Spellings(plant.grades)
        self._most_words = max((len(_WORD.findall(name)) for name in plant.machines), default=1)
        self._lines_found: dict[str, str | None] = {}
        self.translated: dict[str, str] = {}
        """Words that were taken for small, large or hand."""

    def find_line(self, text: str) -> str | None:
        if text not in self._lines_found:
            self._lines_found[text] = self._own.get(folded(text)) or self._lines.find(text) or self._translate(text)
        return self._lines_found[text]

    def _translate(self, text: str) -> str | None:
        for line, usual in USUAL_LINES.items():
            if self._lines.find(line) and text in usual:
                self.translated[text] = line
                return line
        return None

    def line(self, text: str) -> str:
        if line := self.find_line(text):
            return line
        own = "a word in order_book.technologies in the plant file"
        if self.plant.named_lines:
            raise CellError(f", which is neither a line of the plant nor {own}; {one_of(text, self.plant.lines)}")
        raise CellError(f": it should be 'small', 'large' or 'hand', or {own}")

    def has_crews(self, line_text: str) -> bool:
        line = self.plant.lines.get(self.find_line(line_text) or "")
        return line is not None and line.kind == "hand"

    def grade(self, text: str) -> str | None:
        return self._grades.find(text)

    def machine(self, text: str) -> str | None:
        return self._machines.find(text)

    def machines(self, text: str) -> tuple[str, ...]:
        """A name may hold spaces itself, so the longest that fits is taken. Unknown words stay as they are."""
        words, names = _WORD.findall(text), set()
        while words:
            sizes = range(min(len(words), self._most_words), 1, -1)
            size = next((size for size in sizes if self._is_name(words[:size])), 1)
            written, words = " ".join(words[:size]), words[size:]
            names.add(self.machine(written) or written)
        return tuple(sorted(names))

    def _is_name(self, words: list[str]) -> bool:
        return len(_WORD.findall(self.machine(" ".join(words)) or "")) == len(words)

    def may_be_machines(self, text: str) -> bool:
        """L9 beside L1 and L2 is a slip, while CNC-3 is another shop's machine."""
        series = {folded(name).rstrip("0123456789") for name in self.plant.machines} - {""}
        return any(
            name in self.plant.machines or folded(name).rstrip("0123456789") in series for name in self.machines(text)
        )
