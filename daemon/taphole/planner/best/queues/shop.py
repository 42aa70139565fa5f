"""The problem, as the kernels see it.

Everything is known by its position. Hour 0 and day 0 are the plan's first. A machine's minutes are on its own work
clock, which stands still over its breaks; a furnace's are on the plant's clock.
"""

from dataclasses import dataclass
from typing import NamedTuple

from taphole.planner.best.tables import NONE, Flags, Floats, Grid, Ints, Table

CONVEYOR, FLOOR, HAND = 0, 1, 2
NO_DUE_DAY = 1 << 40
NO_LIMIT = 1 << 60


@dataclass(slots=True)
class Product:
    iron_kg: float
    moulding_min: float
    changeover_min: float
    cooling_h: float
    kind: int
    line: int
    group: int
    cell: int
    grade: int
    on_cupola: bool
    release_hour: int
    release: int
    """Its column of `released_min`; 0 if it need not wait."""
    makeable: int
    """What remains to be moulded, less what no plan could mould."""
    pourable: int
    stock: int
    first_demand: int
    end_demand: int
    promised_pours: int
    heaviness: float = 0.0
    """Its place among the products by weight, from 0 to 1."""
    rank: float = 0.0
    """Likewise by priority."""
    holder: int = NONE
    """The machine that has its pattern, until `pattern_free_min` on that one's clock, or `pattern_free_hour`."""
    pattern_free_min: float = 0.0
    pattern_free_hour: int = 0
    promised_machine: int = NONE
    promised_min: float = 0.0
    queueable: int = 0
    """What is makeable and not pinned."""
    has_pins: bool = False


@dataclass(slots=True)
class Demand:
    """An open order line. Costs are counted down from that of pouring nothing."""

    product: int
    moulds: int
    upto: int
    """The product's moulds through this line."""
    gain: float
    """What a mould saves if it is poured on time."""
    late_cost: float
    """For a mould and a day after `due_day`."""
    due_day: int
    early_cost: float
    """For a mould and a day before `early_day`."""
    early_day: int
    pour_by: int
    """In calendar days from day 0."""
    wait_day: int
    """The first day at whose end its order is late."""
    order: int = NONE
    """Set where the order has other lines that can hold it up."""
    wait_weight: float = 0.0
    """The weight of `late_order`, times its priority."""
    wait_share: float = 1.0
    """Of that, what it is charged by itself: one over the number of its order's lines."""


@dataclass(slots=True)
class Span:
    """A range of positions in another table."""

    first: int
    end: int


@dataclass(slots=True)
class Period:
    from_min: float
    to_min: float


@dataclass(slots=True)
class Machine:
    kind: int
    line: int
    cell: int
    clock: int
    free_min: float
    next_change_min: float
    between_changes_min: float
    kept_until_min: float
    up_min: float
    first_stop: int
    end_stop: int
    bare: bool
    """It gets its first pattern before the shift."""
    pattern: int = NONE
    head_start_min: float = 0.0
    under_way: int = 0
    """1 if it has work under way, which stays first."""
    pace: float = 1.0
    """With a limited store it can keep only `buffer_min` ahead of working at this share of its speed."""
    buffer_min: float = 0.0
    changing: bool = False
    """A changeover is under way at the start."""
    first_pin: int = 0
    end_pin: int = 0
    first_frozen: int = 0
    end_frozen: int = 0


@dataclass(slots=True)
class Pin:
    machine: int
    product: int
    moulds: int
    turn: int
    """Of two that need one pattern, the lower goes first."""
    start_min: float
    clear_min: float
    """Other work has left the machine by then, and the pattern by the start of `clear_hour`."""
    clear_hour: int


@dataclass(slots=True)
class Frozen:
    """A job that stays at the head of its machine's queue."""

    product: int
    moulds: int


@dataclass(slots=True)
class Cell:
    """Machines that share products, directly or through others."""

    first_machine: int
    end_machine: int
    first_product: int
    end_product: int
    bare: int


@dataclass(slots=True)
class Line:
    kind: int
    first_machine: int
    end_machine: int
    max_stock: int
    flasks: int
    cooling: int
    paced: bool
    """A conveyor that spreads its work over the horizon, to stay above its least."""


@dataclass(slots=True)
class Band:
    """A conveyor in one hour. The first hour's limits are net of what it has taken."""

    least: int
    most: int
    most_possible: int
    open_hours: float
    """From this one on."""


@dataclass(slots=True)
class Hour:
    opens_min: float
    real_h: float
    melt_kg: float
    """The cupola's. The first hour's is net of what has happened in it."""
    changed_melt_kg: float
    """If the grade changes in this hour."""
    weight: float
    backlog_cost: float
    """What the rough model pays for a kilogram that is still in store at the hour's end."""
    day: int
    days_left: int
    ends_day: bool


@dataclass(slots=True)
class Day:
    """There is one more than the horizon has."""

    first_hour: int
    date: int
    dates_before: int
    """The sum of the earlier days' `date`."""


@dataclass(slots=True)
class Furnace:
    capacity_kg: float
    min_kg: float
    heat_min: float
    grade_change_min: float
    hold_h: float
    free_min: float
    grade: int
    first_window: int
    end_window: int


@dataclass(slots=True)
class Iron:
    """A heat that was ready or under way at the start."""

    grade: int
    kg: float
    from_hour: int
    until_hour: int


@dataclass(slots=True)
class Terms:
    pigged_kg: float
    short_flask: float
    changeover: float
    unfilled_order: float
    heat: float
    grade_change: float
    moved_job: float
    tolerance_kg: float
    addable_kg: float
    conveyors: int
    """Conveyors come first among the lines, and so do their machines and products."""
    conveyor_machines: int
    conveyor_products: int
    has_cupola: bool
    cupola_grades: int
    """The cupola's come first among the grades."""
    first_grade: int
    unnamed_grade: int
    """A furnace can go from this one to any other without a change."""
    one_iron: bool
    """Everything is poured from the cupola, in one grade. Only then is there a rough model."""
    nothing_done: float = 0.0
    broken_pin: float = 0.0
    promised_kg: float = 0.0
    promised_cost: float = 0.0
    stock_kg: float = 0.0
    stock_gain: float = 0.0
    store_kg: float = 0.0
    margin_kg: float = 1.0
    iron_price: float = 0.0
    """What the rough model pays for a kilogram that is never poured."""


class Shop(NamedTuple):
    products: Table[Product]
    demands: Table[Demand]
    orders: Table[Span]
    order_demands: Ints
    machines: Table[Machine]
    stops: Table[Period]
    worked_min: Floats
    """By clock and hour, with one hour more: the clock's reading as the hour opens."""
    released_min: Floats
    """By clock and release."""
    pins: Table[Pin]
    frozen: Table[Frozen]
    groups: Table[Span]
    """Each set of machines that some product may use, as a range of `group_machines`."""
    group_machines: Ints
    in_group: Flags
    cells: Table[Cell]
    lines: Table[Line]
    bands: Grid[Band]
    cooled: Ints
    """By line and hour: the flasks from before the start that are free at its end."""
    hours: Table[Hour]
    days: Table[Day]
    furnaces: Table[Furnace]
    windows: Table[Period]
    """A heat must lie within one."""
    last_heat_min: Floats
    """By furnace and day: when its last window ends."""
    melts: Flags
    """By furnace and grade."""
    iron: Table[Iron]
    terms: Table[Terms]
