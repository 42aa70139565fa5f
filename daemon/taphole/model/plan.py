"""A plan. Rows are plain dataclasses, since a month has thousands; pydantic checks them when a plan is read."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from taphole.model.fields import Day
from taphole.model.orders import Book, Product
from taphole.model.plant import Plant
from taphole.model.rates import Rates

Level = Literal["usual", "improve", "improve_later_hours"]
"""How hard the best method tries. `usual` is quick if there is a plan to repair. The others search at length from
that plan, the last of them leaving the next 8 hours alone."""


class Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class MachineStart(Part):
    pattern: str | None = None
    last_change_min: float | None = None
    ready_min: float | None = None
    head_start_min: float | None = Field(default=None, description="Work already done on the next mould of `pattern`.")
    made: int | None = Field(default=None, description="Moulds of `pattern` taken as made so far, on any machine.")


class Downtime(Part):
    machine: str
    from_min: float
    to_min: float
    reason: str | None = None
    estimated: bool = Field(default=False, description="Nobody has said when the machine will be back.")


class Iron(Part):
    """A heat that is ready or under way."""

    grade: str | None = None
    kg: float
    from_hour: int = 0
    until_hour: int = Field(description="The last hour in which it can be poured.")
    furnace: str | None = None
    assumed: bool = Field(default=False, description="Nobody has reported it as tapped yet.")


class FurnaceStart(Part):
    grade: str | None = None
    ready_min: float | None = None
    heat_kg: float | None = Field(default=None, description="Of the heat under way, which is ready at `ready_min`.")
    heat_start_min: float | None = Field(default=None, description="When the heat under way began.")
    late_since_min: float | None = Field(default=None, description="When a heat was due that has not been reported.")


class Cooling(Part):
    line: str
    count: int
    until_hour: int = Field(description="The first hour at whose end these flasks are free.")


class LineStart(Part):
    flasks_so_far: int = 0


class Pin(Part):
    """A job that somebody has put on a machine."""

    machine: str
    product: str
    start_min: float | None = Field(default=None, description="Of its first mould. With none, it is the next job.")
    count: int = Field(ge=1, description="The moulds that are still to be made.")


class Hold(Part):
    product: str
    until_min: float | None = Field(default=None, description="With none, it lasts until the product is released.")
    reason: str | None = None


class Start(Part):
    """The floor as the planner took it to be."""

    minute: float = Field(default=0, ge=0)
    time: str | None = None
    balance_kg: float = 0
    flasks_so_far: int = 0
    poured_kg_so_far: float = 0
    remaining: dict[str, int]
    stock: dict[str, int] = Field(default_factory=dict)
    machines: dict[str, MachineStart] = Field(default_factory=dict)
    downtime: list[Downtime] = Field(default_factory=list)
    melt_kg: dict[int, float] = Field(default_factory=dict)
    grade: str | None = Field(default=None, description="The cupola's.")
    iron: list[Iron] = Field(default_factory=list)
    furnaces: dict[str, FurnaceStart] = Field(default_factory=dict)
    cooling: list[Cooling] = Field(default_factory=list)
    lines: dict[str, LineStart] = Field(default_factory=dict)
    rates: Rates | None = Field(default=None, description="Measured figures that it used in place of the book's.")
    pins: list[Pin] = Field(default_factory=list, description="In the order in which they were set.")
    holds: list[Hold] = Field(default_factory=list)
    calendar: dict[Day, Annotated[int, Field(ge=0, le=24)]] = Field(
        default_factory=dict, description="The hours of each day that events have changed. Its minutes count on these."
    )

    @property
    def hour(self) -> int:
        return int(self.minute // 60)

    @property
    def owed(self) -> dict[str, int]:
        """`remaining` by the book's allowance for scrap, as the floor's own counts have it."""
        extra = self.rates.extra_moulds if self.rates else {}
        return {code: count - extra.get(code, 0) for code, count in self.remaining.items()}

    def flasks_on(self, line: str) -> int:
        """What a conveyor has taken so far in this hour. `flasks_so_far` is the shorthand for the line `small`."""
        return self.lines[line].flasks_so_far if line in self.lines else self.flasks_so_far * (line == "small")


@dataclass(slots=True)
class Changeover:
    machine: str
    product: str
    start_min: float
    end_min: float | None = None
    start_time: str | None = None
    end_time: str | None = None


@dataclass(slots=True)
class Moulding:
    machine: str
    product: str
    start_min: float
    count: int
    end_min: float | None = None
    start_time: str | None = None
    end_time: str | None = None


@dataclass(slots=True)
class Pour:
    hour: int
    product: str
    count: int
    time: str | None = None


@dataclass(slots=True, kw_only=True)
class Heat:
    """One charge of a furnace. It is ready at `end_min`, and can be poured from `ready_hour` to `until_hour`."""

    furnace: str
    grade: str | None = None
    start_min: float
    kg: float
    end_min: float | None = None
    start_time: str | None = None
    end_time: str | None = None
    ready_hour: int | None = None
    until_hour: int | None = None
    grade_change: bool | None = None
    pigged_kg: float | None = None


@dataclass(slots=True)
class Campaign:
    """The cupola's grade from this hour on."""

    hour: int
    grade: str
    time: str | None = None


class Schedule(Part):
    """What a planner decides. The rows' ends and wall-clock times are added when it becomes a plan."""

    end_hour: int
    start: Start
    changeovers: list[Changeover]
    moulding: list[Moulding]
    pouring: list[Pour]
    heats: list[Heat] = Field(default_factory=list)
    campaigns: list[Campaign] = Field(default_factory=list)

    def with_own_rates(self, plant: Plant, book: Book) -> tuple[Plant, Book]:
        """The plant and the book as it took them to be, changed days included."""
        plant, rates = plant.with_days(self.start.calendar), self.start.rates
        return (rates.in_plant(plant), rates.in_book(book)) if rates else (plant, book)


class Score(Part):
    hours: int = 0
    good_hours: int = 0
    pigged_kg: float = 0
    short_flasks: int = 0
    changeovers: int = 0
    heats: int = 0
    grade_changes: int = 0
    unfilled_kg: float = 0
    unfilled_orders: int = 0
    late_orders: int = 0
    cost: float = 0
    broken: list[str] = Field(default_factory=list)


@dataclass(slots=True)
class HourTotal:
    """One hour of a plan, the `so_far` figures included. `balance_kg` is the cupola's, at the hour's end.

    `melt_kg` is the cupola's melt and the heats that become ready. `grade` is the cupola's, if it lists any.
    `flasks` and `short_flasks` are for all conveyors; a plant with several also has them by line.
    `flasks_in_use` counts stored and cooling moulds at the hour's end, on each line that has a limit of `flasks`.
    """

    hour: int
    melt_kg: float
    poured_kg: float
    balance_kg: float
    pigged_kg: float
    flasks: int
    short_flasks: int
    good: bool
    time: str | None = None
    reason: str | None = None
    grade: str | None = None
    flasks_by_line: dict[str, int] | None = None
    short_flasks_by_line: dict[str, int] | None = None
    flasks_in_use: dict[str, int] | None = None


@dataclass(slots=True)
class OrderOutcome:
    """What becomes of an order line that is open when the plan starts.

    `quantity`, `open` and `unfilled` count moulds, and `castings` is what was ordered. `pour_by` is given where a
    lead time puts it before `due`.
    """

    product: str
    quantity: int
    open: int
    unfilled: int
    late: bool
    priority: float = 1
    order: str | None = None
    due: date | None = None
    last_pour_hour: int | None = None
    reason: str | None = None
    castings: int | None = None
    pour_by: date | None = None


@dataclass(frozen=True, slots=True)
class Promise:
    """An order line that was on time in the replan that brought it."""

    product: str
    order: str | None = None
    due: date | None = None


class PinOutcome(Pin):
    """What becomes of a pin. It is kept if its job begins on time, or as soon after as the hard rules allow."""

    kept: bool
    reason: str | None = Field(default=None, description="Why it is not kept, or why a kept one begins late.")
    start_time: str | None = None
    begins_min: float | None = Field(default=None, description="When the plan begins its job, if it does.")
    begins_time: str | None = None
    made: int = Field(default=0, description="The moulds of that job, up to `count`.")


class FrozenJob(Part):
    """A job that the plan in force began within `live.freeze_min`, and that keeps its machine and its turn."""

    machine: str
    product: str
    count: int
    start_min: float = Field(description="When this plan begins it.")


class Trigger(Part):
    """Why a plan was made."""

    summary: str = ""
    event_count: int = 0
    events: list[dict[str, Any]] = Field(default_factory=list, description="The weightiest few of those events.")


class Doubt(Part):
    """A report of more than there was time for. It counts until it is voided."""

    source: str
    id: str
    time: str
    reason: str


class Plan(Schedule):
    plant: str = ""
    version: int = 0
    method: str = ""
    seed: int = 0
    effort: Level = "usual"
    seconds: float | None = Field(default=None, description="The time limit, if one was given.")
    on_plan: bool = Field(default=False, description="The floor had done just what the plan before this one said.")
    trigger: Trigger = Field(default_factory=Trigger)
    events_seen: int = Field(default=0, description="How many of the plant's accepted events the plan reflects.")
    last_event: dict[str, str] | None = Field(default=None, description="The `source` and `id` of the last of them.")
    score: Score = Field(default_factory=Score)
    lower_bound: float | None = Field(default=None, description="No plan from this start can cost less.")
    gap: float | None = Field(default=None, description="The share of the cost that lies above the lower bound.")
    kept_share: float | None = Field(default=None, description="Of the work promised for the next 8 hours.")
    solve_seconds: float = 0
    notes: list[str] = Field(default_factory=list)
    hours: list[HourTotal] = Field(default_factory=list)
    orders: list[OrderOutcome] = Field(default_factory=list)
    pins: list[PinOutcome] = Field(default_factory=list, description="One for each of `start.pins`.")
    frozen: list[FrozenJob] = Field(default_factory=list)
    doubts: list[Doubt] = Field(default_factory=list, description="Newest first, and at most 100.")
    added_products: list[Product] = Field(default_factory=list, description="Those that only events have ordered.")
    promised: list[Promise] | None = Field(default=None, description="A merely cheaper plan may not make these late.")

    def to_json(self, indent: int | None = None) -> str:
        return self.model_dump_json(exclude_none=True, indent=indent)
