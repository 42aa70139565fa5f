"""Which heading of a table is which column of the order book."""

import difflib
from collections.abc import Iterable, Iterator, Sequence

from taphole.model.book_layout import COLUMNS, BookLayout, Column, folded
from taphole.model.errors import shown

Words = dict[Column, tuple[str, ...]]

REQUIRED: tuple[Column, ...] = ("product", "technology", "iron_kg", "moulding_min", "quantity")
_ALSO: Words = {
    "product": ("product code",),
    "moulding_min": ("molding_min", "moulding minutes", "molding minutes"),
    "quantity": ("qty",),
    "changeover_min": ("changeover minutes",),
    "due": ("due date",),
}
_STEMS: dict[Column, str] = {"changeover_min": "changeover", "due": "due", "priority": "prio"}


class Headings:
    def __init__(self, layout: BookLayout) -> None:
        self.layout = layout
        usual = [column for column in COLUMNS if layout.columns.get(column) != ()]
        standard: Words = {column: (column,) for column in usual}
        # The plant's own words outrank the standard names, and those their variants.
        self.meanings: dict[str, tuple[Column, int]] = {
            folded(word): (column, rank)
            for rank, words in enumerate((_ALSO, standard, layout.columns))
            for column in usual
            for word in words.get(column, ())
        }

    def places(self, header: Sequence[str]) -> dict[Column, list[int]]:
        found: dict[Column, dict[int, list[int]]] = {}
        for index, heading in enumerate(header):
            if meaning := self.meanings.get(folded(heading)):
                found.setdefault(meaning[0], {}).setdefault(meaning[1], []).append(index)
        return {column: by_rank[max(by_rank)] for column, by_rank in found.items()}

    def likeness(self, header: Sequence[str]) -> int:
        """How many of the required columns it has."""
        return len(self.places(header).keys() & REQUIRED)

    def faults(self, header: Sequence[str]) -> Iterator[str]:
        places = self.places(header)
        others = {folded(heading): heading for heading in header if heading and folded(heading) not in self.meanings}
        for column in COLUMNS:
            setting = f"order_book.columns.{column}"
            if len(places.get(column, ())) > 1:
                yield f"column {column} appears {len(places[column])} times; keep one"
            elif column in places:
                continue
            elif column in REQUIRED:
                near = self._near(column, others, 0.7)
                remedy = f"rename {shown(others[near])} if that is it" if near else "add it"
                yield f"column {column} is missing; {remedy}, or give its heading as {setting} in the plant file"
            elif self.layout.columns.get(column) != () and (near := self._near(column, others, 0.85)):
                # Passing over a misspelt heading would silently drop every due date, say.
                yield (
                    f"the heading {shown(others[near])} may mean column {column}; if so, rename it or give it as "
                    f"{setting} in the plant file, and if not, set {setting} = []"
                )

    def _near(self, column: Column, others: Iterable[str], cutoff: float) -> str | None:
        near = [other for other in others if column in _STEMS and other.startswith(_STEMS[column])]
        for word in (column, *self.layout.columns.get(column, ())):
            near += difflib.get_close_matches(folded(word), others, n=1, cutoff=cutoff)
        return near[0] if near else None
