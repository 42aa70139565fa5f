"""What a plant melts and moulds with."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from taphole.model import limits
from taphole.model.fields import Count, Hours, Kg, Minutes, Name, Number, Section, one_or_many

POURING_FLOOR = "pouring"
Kind = Literal["conveyor", "floor", "hand"]
Names = Annotated[tuple[Name, ...], BeforeValidator(one_or_many)]


class Cupola(Section):
    kg_per_hour: Kg
    tolerance_kg: Kg
    grades: Names = ()
    """With none, it pours every product."""
    grade_change_kg: Kg = 0
    shift: Names = ()


NO_CUPOLA = Cupola(kg_per_hour=0, tolerance_kg=0)


class Furnace(Section):
    capacity_kg: Annotated[float, Field(gt=0, le=limits.KG), Number]
    heat_min: Annotated[float, Field(ge=1, le=limits.MINUTES), Number]
    min_kg: Kg = 0
    hold_h: Hours = 1
    grades: Names = ()
    """With none, it melts any."""
    grade_change_min: Minutes = 0
    shift: Names = ()

    @model_validator(mode="after")
    def _least_charge_fits(self) -> Self:
        if self.min_kg > self.capacity_kg:
            raise ValueError(f"has min_kg {self.min_kg:g}, above capacity_kg {self.capacity_kg:g}; lower it")
        return self

    def melts(self, grade: str | None) -> bool:
        return not self.grades or grade in self.grades


class Conveyor(Section):
    """The shorthand for the band of the line called `small`."""

    flasks_per_hour: Count
    tolerance: Count

    @property
    def least(self) -> int:
        return max(0, self.flasks_per_hour - self.tolerance)

    @property
    def most(self) -> int:
        return self.flasks_per_hour + self.tolerance


UNLIMITED_CONVEYOR = Conveyor(flasks_per_hour=0, tolerance=limits.COUNT)


class Shop(Section):
    """What every line has. Alone, it is the shorthand of `[small]`, `[large]` and `[hand]`."""

    machines: tuple[Name, ...] = ()
    changeover_min: Minutes = 0
    min_between_changes_min: Minutes = 0
    max_stock: Count | None = None
    flasks: Count | None = None
    shift: Names = ()


class Line(Shop):
    kind: Kind
    max_flasks_per_hour: Count | None = None
    min_flasks_per_hour: Count = 0

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        most, least = self.max_flasks_per_hour, self.min_flasks_per_hour
        if self.kind == "conveyor" and (self.max_stock is not None or self.flasks is not None):
            raise ValueError("is a conveyor, which stores no moulds; remove max_stock and flasks, or change its kind")
        if self.kind != "conveyor" and (most is not None or least):
            raise ValueError(f"is a {self.kind} line, but only a conveyor has flasks per hour; use flasks or max_stock")
        if self.kind == "hand" and (self.changeover_min or self.min_between_changes_min):
            raise ValueError("is a hand line, which has no changeovers; remove their settings, or make it a floor line")
        if most is not None and least > most:
            raise ValueError(f"has min_flasks_per_hour {least}, above max_flasks_per_hour {most}; lower it")
        return self


class Machine(Section):
    """Where one machine differs from its line."""

    shift: Names | None = None
