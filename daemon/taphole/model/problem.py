"""What a planner is asked."""

import math
from dataclasses import dataclass, field

from taphole.model.orders import Book
from taphole.model.plan import MachineStart, Schedule, Start
from taphole.model.plant import Plant
from taphole.model.shifts import Timetable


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
    hours_before: int = 0
    """Where this is the later part of a longer plan: the hours ahead of it, which bear on the hours' weights."""
    notes: tuple[str, ...] = ()
    """What the plan should say about how its start came to be."""
    brought: frozenset[str] = frozenset()
    """Products that only events have ordered, so that no order book has them."""

    @classmethod
    def cold(cls, plant: Plant, book: Book) -> "Problem":
        """An empty floor at minute 0."""
        remaining = {code: book[code].ordered for code in sorted(book) if book[code].ordered}
        return cls(plant, book, Start(remaining=remaining), plant.clock.end_hour())

    def melt_kg(self, hour: int) -> float:
        """The cupola's, before any grade change."""
        cupola = self.plant.cupola
        share = self.plant.timetable(cupola.shift, self.end_hour).share_of(hour) if cupola.shift else 1
        return self.start.melt_kg.get(hour, cupola.kg_per_hour * share)

    def timetable(self, name: str) -> Timetable:
        """A machine's or a furnace's."""
        return self.plant.timetable(self.plant.shift_of(name), self.end_hour)

    @property
    def addable_kg(self) -> float:
        """What the cupola can still pour in the first hour, conveyors included, on top of `promised_pours`."""
        gone = self.start.minute % 60 / 60
        return (1 - gone) * self.melt_kg(self.start.hour) if gone else math.inf

    def start_with(self, fitted: dict[str, str]) -> Start:
        """With these patterns fitted before the shift, and no head start longer than its mould."""
        machines = {name: machine.model_copy() for name, machine in self.start.machines.items()}
        for name, code in sorted(fitted.items()):
            machines.setdefault(name, MachineStart()).pattern = code
        for machine in machines.values():
            if machine.head_start_min and (product := self.book.get(machine.pattern or "")):
                machine.head_start_min = min(machine.head_start_min, product.moulding_min)
        return self.start.model_copy(update={"machines": machines})
