"""A plan as the browser draws it: on the working clock, with one table that turns hours into plant time."""

from dataclasses import dataclass
from datetime import date

from pydantic import BaseModel, Field

from taphole.model.fields import Technology
from taphole.model.orders import Book
from taphole.model.plan import Downtime, HourTotal, OrderOutcome, Plan, Score
from taphole.model.plant import Plant

PAST_DAYS = 4
"""Working days shown before today."""


@dataclass(slots=True)
class MachineView:
    name: str
    technology: Technology
    pattern: str | None


@dataclass(slots=True)
class ProductView:
    code: str
    technology: Technology
    iron_kg: float
    remaining: int
    stock: int


@dataclass(slots=True)
class DayView:
    date: date
    first_hour: int
    end_hour: int


@dataclass(slots=True)
class Job:
    """A run of moulds or, with a count of 0, a changeover."""

    machine: str
    product: str
    from_min: float
    to_min: float
    count: int


class PlanView(BaseModel):
    plant: str
    version: int
    cause: str
    timezone: str
    start_min: float
    end_hour: int
    days: list[DayView]
    hour_starts: dict[int, str] = Field(description="Plant time, for each hour of `days`.")
    iron_tolerance_kg: float
    least_flasks: int
    most_flasks: int
    machines: list[MachineView]
    products: list[ProductView]
    jobs: list[Job] = Field(description="In order of time.")
    stops: list[Downtime]
    pours: dict[int, list[tuple[str, int]]] = Field(description="Products and counts by hour, most iron first.")
    hours: list[HourTotal]
    orders: list[OrderOutcome]
    score: Score
    notes: list[str]


def first_hour_shown(plant: Plant, hour: int) -> int:
    return plant.clock.day(max(0, plant.clock.day_of_hour(hour).number - PAST_DAYS)).first_hour


def plan_view(plant: Plant, book: Book, plan: Plan, from_hour: int) -> PlanView:
    """The axis begins with the day of `from_hour`."""
    clock, start = plant.clock, plan.start
    first, last = clock.day_of_hour(from_hour), clock.day_of_hour(max(start.hour, plan.end_hour - 1))
    days = [clock.day(number) for number in range(first.number, last.number + 1)]
    patterns = {name: machine.pattern for name, machine in start.machines.items()}
    return PlanView(
        plant=plant.name,
        version=plan.version,
        cause=plan.trigger.summary,
        timezone=plant.calendar.timezone,
        start_min=start.minute,
        end_hour=plan.end_hour,
        days=[DayView(day.date, day.first_hour, day.end_hour) for day in days],
        hour_starts={hour: clock.local(60 * hour).isoformat() for hour in range(first.first_hour, last.end_hour)},
        iron_tolerance_kg=plant.cupola.tolerance_kg,
        least_flasks=plant.conveyor.least,
        most_flasks=plant.conveyor.most,
        machines=[MachineView(name, technology, patterns.get(name)) for name, technology in plant.machines.items()],
        products=[
            ProductView(code, item.technology, item.iron_kg, start.remaining.get(code, 0), start.stock.get(code, 0))
            for code, item in sorted(book.items())
        ],
        jobs=_jobs(plan),
        stops=start.downtime,
        pours=_pours(book, plan),
        hours=plan.hours,
        orders=plan.orders,
        score=plan.score,
        notes=plan.notes,
    )


def _jobs(plan: Plan) -> list[Job]:
    jobs = [Job(row.machine, row.product, row.start_min, row.end_min or row.start_min, 0) for row in plan.changeovers]
    jobs += [
        Job(row.machine, row.product, row.start_min, row.end_min or row.start_min, row.count)
        for row in plan.moulding
        if row.count
    ]
    return sorted(jobs, key=lambda job: (job.from_min, job.count))


def _pours(book: Book, plan: Plan) -> dict[int, list[tuple[str, int]]]:
    pours: dict[int, list[tuple[str, int]]] = {}
    for pour in sorted(plan.pouring, key=lambda pour: (pour.hour, -pour.count * book[pour.product].iron_kg)):
        pours.setdefault(pour.hour, []).append((pour.product, pour.count))
    return pours
