"""Field types that plants, orders and events share."""

import re
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from taphole.model import limits

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ufffe\uffff]")


class Section(BaseModel):
    """Settings in which an unknown key is a mistake."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _digits_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _printable(text: str) -> str:
    if _CONTROL.search(text):
        raise ValueError("remove its control characters")
    return text


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def _written_date(value: object) -> object:
    # Left alone, pydantic reads a number as seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value[1:]):
        raise ValueError("write a date as 2027-03-18")
    return value


def one_or_many(value: object) -> object:
    """A list of one may be written without its brackets."""
    return [value] if isinstance(value, str | int) else value


def plausible_year(day: date) -> date:
    if not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
        raise ValueError(f"the year should be from {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    return day


Number = BeforeValidator(_not_boolean)
Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=limits.NAME_CHARS),
    BeforeValidator(_digits_as_text),
    AfterValidator(_printable),
]
Count = Annotated[int, Field(ge=0, le=limits.COUNT), Number]
Kg = Annotated[float, Field(ge=0, le=limits.KG, allow_inf_nan=False), Number]
Minutes = Annotated[float, Field(ge=0, le=limits.MINUTES, allow_inf_nan=False), Number]
Hours = Annotated[float, Field(ge=0, le=limits.HOURS, allow_inf_nan=False), Number]
Cavities = Annotated[int, Field(ge=1, le=limits.CAVITIES), Number]
ScrapPercent = Annotated[float, Field(ge=0, le=99, allow_inf_nan=False), Number]
LeadDays = Annotated[int, Field(ge=0, le=limits.HORIZON_DAYS), Number]
MouldKg = Annotated[float, Field(ge=0.001, le=limits.KG, allow_inf_nan=False), Number]
MouldMinutes = Annotated[float, Field(ge=0.01, le=limits.MINUTES, allow_inf_nan=False), Number]
Priority = Annotated[float, Field(gt=0, le=1_000_000, allow_inf_nan=False), Number]
Day = Annotated[date, BeforeValidator(_written_date), AfterValidator(plausible_year)]
Technology = Literal["small", "large", "hand"]
"""The three lines that have a shorthand."""
TECHNOLOGIES: tuple[Technology, ...] = ("small", "large", "hand")
