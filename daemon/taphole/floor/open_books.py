"""Whether a book's quantities seem to mean something other than they are taken to: totals, or what is still open."""

from collections.abc import Iterable
from typing import NamedTuple

from taphole.model.errors import shown

SETTING = 'set quantities = "{}" under [order_book] in the plant file'
SURE_LINES = 3
"""So many lines that fell by just the work done on them are no chance, however large the book."""


class Begun(NamedTuple):
    """A line that is in this book and the last, and has had work."""

    product: str
    order: str | None
    before: int
    after: int
    made: int
    poured: int

    @property
    def name(self) -> str:
        return shown(self.product) + (f", order {shown(self.order)}," if self.order else "")

    @property
    def fall(self) -> int:
        return self.before - self.after


def looks_open(lines: Iterable[Begun]) -> str | None:
    """Of a book that is read as totals."""
    lines = list(lines)
    fell = [line for line in lines if 0 < line.fall <= line.made and 2 * line.fall >= (line.poured or line.made)]
    exact = [line for line in fell if line.fall in (line.made, line.poured)]
    # An open book would have shown the pours on these.
    steady = [line for line in lines if line.poured and line.fall <= 0]
    slight = [line for line in lines if 0 < line.fall <= line.poured]
    many = len(slight) >= SURE_LINES and len(slight) > len(steady)
    if not (many or len(exact) >= SURE_LINES or (fell and len(fell) >= len(steady))):
        return None
    first = (exact or fell or slight)[0]
    return (
        f"this book looks as if it lists what is still open: {first.name} fell from {first.before:,} to "
        f"{first.after:,} with {first.made:,} made{_others(len({*fell, *slight}))}. Read as totals, that work is "
        f"taken off twice. If it does, load it with --open, or {SETTING.format('open')}"
    )


def looks_total(lines: Iterable[Begun]) -> str | None:
    """Of a book that is read as open quantities. `poured` is what has been poured since the last one."""
    lines = [line for line in lines if line.poured > 0]
    steady = [line for line in lines if not line.fall]
    if 2 * len(steady) <= len(lines):
        return None
    return (
        f"this book looks as if it lists totals, or is out of date: {steady[0].name} still has {steady[0].after:,} "
        f"with {steady[0].poured:,} poured{_others(len(steady))}. Read as open quantities, those are made again. "
        f"If it lists totals, load it with --totals, or {SETTING.format('total')}"
    )


def _others(count: int) -> str:
    return f", and {count - 1:,} more like it" if count > 1 else ""


SAME_AGAIN = (
    "this is the same open book as last time, so what has been poured since stays taken off it. "
    "If all of it really is still open, load it with --open --fresh"
)
