"""The decoder's scratch space: the floor as it goes through the hours."""

from dataclasses import dataclass
from typing import NamedTuple

from taphole.planner.best.tables import Floats, Ints, Table


@dataclass(slots=True)
class Cursor:
    """A machine's place in its queue."""

    free_min: float
    next_change_min: float
    head_start_min: float
    wake_min: float
    """The soonest that another mould can be finished."""
    later_min: float
    """The work after the lot in hand."""
    work_min: float
    position: int
    left: int
    pattern: int
    last_run: int
    bare: bool
    stopped: bool


@dataclass(slots=True)
class Run:
    """Moulds made back to back within an hour. The `was_` fields let it be taken back."""

    machine: int
    product: int
    moulds: int
    hour: int
    day: int
    start_min: float
    change_min: float
    """Negative if it needs no changeover."""
    pin: int
    earlier: int
    was_free_min: float
    was_next_change_min: float
    was_head_start_min: float
    was_later_min: float
    was_pattern_free_min: float
    was_pattern_free_hour: int
    was_holder: int
    was_position: int
    was_left: int
    was_pattern: int
    was_bare: bool


@dataclass(slots=True)
class Progress:
    """A pinned job's."""

    left: int
    delay_min: float


@dataclass(slots=True)
class Pour:
    hour: int
    product: int
    moulds: int


@dataclass(slots=True)
class Account:
    """One product's."""

    stock: int
    waiting: int
    """Of `stock`, the moulds whose day has not come."""
    fresh: int
    """Of `stock`, those finished in the hour in hand."""
    poured: int
    demand: int
    holder: int
    pattern_free_min: float
    pattern_free_hour: int
    run_hour: int
    has_bin: bool
    begun: bool
    late: bool


@dataclass(slots=True)
class Store:
    """One line's. On a conveyor, `stock` counts the moulds in its queues."""

    stock: int
    quick: int
    """Of `stock`, the moulds that need no cooling."""
    cooling: int
    most_stock: int
    most_flasks: int
    """These two are for the hour in hand: a line that is over its limit may stay as it is."""
    pressure: float
    pinned: int
    """On a conveyor: the flasks that the hour in hand has given to pinned jobs."""


@dataclass(slots=True)
class Waiting:
    """Moulds in store that are for a later day."""

    product: int
    moulds: int
    day: int


@dataclass(slots=True)
class Bin:
    """A product in store, while an hour's pour is chosen."""

    key: float
    iron_kg: float
    rest_kg: float
    """In this bin and those after it; likewise `lightest_kg`."""
    lightest_kg: float
    product: int
    moulds: int
    taken: int
    withheld: int


@dataclass(slots=True)
class Pick:
    bin: int
    moulds: int


@dataclass(slots=True)
class Heat:
    """Its charge is settled last: what was drawn from it, or `min_kg` if that is more."""

    furnace: int
    grade: int
    start_min: float
    min_kg: float
    capacity_kg: float
    drawn_kg: float
    was_drawn_kg: float
    from_hour: int
    until_hour: int
    changes_grade: bool


@dataclass(slots=True)
class Melter:
    """A furnace's place in time."""

    free_min: float
    grade: int
    window: int


@dataclass(slots=True)
class Call:
    """What stored moulds ask of one grade."""

    ready_kg: float
    lightest_kg: float
    coming_kg: float
    """Still to be moulded today."""
    delay_cost: float
    blocking: bool
    """Its moulds fill a store, or hold the last flasks."""


@dataclass(slots=True)
class Outlook:
    """For one hour."""

    floor_kg: float
    """The lowest balance that leaves iron for the conveyors' moulds to come."""
    allowed_kg: float
    """The most that can have been poured from store without starving a later hour."""
    later_kg: float
    short_loss: float
    iron_loss: float


@dataclass(slots=True)
class Part:
    """What a machine, or the conveyors together, add to the cost."""

    cost: float
    steadiness: float
    nudge: float
    """Steers the search, and is no part of a plan's cost."""


@dataclass(slots=True)
class Tally:
    work: float
    cost: float
    steadiness: float
    runs: int
    pours: int
    bins: int
    waiting: int
    heats: int
    melted: int
    faults: int
    recording: bool


class State(NamedTuple):
    cursors: Table[Cursor]
    left: Ints
    """By conveyor machine and position. Kept only where campaigns take lots out of turn."""
    by_work: Ints
    pins: Table[Progress]
    runs: Table[Run]
    pours: Table[Pour]
    accounts: Table[Account]
    done_day: Ints
    """By demand, once it is filled."""
    stores: Table[Store]
    cooled: Ints
    waiting: Table[Waiting]
    bins: Table[Bin]
    picks: Table[Pick]
    heats: Table[Heat]
    """Those that can still be poured, the first to expire first."""
    melted: Table[Heat]
    melters: Table[Melter]
    """One for each furnace, and then a copy of each."""
    calls: Table[Call]
    outlook: Table[Outlook]
    supply_kg: Floats
    """By row and hour. There is a row for each machine, one for the conveyors, and two spares; likewise `parts`."""
    stored_kg: Floats
    parts: Table[Part]
    tally: Table[Tally]
