"""The plant file's content."""

from collections import Counter
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from taphole.model import limits
from taphole.model.book_layout import BookLayout
from taphole.model.calendar import Calendar, WorkClock, clock_of
from taphole.model.fields import TECHNOLOGIES, Count, Kg, Minutes, Name, Number, Section, Technology
from taphole.model.mes import Mes

POURING_FLOOR = "pouring"
Weight = Annotated[float, Field(ge=0, le=1e9), Number]


class Cupola(Section):
    kg_per_hour: Kg
    tolerance_kg: Kg


class Conveyor(Section):
    flasks_per_hour: Count
    tolerance: Count

    @property
    def least(self) -> int:
        return max(0, self.flasks_per_hour - self.tolerance)

    @property
    def most(self) -> int:
        return self.flasks_per_hour + self.tolerance


class Shop(Section):
    """The machines or crews of one technology."""

    machines: tuple[Name, ...] = ()
    changeover_min: Minutes = 0
    min_between_changes_min: Minutes = 0
    max_stock: Count | None = None


class Live(Section):
    pours: Literal["assumed", "reported"] = "assumed"
    hourly_reports: bool = True
    report_grace_min: Annotated[int, Field(ge=0, le=59), Number] = 10
    default_repair_min: Annotated[float, Field(ge=1, le=limits.MINUTES), Number] = 120


class Cost(Section):
    pigged_kg: Weight = 1
    short_flask: Weight = 10
    changeover: Weight = 25
    unfilled_kg: Weight = 1
    unfilled_order: Weight = 50
    late_kg_day: Weight = 0.2
    moved_job: Weight = 200
    """Paid by a replan, and no part of the score."""


class Plant(Section):
    """Cached properties survive `model_copy`, so make a changed plant with `model_validate`."""

    name: Name
    calendar: Calendar
    cupola: Cupola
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

    @model_validator(mode="after")
    def _distinct_machines(self) -> Self:
        names = Counter(name for technology in TECHNOLOGIES for name in self.shop(technology).machines)
        if twice := [name for name, times in names.items() if times > 1]:
            raise ValueError(f"machine {twice[0]!r} is listed twice; give each machine its own name")
        if POURING_FLOOR in names:
            raise ValueError(f"{POURING_FLOOR!r} names the pouring floor; give the machine another name")
        if len(names) > limits.MACHINES:
            raise ValueError(f"{len(names)} machines are over the limit of {limits.MACHINES}; split the plant")
        for name in self.mes.machines - names.keys() if self.mes else ():
            raise ValueError(f"[mes] leads to machine {name!r}, which the plant lacks; correct the name, or list it")
        if self.hand.changeover_min or self.hand.min_between_changes_min:
            raise ValueError("crews have no changeovers; remove the changeover settings from [hand]")
        return self

    def shop(self, technology: Technology) -> Shop:
        return self.small if technology == "small" else self.large if technology == "large" else self.hand

    @cached_property
    def machines(self) -> dict[str, Technology]:
        return {name: technology for technology in TECHNOLOGIES for name in self.shop(technology).machines}

    @cached_property
    def clock(self) -> WorkClock:
        return clock_of(self.calendar)
