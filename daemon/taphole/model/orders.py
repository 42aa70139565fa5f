"""The order book: products, each with its order lines."""

from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING, Self

from pydantic import model_validator

from taphole.model.fields import Count, Day, Minutes, MouldKg, MouldMinutes, Name, Priority, Section, Technology

if TYPE_CHECKING:
    # The plant's [mes] section is about events, and those define products.
    from taphole.model.plant import Plant


class OrderLine(Section):
    quantity: Count
    order: Name | None = None
    due: Day | None = None
    priority: Priority = 1

    @property
    def turn(self) -> tuple[date, float, str, int]:
        """Pours go to lines in this order. The last two keys make it independent of the file's rows."""
        return self.due or date.max, -self.priority, self.order or "", self.quantity


class Product(Section):
    code: Name
    technology: Technology
    crew: Name | None = None
    iron_kg: MouldKg
    moulding_min: MouldMinutes
    changeover_min: Minutes | None = None
    lines: tuple[OrderLine, ...] = ()
    """In the order in which they are served."""

    @model_validator(mode="after")
    def _crew_for_hand(self) -> Self:
        if self.technology == "hand" and self.crew is None:
            raise ValueError("a hand product needs a crew; name one of the plant's [hand] machines")
        return self

    @property
    def ordered(self) -> int:
        return sum(line.quantity for line in self.lines)

    def with_lines(self, lines: Iterable[OrderLine]) -> "Product":
        return self.model_copy(update={"lines": tuple(sorted(lines, key=lambda line: line.turn))})

    def machines(self, plant: "Plant") -> tuple[str, ...]:
        """Where it may be moulded; nowhere, if the plant lacks its technology or crew."""
        machines = plant.shop(self.technology).machines
        return tuple(name for name in machines if name == self.crew) if self.technology == "hand" else machines

    def changeover(self, plant: "Plant") -> float:
        if self.technology == "hand":
            return 0.0
        return plant.shop(self.technology).changeover_min if self.changeover_min is None else self.changeover_min


Book = dict[str, Product]
"""Products by code."""
