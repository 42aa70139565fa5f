"""The day-level problem and its working answer, as the kernels see them.

A period is a day, or several in a long horizon. The period after the last stands for what is never poured.
"""

from dataclasses import dataclass
from typing import NamedTuple

from taphole.planner.best.chance import Generator
from taphole.planner.best.tables import Floats, Ints, Table


@dataclass(slots=True)
class Item:
    """A product."""

    iron_kg: float
    lot_cost: float
    """For each period in which it is poured."""
    grade: int
    release: int
    first_line: int
    end_line: int
    first_use: int
    end_use: int


@dataclass(slots=True)
class OrderLine:
    """It has its product's moulds from `first` up to `end`."""

    item: int
    first: int
    end: int
    order: int


@dataclass(slots=True)
class Members:
    first: int
    end: int


@dataclass(slots=True)
class Use:
    resource: int
    per_mould: float
    per_lot: float


@dataclass(slots=True)
class Grade:
    """Its uses count heats in place of moulds. Its items stand heaviest first."""

    heat_kg: float
    """0 for the cupola's."""
    min_kg: float
    change_cost: float
    first_item: int
    end_item: int
    first_use: int
    end_use: int
    lumpy: bool
    """Its moulds are heavy enough to leave gaps in a heat."""


class Days(NamedTuple):
    items: Table[Item]
    lines: Table[OrderLine]
    gains: Floats
    finishes: Floats
    waits: Floats
    """These three are by line and period: for a mould, for the line's last, and for an order that it holds up."""
    orders: Table[Members]
    order_lines: Ints
    grades: Table[Grade]
    grade_items: Ints
    uses: Table[Use]
    banks: Floats
    capacities: Floats
    prices: Floats
    """These two are by resource and period."""
    heat_costs: Floats
    pig_costs: Floats
    """These two are by period."""
    leads: Ints
    """One line of each order, and each line that ships by itself."""
    running_totals: bool
    """A batch holds all that is due by its period's end, so spare room in a heat serves any later order."""


@dataclass(slots=True)
class Entry:
    """The cost of one item, order, batch or resource. A batch is one grade in one period."""

    cost: float
    guide: float
    """Steers the search, and is no part of the cost."""
    excess: float
    heats: float
    was_cost: float
    was_guide: float
    was_excess: float
    was_heats: float
    touched: bool


@dataclass(slots=True)
class Transfer:
    item: int
    source: int
    target: int
    moulds: int


@dataclass(slots=True)
class Totals:
    cost: float
    guide: float
    excess: float
    best_cost: float
    credit: float
    """The share of its price that a resource costs while there is enough of it."""
    work: float
    touched: int
    transfers: int


class Answer(NamedTuple):
    moulds: Ints
    best: Ints
    """These two are by item and period."""
    done: Ints
    """By line: the period of its last mould."""
    batch_kg: Floats
    loads: Floats
    penalties: Floats
    least_penalties: Floats
    entries: Table[Entry]
    """Items, then orders, batches and resources."""
    touched: Ints
    transfers: Table[Transfer]
    unpacked: Ints
    totals: Table[Totals]
    random: Generator
