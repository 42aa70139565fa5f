"""Which heading of a table is which column of the order book."""

import difflib
from collections.abc import Sequence

from taphole.model.book_layout import COLUMNS, BookLayout, Column, folded

Words = dict[Column, tuple[str, ...]]

REQUIRED: tuple[Column, ...] = ("product", "technology", "iron_kg", "moulding_min", "quantity")
STAND_INS: dict[Column, Column] = {"line": "technology", "casting_kg": "iron_kg"}
"""Columns that can take the place of a required one."""
_ALSO: Words = {
    "product": ("product code",),
    "moulding_min": ("molding_min", "moulding minutes", "molding minutes"),
    "quantity": ("qty",),
    "changeover_min": ("changeover minutes",),
    "due": ("due date",),
    "line": ("moulding line", "molding line"),
    "cooling_h": ("cooling hours",),
}
_STEMS: dict[Column, tuple[str, ...]] = {
    "changeover_min": ("changeover",),
    "due": ("due",),
    "priority": ("prio",),
    "cavities": ("cavit",),
    "scrap_pct": ("scrap",),
    "cooling_h": ("cooling",),
    "lead_days": ("leadtime", "leadday", "leadw"),
    "not_before": ("notbefore",),
}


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
            if meaning := self._meaning(heading):
                found.setdefault(meaning[0], {}).setdefault(meaning[1], []).append(index)
        return {column: by_rank[max(by_rank)] for column, by_rank in found.items()}

    def _meaning(self, heading: str) -> tuple[Column, int] | None:
        """'Scrap %' is scrap_pct, while 'Scrap' may be a count."""
        return self.meanings.get(folded(heading)) or self.meanings.get(folded(heading.replace("%", "pct")))

    def likeness(self, header: Sequence[str]) -> int:
        """How many of the required columns it has."""
        return len({STAND_INS.get(column, column) for column in self.places(header)}.intersection(REQUIRED))

    def near(self, column: Column, header: Sequence[str], cutoff: float) -> str | None:
        """A heading that is not known, and may be meant as this column."""
        others = {folded(heading): heading for heading in header if heading and not self._meaning(heading)}
        near = [other for other in others if other.startswith(_STEMS.get(column, ()))]
        for word in (column, *self.layout.columns.get(column, ())):
            near += difflib.get_close_matches(folded(word), others, n=1, cutoff=cutoff)
        return others[near[0]] if near else None
