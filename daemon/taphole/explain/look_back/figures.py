"""What a report holds."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

Basis = Literal["start", "first", "replanned"]


class ShiftOutput(BaseModel):
    """One machine or furnace in one shift."""

    day: date
    shift: str | None = Field(description="None for a machine that works all day, or has no shift that day.")
    begins: str
    ends: str
    machine: str
    unit: Literal["moulds", "kg"] = Field(description="A furnace's figures are the weight of its heats.")
    planned: float | None = Field(description="None where no plan is known.")
    planned_by: Basis | None = Field(
        description="`start`: the plan in force when the shift began. `first`: there was none, so the first one made "
        "in the shift. `replanned`: that plan is no longer kept, so each plan for as long as it was in force."
    )
    plan_version: int | None
    actual: float | None = Field(description="As reported. None if it sent no count, not even 0.")
    assumed: bool = Field(description="A count covered more than this shift, and was shared out as planned.")
    open: bool = Field(description="Counts are still due.")
    stopped_min: float


class MachineOutput(BaseModel):
    """The sum of a machine's shifts."""

    machine: str
    unit: Literal["moulds", "kg"]
    planned: float | None
    actual: float | None
    stopped_min: float


class IronUse(BaseModel):
    """None where it is not known, as on a day with no reports."""

    planned_kg: float | None = Field(default=None, description="To be poured, by the plan in force as the day began.")
    melted_kg: float | None = Field(default=None, description="The cupola at its stated rate, and the heats.")
    used_kg: float | None = None
    pigged_kg: float | None = Field(default=None, description="Worked out from the melt and the use; never reported.")
    assumed_used_kg: float | None = Field(default=None, description="Of `used_kg`: moulds and pours taken as planned.")
    assumed_heats_kg: float | None = Field(default=None, description="Of `melted_kg`: heats that nobody reported.")


class IronDay(IronUse):
    day: date


class IronHour(IronUse):
    begins: str


class ProductScrap(BaseModel):
    product: str
    made: int = Field(description="Castings in the moulds reported in these days.")
    scrapped: int = Field(description="Castings, those of moulds lost from store included.")
    in_store: int = Field(description="The part of `scrapped` that was never poured.")
    reworked: int


class PastStop(BaseModel):
    """The part of a stop that lies in these days."""

    machine: str
    reason: str | None
    begins: str
    ends: str
    minutes: float = Field(description="Of the machine's own working time.")
    end: Literal["reported", "announced", "assumed", "open"] = Field(
        description="`announced`: its `until`, never confirmed. `assumed`: the machine's next work. "
        "`open`: it outlasts the report."
    )


class StopReason(BaseModel):
    reason: str | None
    stops: int
    minutes: float
    assumed_minutes: float = Field(description="Of stops whose end is `announced` or `assumed`.")
    machines: list[str]


class DueLine(BaseModel):
    """An order line as it stood at the end of its last pouring day."""

    product: str
    order: str | None
    quantity: int = Field(description="Castings.")
    due: date
    pour_by: date = Field(description="The last working day on which it could be poured in time.")
    on_time: bool
    missing_moulds: int = Field(description="Not made, or not poured, by then.")
    finished: date | None = Field(description="The day by whose end a late line was poured, if it is in the report.")
    assumed: bool = Field(description="It rests on pours that nobody reported.")


class ReportTotals(BaseModel):
    planned_moulds: float | None
    moulds: float | None
    iron: IronUse
    castings: int
    scrapped: int
    stops: int
    stopped_min: float
    lines_due: int
    lines_on_time: int


class PastReport(BaseModel):
    plant: str
    timezone: str
    first_day: date
    last_day: date
    as_of: str = Field(description="The plant's now. Later events and voids change the figures.")
    day_before: date = Field(description="The working day before `first_day`.")
    day_after: date | None = Field(description="The working day after `last_day`, if it has begun.")
    totals: ReportTotals
    notes: list[str] = Field(description="What the figures mean, and which of them are assumed or missing.")
    machines: list[MachineOutput]
    shifts: list[ShiftOutput]
    iron_days: list[IronDay] = Field(description="One for each working day that has begun.")
    iron_hours: list[IronHour]
    scrap: list[ProductScrap] = Field(description="Products with scrap or rework, the most first.")
    stop_reasons: list[StopReason] = Field(description="The longest first.")
    stops: list[PastStop]
    orders: list[DueLine] = Field(description="Late ones first.")
    overdue: list[DueLine] = Field(description="Due before these days, as they stood at their end: still unfinished.")
