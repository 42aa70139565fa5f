"""What a planner is asked."""

import math
from dataclasses import dataclass, field

from taphole.model.orders import Book
from taphole.model.plan import Schedule, Start
from taphole.model.plant import Plant


@dataclass(frozen=True)
class Problem:
    plant: Plant
    book: Book
    start: Start
    end_hour: int
    promised_pours: dict[str, int] = field(default_factory=dict)
    """Stored moulds that the plan in force pours in the hour under way. They stay wherever moulds and iron exist."""
    previous: Schedule | None = None
    """The plan in force."""

    @classmethod
    def cold(cls, plant: Plant, book: Book) -> "Problem":
        """An empty floor at minute 0."""
        remaining = {code: book[code].ordered for code in sorted(book) if book[code].ordered}
        return cls(plant, book, Start(remaining=remaining), plant.clock.end_hour())

    def melt_kg(self, hour: int) -> float:
        return self.start.melt_kg.get(hour, self.plant.cupola.kg_per_hour)

    @property
    def addable_kg(self) -> float:
        """What the first hour can still pour, small moulds included, on top of `promised_pours`."""
        gone = self.start.minute % 60 / 60
        return (1 - gone) * self.melt_kg(self.start.hour) if gone else math.inf
