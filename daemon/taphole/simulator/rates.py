"""How the foundry really works, where that is not what its order book and plant file say."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from taphole.model.orders import Product


@dataclass(frozen=True)
class TrueRates:
    """With no arguments, the book is right."""

    moulding: Mapping[str, float] = field(default_factory=dict)
    """By product, a factor on `moulding_min`: 1.15 takes 15% longer."""
    scrap_pct: Mapping[str, float] = field(default_factory=dict)
    """By product, in place of the book's."""
    heat: Mapping[str, float] = field(default_factory=dict)
    """By furnace, a factor on `heat_min`."""

    def scrap_share(self, product: Product) -> float:
        return self.scrap_pct.get(product.code, product.scrap_pct) / 100
