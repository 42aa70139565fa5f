"""The foundry's own record of what happened."""

from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass, field
from typing import Any

from taphole.model.orders import Book
from taphole.model.plan import Changeover


@dataclass
class HourBook:
    hour: int
    melt_kg: float
    balance_kg: float
    """At the hour's start until it is closed, and then at its end."""
    tapped_kg: float = 0
    pigged_kg: float = 0
    flasks: int = 0
    short_flasks: int = 0
    moulded: dict[str, dict[str, int]] = field(default_factory=dict)
    """By machine and product, with 0 for a run that gave nothing."""
    poured: dict[str, int] = field(default_factory=dict)

    @property
    def good(self) -> bool:
        return not (self.pigged_kg or self.short_flasks)


class Books:
    def __init__(self, book: Book) -> None:
        self.remaining = Counter({code: product.ordered for code, product in book.items()})
        self.stock: Counter[str] = Counter()
        self.moulded: Counter[str] = Counter()
        self.poured: Counter[str] = Counter()
        self.scrapped_moulds: Counter[str] = Counter()
        self.scrapped_castings: Counter[str] = Counter()
        self.castings: defaultdict[str, list[int]] = defaultdict(list)
        """The hour in which each sound casting was poured."""
        self.changeovers: list[Changeover] = []
        self.hours: list[HourBook] = []
        """Closed hours only."""

    @property
    def scrapped(self) -> Counter[str]:
        return self.scrapped_moulds + self.scrapped_castings

    def add_mould(self, product: str) -> None:
        self.moulded[product] += 1
        self.remaining[product] -= 1
        self.stock[product] += 1

    def add_pour(self, product: str, hour: int) -> None:
        self.poured[product] += 1
        self.stock[product] -= 1
        self.castings[product].append(hour)

    def add_scrap(self, product: str, count: int, *, in_store: bool) -> None:
        self.remaining[product] += count
        if in_store:
            self.scrapped_moulds[product] += count
            self.stock[product] -= count
        else:
            self.scrapped_castings[product] += count
            inspected = bisect_left(self.castings[product], len(self.hours))
            del self.castings[product][inspected - count : inspected]

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON. Products with a count of 0 are left out."""
        counts = ("moulded", "scrapped", "poured", "remaining", "stock")
        return {name: dict(sorted((+getattr(self, name)).items())) for name in counts} | {
            "changeovers": [
                {"machine": row.machine, "product": row.product, "start_min": row.start_min} for row in self.changeovers
            ],
            "hours": [asdict(hour) for hour in self.hours],
        }
