"""The foundry's own record of what happened."""

import math
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass, field
from typing import Any

from taphole.model.orders import Book
from taphole.model.plan import Changeover


@dataclass
class HourBook:
    hour: int
    melt_kg: float
    """The cupola's melt, and the heats that became ready."""
    balance_kg: float
    """The cupola's, at the hour's start until it is closed, and then at its end."""
    tapped_kg: float = 0
    pigged_kg: float = 0
    flasks: int = 0
    short_flasks: int = 0
    moulded: dict[str, dict[str, int]] = field(default_factory=dict)
    """By machine and product, with 0 for a run that gave nothing."""
    poured: dict[str, int] = field(default_factory=dict)
    cupola_kg: float = 0
    """The part of `tapped_kg` that came from the cupola, whose `grade` and `grade_changes` follow."""
    grade: str | None = None
    grade_changes: int = 0
    flasks_in_use: dict[str, int] = field(default_factory=dict)

    @property
    def good(self) -> bool:
        return not (self.pigged_kg or self.short_flasks)


@dataclass
class HeatBook:
    furnace: str
    grade: str | None
    kg: float
    start_min: float
    ready_min: float
    grade_change: bool
    mishap: str | None = None
    """`late`, `short`, `wrong grade`, or `lost` to a stop."""


class Books:
    """Counts are moulds, but for `castings` and `scrapped_castings`."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self.remaining = Counter({code: product.ordered for code, product in book.items()})
        self.stock: Counter[str] = Counter()
        self.moulded: Counter[str] = Counter()
        self.poured: Counter[str] = Counter()
        self.scrapped_moulds: Counter[str] = Counter()
        self.scrapped_castings: Counter[str] = Counter()
        self.castings: defaultdict[str, list[int]] = defaultdict(list)
        """The hour in which each sound casting was poured."""
        self.changeovers: list[Changeover] = []
        self.heats: list[HeatBook] = []
        self.hours: list[HourBook] = []
        """Closed hours only."""

    @property
    def scrapped(self) -> Counter[str]:
        """In castings."""
        unpoured = Counter({code: moulds * self._book[code].cavities for code, moulds in self.scrapped_moulds.items()})
        return unpoured + self.scrapped_castings

    def add_moulds(self, product: str, count: int) -> None:
        self.moulded[product] += count
        self.remaining[product] -= count
        self.stock[product] += count

    def add_pours(self, product: str, count: int, hour: int) -> None:
        self.poured[product] += count
        self.stock[product] -= count
        self.castings[product] += [hour] * (count * self._book[product].cavities)

    def add_scrap(self, product: str, castings: int, *, in_store: bool) -> None:
        before = self._to_make_again(product)
        if in_store:
            self.scrapped_moulds[product] += castings // self._book[product].cavities
            self.stock[product] -= castings // self._book[product].cavities
        else:
            self.scrapped_castings[product] += castings
            del self.castings[product][-castings:]
        self.remaining[product] += self._to_make_again(product) - before

    def _to_make_again(self, code: str) -> int:
        """Moulds for the scrap that is beyond the allowance."""
        product = self._book[code]
        allowance = product.ordered * product.cavities - sum(line.quantity for line in product.lines)
        return math.ceil(max(0, self.scrapped[code] - allowance) / product.cavities)

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON. Products with a count of 0 are left out."""
        counts = ("moulded", "scrapped", "poured", "remaining", "stock")
        return {name: dict(sorted((+getattr(self, name)).items())) for name in counts} | {
            "changeovers": [
                {"machine": row.machine, "product": row.product, "start_min": row.start_min} for row in self.changeovers
            ],
            "hours": [asdict(hour) for hour in self.hours],
            "heats": [asdict(heat) for heat in self.heats],
        }
