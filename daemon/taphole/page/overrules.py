"""What people have decided in the planner's place, as the page lists and marks it."""

from dataclasses import dataclass, field
from datetime import date

from taphole.model.plan import FrozenJob, PinOutcome, Plan
from taphole.model.plant import Plant


@dataclass(slots=True)
class HoldView:
    product: str
    until: str | None
    reason: str | None


@dataclass(slots=True)
class ChangedDay:
    date: date
    hours: int
    usual_hours: int


@dataclass(slots=True)
class OverrulesView:
    pins: list[PinOutcome] = field(default_factory=list)
    frozen: list[FrozenJob] = field(default_factory=list)
    holds: list[HoldView] = field(default_factory=list)
    days: list[ChangedDay] = field(default_factory=list)
    """Those that are not over."""


def overrules_view(plant: Plant, plan: Plan) -> OverrulesView:
    clock, usual = plant.clock, plant.with_days({}).clock
    holds = [
        HoldView(hold.product, None if hold.until_min is None else clock.local(hold.until_min).isoformat(), hold.reason)
        for hold in plan.start.holds
    ]
    # Overnight the plan begins on the next working day, and a closed day may lie before that.
    today = clock.day_of_hour(max(0, int((plan.start.minute - 1e-3) // 60))).date
    since = today if plan.start.minute else plant.calendar.first_day
    days = [ChangedDay(day, hours, usual.hours_on(day)) for day, hours in plan.start.calendar.items() if day >= since]
    return OverrulesView(plan.pins, plan.frozen, holds, days)
