"""The order book: products, each with its order lines."""

import math
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple, Protocol

from taphole.model.calendar import WorkClock
from taphole.model.equipment import Line
from taphole.model.fields import (
    Cavities,
    Count,
    Day,
    Hours,
    LeadDays,
    Minutes,
    MouldKg,
    MouldMinutes,
    Name,
    Priority,
    ScrapPercent,
    Section,
)


class Works(Protocol):
    """What a product asks of its plant. `Plant` itself is built on events, and those define products."""

    @property
    def clock(self) -> WorkClock: ...

    @property
    def grades(self) -> tuple[str, ...]: ...

    def line(self, name: str) -> Line: ...


def moulds_for(castings: int, cavities: int, scrap_pct: float) -> int:
    if cavities == 1 and not scrap_pct:
        return castings
    return math.ceil(castings / (cavities * (1 - scrap_pct / 100)) - 1e-9)


class OrderLine(Section):
    quantity: Count
    """Castings."""
    order: Name | None = None
    due: Day | None = None
    priority: Priority = 1
    lead_days: LeadDays = 0
    delivered: Count = 0
    """In a replan's own book: what the line has had already, where that has been taken out of `quantity`."""
    open_moulds: Count | None = None
    """In a replan's own book, where castings are not moulds: what is still owed. `delivered` is then in moulds."""

    @property
    def turn(self) -> tuple[date, float, str, int, int]:
        """A serving order for lines that have no order of rows, as when they come by event."""
        return self.due or date.max, -self.priority, self.order or "", self.quantity, self.lead_days


class Demand(NamedTuple):
    """An order line as the foundry sees it."""

    line: OrderLine
    moulds: int
    pour_by: date | None
    """The line's due date, less its lead time."""


class Product(Section):
    code: Name
    technology: Name
    """The name of its moulding line."""
    crew: Name | None = None
    iron_kg: MouldKg
    moulding_min: MouldMinutes
    changeover_min: Minutes | None = None
    only_on: tuple[Name, ...] = ()
    """The `machines` column."""
    grade: Name | None = None
    cavities: Cavities = 1
    scrap_pct: ScrapPercent = 0
    cooling_h: Hours = 0
    not_before: Day | None = None
    lines: tuple[OrderLine, ...] = ()
    """Of lines with the same pouring day and priority, the earlier here is served first."""

    def moulds_for(self, castings: int) -> int:
        return moulds_for(castings, self.cavities, self.scrap_pct)

    @property
    def ordered(self) -> int:
        """Moulds, with the allowance for scrap."""
        return self.moulds_for(sum(line.quantity for line in self.lines))

    def demands(self, plant: Works) -> list[Demand]:
        """In serving order. Moulds are rounded up on the running total, so one line's spare castings go to the next."""
        dated = [
            (plant.clock.working_days_before(line.due, line.lead_days) if line.due else None, line)
            for line in self.lines
        ]
        if len(dated) > 1:
            dated.sort(key=lambda pair: (pair[0] or date.max, -pair[1].priority))
        demands, castings, moulds = [], 0, 0
        for pour_by, line in dated:
            castings += line.quantity
            total = self.moulds_for(castings)
            demands.append(Demand(line, total - moulds if line.open_moulds is None else line.open_moulds, pour_by))
            moulds = total
        return demands

    def with_lines(self, lines: Iterable[OrderLine]) -> "Product":
        return self.model_copy(update={"lines": tuple(sorted(lines, key=lambda line: line.turn))})

    def machines(self, plant: Works) -> tuple[str, ...]:
        """Where it may be moulded; nowhere, if the plant lacks its line or crew."""
        line = plant.line(self.technology)
        listed = (self.crew,) if self.crew and line.kind == "hand" else self.only_on
        return tuple(name for name in line.machines if name in listed) if listed else line.machines

    def changeover(self, plant: Works) -> float:
        line = plant.line(self.technology)
        if line.kind == "hand":
            return 0.0
        return line.changeover_min if self.changeover_min is None else self.changeover_min

    def iron(self, plant: Works) -> str | None:
        """Its grade, or else the plant's only one."""
        return self.grade or (plant.grades[0] if len(plant.grades) == 1 else None)


Book = dict[str, Product]
"""Products by code."""
