"""What the shop floor reports. Validate with the plant's time zone as the context: `context=zone`."""

import hashlib
from datetime import datetime
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, field_validator, model_validator

from taphole.model import limits
from taphole.model.equipment import Names
from taphole.model.event_fields import LOOSE, LOOSE_TYPES
from taphole.model.event_fields import OrderName as OrderName
from taphole.model.event_fields import Remark as Remark
from taphole.model.event_fields import Time as Time
from taphole.model.event_fields import order_name as order_name
from taphole.model.fields import (
    Cavities,
    Count,
    Day,
    Hours,
    Kg,
    LeadDays,
    Minutes,
    MouldKg,
    MouldMinutes,
    Name,
    Number,
    Priority,
    ScrapPercent,
)
from taphole.model.orders import Product

UNDATED = "time_is_of_sending"
"""Marks an event that came with no time. Sent again, it has another, and is the same event all the same."""


class BaseEvent(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow", validate_by_name=False, serialize_by_alias=True)

    loose: ClassVar[tuple[str, ...]] = ()
    """Fields that may hold anything. Read them with `given`."""

    id: Name
    plant: Name
    time: Time
    source: Name | Literal[""] = ""

    @field_validator("source", mode="before")
    @classmethod
    def _null_is_no_source(cls, source: object) -> object:
        return "" if source is None else source

    @property
    def key(self) -> tuple[str, str]:
        """Its identity within the plant."""
        return self.source, self.id

    @property
    def happened_at(self) -> datetime:
        """The earliest moment that it says anything about."""
        return self.time

    def given(self, field: str) -> Any:
        """The value of a loose field; None if it is missing, or is not what that field means."""
        try:
            return None if (value := getattr(self, field)) is None else LOOSE_TYPES[field].validate_python(value)
        except ValidationError:
            return None

    def to_json(self) -> str:
        return self.model_dump_json(exclude_unset=True)

    def digest(self) -> bytes:
        """Equal for two spellings of one event. Unknown fields are ignored here as everywhere."""
        # Excluding them by name would let an unknown `from_` take `from` with it.
        undated = {"time"} if self.model_extra and self.model_extra.get(UNDATED) is True else None
        bare = self.model_copy() if self.model_extra else self
        (bare.model_extra or {}).clear()
        known = bare.model_dump_json(exclude_defaults=True, exclude=undated)
        return hashlib.blake2b(known.encode(), digest_size=16).digest()

    def repeats(self, digest: bytes) -> bool:
        """Whether it is the event stored with that digest. Earlier releases left out the fields that they lacked."""
        if digest == self.digest():
            return True
        older = self.model_copy(update=dict.fromkeys(self.loose))
        if isinstance(self, PiecesMoulded | PiecesPoured | PiecesScrapped):
            return digest in (older.digest(), older.model_copy(update={"order": None}).digest())
        return digest == older.digest()


class HourlyEvent(BaseEvent):
    """A report that belongs to one working hour."""

    hour_start: Time | None = None

    @property
    def happened_at(self) -> datetime:
        return self.hour_start or self.time


_COUNTED = ConfigDict(json_schema_extra={"anyOf": [{"required": ["count"]}, {"required": ["castings"]}]})


def _check_counted(event: "PiecesMoulded | PiecesScrapped | PiecesReworked") -> None:
    if event.count is not None:
        return
    if event.castings is None:
        raise ValueError("count is missing; add it")
    if event.given("castings") is None:
        raise ValueError(f"castings should be a whole number from 0 to {limits.COUNT:,}")


def _check_until(event: "MeltRate | ProductHeld") -> None:
    if event.until and event.until < event.time:
        raise ValueError(f"until ({event.until.isoformat()}) is before the event's time; correct or drop it")


class IronTapped(HourlyEvent):
    """Iron drawn for pouring, without what was pigged. With `furnace`, a heat that was ready."""

    loose = ("furnace", "grade")

    type: Literal["iron_tapped"]
    kg: Kg
    furnace: Name | Any = LOOSE
    grade: Name | Any = LOOSE


class HeatStarted(BaseEvent):
    """A furnace has been charged. Without this, heats are taken to begin as planned."""

    type: Literal["heat_started"]
    furnace: Name
    grade: Name | None = None
    kg: Kg | None = None


class PiecesMoulded(HourlyEvent):
    """Moulds finished since the last report, or since `since`. `castings` may stand in place of `count`."""

    model_config = _COUNTED
    loose = ("castings", "since")

    type: Literal["pieces_moulded"]
    machine: Name
    product: Name
    count: Count | None = None
    order: OrderName = None
    castings: Count | Any = LOOSE
    since: Time | Any = LOOSE

    @property
    def happened_at(self) -> datetime:
        return self.hour_start or (min(self.since, self.time) if isinstance(self.since, datetime) else self.time)

    @model_validator(mode="after")
    def _is_counted(self) -> Self:
        _check_counted(self)
        return self


class PiecesPoured(HourlyEvent):
    """Large or hand moulds poured since the last report."""

    type: Literal["pieces_poured"]
    product: Name
    count: Count
    order: OrderName = None


class HourClosed(HourlyEvent):
    """Every report for the hour has been sent."""

    type: Literal["hour_closed"]


class PiecesScrapped(BaseEvent):
    """Castings, or moulds still in store, that failed. `count` is in moulds; `castings` may stand in its place."""

    model_config = _COUNTED
    loose = ("castings",)

    type: Literal["pieces_scrapped"]
    product: Name
    count: Count | None = None
    stage: Literal["casting", "mould"] = "casting"
    order: OrderName = None
    castings: Count | Any = LOOSE

    @model_validator(mode="after")
    def _is_counted(self) -> Self:
        _check_counted(self)
        return self


class PiecesReworked(BaseEvent):
    """Scrapped castings that were saved after all, and need not be made again."""

    model_config = _COUNTED
    loose = ("castings",)

    type: Literal["pieces_reworked"]
    product: Name
    count: Count | None = None
    order: OrderName = None
    castings: Count | Any = LOOSE

    @model_validator(mode="after")
    def _is_counted(self) -> Self:
        _check_counted(self)
        return self


class MachineDown(BaseEvent):
    """A breakdown of a machine or a furnace, or with `from` a stop announced ahead."""

    type: Literal["machine_down"]
    machine: Name
    until: Time | None = None
    reason: Remark | None = None
    from_: Time | None = Field(default=None, alias="from")

    @property
    def begins(self) -> datetime:
        return self.from_ or self.time

    @property
    def happened_at(self) -> datetime:
        return min(self.begins, self.time)

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.until and self.until < self.begins:
            raise ValueError(f"until ({self.until.isoformat()}) is before the stop begins; correct or drop it")
        return self


class MachineUp(BaseEvent):
    """The machine or furnace is back."""

    type: Literal["machine_up"]
    machine: Name


class PatternMounted(BaseEvent):
    """A changeover is finished."""

    type: Literal["pattern_mounted"]
    machine: Name
    product: Name


class MeltRate(BaseEvent):
    """The cupola's rate from now on; 0 is an outage."""

    type: Literal["melt_rate"]
    kg_per_hour: Kg
    until: Time | None = None

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        _check_until(self)
        return self


class OrderChanged(BaseEvent):
    """An order line's new total, in castings. A new product brings its own columns."""

    loose = ("line", "grade", "machines", "cavities", "scrap_pct", "cooling_h", "lead_days", "not_before")

    type: Literal["order_changed"]
    product: Name
    quantity: Count
    order: Name | None = None
    due: Day | None = None
    priority: Priority | None = None
    technology: Name | None = None
    crew: Name | None = None
    iron_kg: MouldKg | None = None
    moulding_min: MouldMinutes | None = None
    changeover_min: Minutes | None = None
    line: Name | Any = LOOSE
    grade: Name | Any = LOOSE
    machines: Names | Any = LOOSE
    cavities: Cavities | Any = LOOSE
    scrap_pct: ScrapPercent | Any = LOOSE
    cooling_h: Hours | Any = LOOSE
    lead_days: LeadDays | Any = LOOSE
    not_before: Day | Any = LOOSE

    def definition(self) -> Product | None:
        """The product, if the event has all the columns that a new one needs."""
        line, machines = self.technology or self.given("line"), self.given("machines") or ()
        if not (line and self.iron_kg and self.moulding_min and (self.crew or machines or line != "hand")):
            return None
        return Product(
            code=self.product,
            technology=line,
            crew=None if line in ("small", "large") else self.crew,
            iron_kg=self.iron_kg,
            moulding_min=self.moulding_min,
            changeover_min=self.changeover_min,
            only_on=machines,
            grade=self.given("grade"),
            cavities=self.given("cavities") or 1,
            scrap_pct=self.given("scrap_pct") or 0,
            cooling_h=self.given("cooling_h") or 0,
            not_before=self.given("not_before"),
        )


class EventVoided(BaseEvent):
    """Takes back a mistaken event from the same source. A void is final."""

    type: Literal["event_voided"]
    target: Name


class JobPinned(BaseEvent):
    """That machine makes these moulds as one job. It replaces any earlier pin of the product."""

    type: Literal["job_pinned"]
    machine: Name
    product: Name
    start: Time | None = Field(default=None, description="Of its first mould. With none, it is the next job.")
    count: Annotated[int, Field(ge=1, le=limits.COUNT), Number] | None = Field(
        default=None, description="In moulds. With none, all that remain."
    )


class JobUnpinned(BaseEvent):
    """The product is the planner's to place again."""

    type: Literal["job_unpinned"]
    product: Name


class ProductHeld(BaseEvent):
    """None of it is mounted or moulded until then, or until it is released."""

    type: Literal["product_held"]
    product: Name
    until: Time | None = None
    reason: Remark | None = None

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        _check_until(self)
        return self


class ProductReleased(BaseEvent):
    """The hold is over."""

    type: Literal["product_released"]
    product: Name


class CalendarChanged(BaseEvent):
    """That day's length: more for overtime, 0 to close it, any for a day off that is worked. Hours begun stay."""

    type: Literal["calendar_changed"]
    date: Day
    hours: Annotated[int, Field(ge=0, le=24), Number]


Event = (
    IronTapped
    | PiecesMoulded
    | MachineDown
    | MachineUp
    | PiecesPoured
    | PiecesScrapped
    | PatternMounted
    | MeltRate
    | OrderChanged
    | HourClosed
    | EventVoided
    | PiecesReworked
    | HeatStarted
    | JobPinned
    | JobUnpinned
    | ProductHeld
    | ProductReleased
    | CalendarChanged
)
EVENT: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="type")])
EVENT_TYPES: tuple[str, ...] = tuple(get_args(kind.model_fields["type"].annotation)[0] for kind in get_args(Event))
EVENT_FIELDS: dict[str, dict[str, bool]] = {
    name: {field.alias or key: field.is_required() for key, field in kind.model_fields.items()}
    for name, kind in zip(EVENT_TYPES, get_args(Event), strict=True)
}
"""By type, then field: whether it is required."""
