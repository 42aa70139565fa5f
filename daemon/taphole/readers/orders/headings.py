"""Which heading of a table is which column of the order book."""

import difflib
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from taphole.model.book_layout import COLUMNS, BookLayout, Column, folded
from taphole.readers.orders.units import RATES, heading_unit, title_of
from taphole.readers.orders.usual_headings import USUAL
from taphole.readers.orders.vocabulary import words_of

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
_LONGEST_HEADING = 60


class Likeness(NamedTuple):
    """How many of the required columns a row has, as a header."""

    known: int = 0
    sure: int = 0
    """Without a guess."""
    direct: int = 0
    """Without a stand-in either."""


EXACT = Likeness(*[len(REQUIRED)] * 3)


class Headings:
    subject = "the order book"
    if_too_long = "leave out orders past the horizon"
    if_several_sheets = "each hold an order book; name one as order_book.sheet in the plant file"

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
        for heading in layout.ignore:
            self.meanings.pop(folded(heading), None)

    def places(self, header: Sequence[str]) -> dict[Column, list[int]]:
        found: dict[Column, dict[int, list[int]]] = {}
        for index, heading in enumerate(header):
            if meaning := self.meaning(heading):
                found.setdefault(meaning[0], {}).setdefault(meaning[1], []).append(index)
        return {column: by_rank[max(by_rank)] for column, by_rank in found.items()}

    def meaning(self, heading: str) -> tuple[Column, int] | None:
        """'Scrap %' is scrap_pct, while 'Scrap' may be a count."""
        return self.meanings.get(folded(heading)) or self.meanings.get(folded(heading.replace("%", "pct")))

    def guesses(self, header: Sequence[str]) -> dict[Column, list[int]]:
        """The headings that are usual for each column, the likeliest first. One may be listed under several."""
        found: dict[Column, list[tuple[int, int]]] = {}
        for index, heading in enumerate(header):
            for column, rank in usual_meanings(heading):
                if self.layout.columns.get(column) != () and not self.meaning(heading):
                    found.setdefault(column, []).append((rank, index))
        return {column: [index for _, index in sorted(ranked)] for column, ranked in found.items()}

    def likeness(self, header: Sequence[str]) -> Likeness:
        direct = self.places(header).keys()
        sure = {STAND_INS.get(column, column) for column in direct}
        guessed = () if sure.issuperset(REQUIRED) else self.guesses(header)
        known = sure | {STAND_INS.get(column, column) for column in guessed}
        return Likeness(*(len(set(REQUIRED).intersection(columns)) for columns in (known, sure, direct)))

    def near(self, column: Column, header: Sequence[str], cutoff: float) -> str | None:
        """A heading that is not known, and may be meant as this column."""
        others = {folded(heading): heading for heading in header if heading and not self.meaning(heading)}
        near = [other for other in others if other.startswith(_STEMS.get(column, ()))]
        for word in (column, *self.layout.columns.get(column, ())):
            near += difflib.get_close_matches(folded(word), others, n=1, cutoff=cutoff)
        return others[near[0]] if near else None


@lru_cache(maxsize=4096)
def usual_meanings(heading: str) -> tuple[tuple[Column, int], ...]:
    if not 0 < len(heading) <= _LONGEST_HEADING or heading[0].isdigit():
        return ()
    meanings = []
    name, unit = title_of(heading)
    for column, usual in USUAL.items():
        rank = usual.rank(words_of(heading))
        if rank is None and (not unit or heading_unit(heading, column)):
            # A unit alone, such as 'kg per mould' or 'moulds an hour', is heading enough.
            rank = usual.rank(name) if name or column not in ("iron_kg", "moulding_min") else len(usual.listed)
        # A bare 'Output' may be moulds an hour, castings a shift or anything.
        is_bare_rate = column == "moulding_min" and name and name[-1] in RATES and not (unit and unit.is_rate)
        if rank is not None and (name or unit) and not is_bare_rate:
            meanings.append((column, rank))
    return tuple(meanings)
