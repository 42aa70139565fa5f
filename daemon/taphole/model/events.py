"""What the shop floor reports. Validate with the plant's time zone as the context: `context=zone`."""

import hashlib
import re
from datetime import UTC, datetime, tzinfo
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from taphole.model import limits
from taphole.model.fields import (
    Count,
    Day,
    Kg,
    Minutes,
    MouldKg,
    MouldMinutes,
    Name,
    Priority,
    Technology,
    plausible_year,
)
from taphole.model.orders import Product

UNDATED = "time_is_of_sending"
"""Marks an event that came with no time. Sent again, it has another, and is the same event all the same."""
_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d")


def _written_time(value: object) -> object:
    if isinstance(value, datetime) or (isinstance(value, str) and _DATE_AND_TIME.match(value)):
        return value
    raise ValueError("write a time as 2027-03-08T10:20:00+01:00, or without the offset for plant time")


def _in_utc(moment: datetime, info: ValidationInfo) -> datetime:
    plausible_year(moment)
    if moment.tzinfo is None:
        if not isinstance(info.context, tzinfo):
            raise ValueError("add an offset, as in 2027-03-08T10:20:00+01:00")
        moment = moment.replace(tzinfo=info.context)
    moment = moment.astimezone(UTC)
    # It is stored in UTC, where the year may differ, and must pass again when it is read back.
    plausible_year(moment)
    return moment


Time = Annotated[datetime, BeforeValidator(_written_time), AfterValidator(_in_utc)]
# PostgreSQL's text cannot hold NUL.
Remark = Annotated[str, StringConstraints(max_length=limits.REASON_CHARS, pattern=r"^[^\x00]*$")]
OrderName = Annotated[
    Name | Any,
    Field(union_mode="left_to_right", description="The order line's name. A value that cannot be a name is ignored."),
]
"""Senders have always been free to add an `order` of any kind to a report, so none is refused."""
_NAME: TypeAdapter[str] = TypeAdapter(Name)


def order_name(order: object) -> str:
    try:
        return "" if order is None else _NAME.validate_python(order)
    except ValidationError:
        return ""


class BaseEvent(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow", validate_by_name=False, serialize_by_alias=True)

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
        """Whether it is the event stored with that digest. The first release left a report's `order` out of it."""
        if digest == self.digest():
            return True
        named = isinstance(self, PiecesMoulded | PiecesPoured | PiecesScrapped) and self.order is not None
        return named and digest == self.model_copy(update={"order": None}).digest()


class HourlyEvent(BaseEvent):
    """A report that belongs to one working hour."""

    hour_start: Time | None = None

    @property
    def happened_at(self) -> datetime:
        return self.hour_start or self.time


class IronTapped(HourlyEvent):
    """Iron drawn for pouring, without what was pigged."""

    type: Literal["iron_tapped"]
    kg: Kg


class PiecesMoulded(HourlyEvent):
    """Moulds finished since the last report."""

    type: Literal["pieces_moulded"]
    machine: Name
    product: Name
    count: Count
    order: OrderName = None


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
    """Castings, or moulds still in store, that must be made again."""

    type: Literal["pieces_scrapped"]
    product: Name
    count: Count
    stage: Literal["casting", "mould"] = "casting"
    order: OrderName = None


class PiecesReworked(BaseEvent):
    """Scrapped castings that were saved after all, and need not be made again."""

    type: Literal["pieces_reworked"]
    product: Name
    count: Count
    order: OrderName = None


class MachineDown(BaseEvent):
    """A breakdown, or with `from` a stop announced ahead."""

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
    """The machine is back."""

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
        if self.until and self.until < self.time:
            raise ValueError(f"until ({self.until.isoformat()}) is before the event's time; correct or drop it")
        return self


class OrderChanged(BaseEvent):
    """An order line's new total. A new product brings its own columns."""

    type: Literal["order_changed"]
    product: Name
    quantity: Count
    order: Name | None = None
    due: Day | None = None
    priority: Priority | None = None
    technology: Technology | None = None
    crew: Name | None = None
    iron_kg: MouldKg | None = None
    moulding_min: MouldMinutes | None = None
    changeover_min: Minutes | None = None

    def definition(self) -> Product | None:
        """The product, if the event has all the columns that a new one needs."""
        if not (self.technology and self.iron_kg and self.moulding_min and (self.crew or self.technology != "hand")):
            return None
        return Product(
            code=self.product,
            technology=self.technology,
            crew=self.crew if self.technology == "hand" else None,
            iron_kg=self.iron_kg,
            moulding_min=self.moulding_min,
            changeover_min=self.changeover_min,
        )


class EventVoided(BaseEvent):
    """Takes back a mistaken event from the same source. A void is final."""

    type: Literal["event_voided"]
    target: Name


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
)
EVENT: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="type")])
EVENT_TYPES: tuple[str, ...] = tuple(get_args(kind.model_fields["type"].annotation)[0] for kind in get_args(Event))
EVENT_FIELDS: dict[str, dict[str, bool]] = {
    name: {field.alias or key: field.is_required() for key, field in kind.model_fields.items()}
    for name, kind in zip(EVENT_TYPES, get_args(Event), strict=True)
}
"""By type, then field: whether it is required."""
