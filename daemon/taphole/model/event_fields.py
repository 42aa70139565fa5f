"""Field types of events."""

import re
from datetime import UTC, datetime, tzinfo
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StringConstraints,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
)

from taphole.model import limits
from taphole.model.equipment import Names
from taphole.model.fields import Cavities, Count, Day, Hours, LeadDays, Name, ScrapPercent, plausible_year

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


LOOSE: Any = Field(default=None, union_mode="left_to_right")
"""For a field that the first release kept unread: its logs and its senders may have anything under that name."""
LOOSE_TYPES: dict[str, TypeAdapter[Any]] = {
    "furnace": _NAME,
    "grade": _NAME,
    "line": _NAME,
    "castings": TypeAdapter(Count),
    "since": TypeAdapter(Time),
    "machines": TypeAdapter(Names),
    "cavities": TypeAdapter(Cavities),
    "scrap_pct": TypeAdapter(ScrapPercent),
    "cooling_h": TypeAdapter(Hours),
    "lead_days": TypeAdapter(LeadDays),
    "not_before": TypeAdapter(Day),
}
