"""The plant file's sections, and what follows from them."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_validator,
)

from taphole.model import limits
from taphole.model.book_layout import BookLayout
from taphole.model.calendar import Calendar, WorkClock, clock_of
from taphole.model.equipment import NO_CUPOLA, UNLIMITED_CONVEYOR, Conveyor, Cupola, Furnace, Kind, Line, Machine, Shop
from taphole.model.fields import TECHNOLOGIES, Name, Number, Section
from taphole.model.mes import Mes
from taphole.model.shifts import Shift, Timetable, timetable_of

SHORTHAND: dict[str, Kind] = {"small": "conveyor", "large": "floor", "hand": "hand"}
Weight = Annotated[float, Field(ge=0, le=1e9), Number]


class Live(Section):
    pours: Literal["assumed", "reported"] = "assumed"
    hourly_reports: bool = True
    report_grace_min: Annotated[int, Field(ge=0, le=59), Number] = 10
    default_repair_min: Annotated[float, Field(ge=1, le=limits.MINUTES), Number] = 120
    report_every_h: Annotated[int, Field(ge=1, le=24), Number] = 1
    """How often counts come, reckoned from the start of the day."""
    learn: bool = False
    """Plan with the rates that the reports show, once there is enough evidence."""
    freeze_min: Annotated[float, Field(ge=0, le=limits.MINUTES), Number] = 0
    """Jobs that the plan in force begins within this many working minutes keep their machine and their order."""

    @property
    def in_batches(self) -> bool:
        """A count covers its hour or its period, and is not sent mould by mould."""
        return self.hourly_reports or self.report_every_h > 1


class Cost(Section):
    pigged_kg: Weight = 1
    short_flask: Weight = 10
    changeover: Weight = 25
    unfilled_kg: Weight = 1
    unfilled_order: Weight = 50
    late_kg_day: Weight = 0.2
    heat: Weight = 100
    grade_change: Weight = 200
    early_kg_day: Weight = 0
    late_order: Weight = 0
    moved_job: Weight = 200
    """Paid by a replan, and no part of the score."""


class PlantSections(Section):
    """Each is sound by itself. `Plant` also holds them to each other."""

    model_config = ConfigDict(serialize_by_alias=True)

    name: Name
    calendar: Calendar
    shifts: dict[Name, Shift] = Field(default_factory=dict)
    cupola: Cupola = NO_CUPOLA
    furnaces: dict[Name, Furnace] = Field(default_factory=dict, max_length=limits.FURNACES)
    named_lines: dict[Name, Line] = Field(default_factory=dict, alias="lines")
    machine_settings: dict[Name, Machine] = Field(default_factory=dict, alias="machines")
    conveyor: Conveyor = Conveyor(flasks_per_hour=0, tolerance=0)
    small: Shop = Shop()
    large: Shop = Shop()
    hand: Shop = Shop()
    live: Live = Live()
    cost: Cost = Cost()
    mes: Mes | None = None
    order_book: BookLayout = BookLayout()

    @field_validator("name")
    @classmethod
    def _fits_keys_and_routes(cls, name: str) -> str:
        if "/" in name or not name.strip("."):
            raise ValueError("it is part of Kafka keys and web addresses, so use more than dots, and no '/'")
        return name

    @model_validator(mode="before")
    @classmethod
    def _conveyor_left_out(cls, settings: object) -> object:
        """It sets no limit, while one that is written as 0 takes no flasks. A stored plant must keep them apart."""
        if not isinstance(settings, dict) or "conveyor" in settings:
            return settings
        small = settings.get("small")
        machines = small.get("machines") if isinstance(small, dict) else getattr(small, "machines", None)
        return settings | {"conveyor": UNLIMITED_CONVEYOR} if machines else settings

    @field_serializer("calendar", mode="wrap")
    def _as_filed(self, calendar: Calendar, written: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """Changed days belong to the log and to each plan, and are never stored with the settings."""
        return written(calendar.usual)

    def with_days(self, days: Mapping[date, int]) -> Self:
        """With these days changed from the plant file's, and no others."""
        if days == self.calendar.changes:
            return self
        changed = self.model_copy(update={"calendar": self.calendar.changed(days)})
        vars(changed).pop("clock", None)
        return changed

    @cached_property
    def lines(self) -> dict[str, Line]:
        """Every moulding line, however it was written."""
        return dict(self._shorthand_lines()) | self.named_lines

    def _shorthand_lines(self) -> Iterator[tuple[str, Line]]:
        band = {"min_flasks_per_hour": self.conveyor.least, "max_flasks_per_hour": self.conveyor.most}
        for name in TECHNOLOGIES:
            settings = dict(getattr(self, name))
            if name == "small":
                settings |= {"max_stock": None, "flasks": None} | ({} if self.conveyor == UNLIMITED_CONVEYOR else band)
            if settings["machines"]:
                yield name, Line.model_construct(kind=SHORTHAND[name], **settings)

    def line(self, name: str) -> Line:
        """A line that the plant lacks has no machines. A book may outlive the line that it names."""
        return self.lines.get(name) or Line(kind=SHORTHAND.get(name, "floor"))

    def shop(self, technology: str) -> Shop:
        return self.line(technology)

    @cached_property
    def machines(self) -> dict[str, str]:
        """Each machine's line."""
        return {machine: name for name, line in self.lines.items() for machine in line.machines}

    @property
    def has_cupola(self) -> bool:
        """Beside furnaces, a cupola lists its grades."""
        return not self.furnaces or bool(self.cupola.grades)

    @property
    def is_basic(self) -> bool:
        """One cupola with one iron, and shorthand lines with no shifts or flasks: the plant of 1974."""
        flasks = any(line.flasks is not None for line in self.lines.values())
        return not (self.furnaces or self.cupola.grades or self.named_lines or self.shifts or flasks)

    @cached_property
    def grades(self) -> tuple[str, ...]:
        """Those that the cupola and the furnaces list."""
        lists = [self.cupola.grades, *(furnace.grades for furnace in self.furnaces.values())]
        return tuple(dict.fromkeys(grade for grades in lists for grade in grades))

    def cupola_melts(self, grade: str | None) -> bool:
        return grade in self.cupola.grades if self.cupola.grades else self.has_cupola

    @cached_property
    def clock(self) -> WorkClock:
        return clock_of(self.calendar)

    def shift_of(self, name: str) -> tuple[str, ...]:
        """The shifts of a machine or a furnace; none if it works all day."""
        if name in self.furnaces:
            return self.furnaces[name].shift
        own = self.machine_settings.get(name)
        return own.shift if own and own.shift is not None else self.line(self.machines.get(name, "")).shift

    def timetable(self, shifts: tuple[str, ...], end_hour: int) -> Timetable:
        """When these shifts work: those of `shift_of`, of a line, or of the cupola."""
        return timetable_of(self.clock, tuple(self.shifts[name] for name in shifts), end_hour)
