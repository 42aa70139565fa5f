"""A plan as the browser draws it: on the working clock, with one table that turns hours into plant time."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from pydantic import BaseModel, Field

from taphole.explain.machine_work import pauses
from taphole.explain.melting import Melting, melting_of
from taphole.model.equipment import Kind
from taphole.model.orders import Book
from taphole.model.plan import Doubt, Downtime, HourTotal, OrderOutcome, Plan, Score, Start
from taphole.model.plant import Plant
from taphole.model.shifts import ROUNDING_MIN, Spell
from taphole.page.melt_shop import MelterView, cupola_view, furnace_view
from taphole.page.overrules import OverrulesView, overrules_view

PAST_DAYS = 4
"""Working days shown before today."""


@dataclass(slots=True)
class MachineView:
    name: str
    technology: str
    """The name of its line."""
    pattern: str | None
    kind: Kind
    pauses: list[Spell]
    """Breaks and off-shift time, in working minutes."""
    pattern_used: bool = False
    """Some moulds of `pattern` have been made."""


@dataclass(slots=True)
class FlaskLine:
    """A line with a limit of `flasks`, and those in use when the plan starts."""

    line: str
    flasks: int
    stored: int
    cooling: int


@dataclass(slots=True)
class ConveyorHour:
    hour: int
    flasks: int
    least: int
    most: int | None


@dataclass(slots=True)
class ConveyorView:
    line: str
    least: int
    most: int | None
    hours: list[ConveyorHour]
    """With the limits scaled to the share of each hour that the line works."""


@dataclass(slots=True)
class ProductView:
    code: str
    technology: str
    iron_kg: float
    remaining: int
    stock: int
    kind: Kind
    grade: str | None
    cavities: int
    machines: tuple[str, ...] = ()
    """Those that can make it."""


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
    named_lines: bool = Field(False, description="The plant names its own lines.")
    castings: bool = Field(False, description="Some product's castings and moulds differ in number.")
    grades: list[str] = Field(default_factory=list)
    cupola: MelterView | None = None
    furnaces: list[MelterView] = Field(default_factory=list)
    conveyors: list[ConveyorView] = Field(default_factory=list)
    melting: Melting = Field(default_factory=lambda: Melting([], [], []))
    melt_kg_per_hour: float = Field(0, description="The cupola's usual rate.")
    lists_open: bool = Field(False, description="The plant's order books give what is still to be poured.")
    doubts: list[Doubt] = Field(default_factory=list, description="Reports that are hard to believe.")
    flask_lines: list[FlaskLine] = Field(default_factory=list)
    report_every_h: int = Field(1, description="How often the floor books its counts.")
    overrules: OverrulesView = Field(default_factory=OverrulesView)


def shows_castings(book: Book) -> bool:
    """Where every casting is one mould, a second count would only be clutter."""
    return any(product.cavities > 1 or product.scrap_pct for product in book.values())


def first_hour_shown(plant: Plant, hour: int) -> int:
    return plant.clock.day(max(0, plant.clock.day_of_hour(hour).number - PAST_DAYS)).first_hour


def plan_view(plant: Plant, book: Book, plan: Plan, from_hour: int) -> PlanView:
    """The axis begins with the day of `from_hour`."""
    clock, start = plant.clock, plan.start
    first, last = clock.day_of_hour(from_hour), clock.day_of_hour(max(start.hour, plan.end_hour - 1))
    days = [clock.day(number) for number in range(first.number, last.number + 1)]
    patterns = {name: machine.pattern for name, machine in start.machines.items()}
    used = {name for name, machine in start.machines.items() if machine.made}
    kinds = {name: plant.line(name).kind for name in {*plant.lines, *(item.technology for item in book.values())}}
    grades = list(dict.fromkeys([*plant.grades, *sorted({item.grade for item in book.values() if item.grade})]))

    def off(shifts: tuple[str, ...]) -> list[Spell]:
        return pauses(plant.timetable(shifts, last.end_hour), 60 * first.first_hour, 60 * last.end_hour)

    melting = melting_of(plant, book, plan)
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
        machines=[
            MachineView(name, line, patterns.get(name), kinds[line], off(plant.shift_of(name)), name in used)
            for name, line in plant.machines.items()
        ],
        products=[
            ProductView(
                code,
                item.technology,
                item.iron_kg,
                start.remaining.get(code, 0),
                start.stock.get(code, 0),
                kinds[item.technology],
                item.iron(plant),
                item.cavities,
                tuple(item.machines(plant)),
            )
            for code, item in sorted(book.items())
        ],
        jobs=_jobs(plan),
        stops=start.downtime,
        pours=_pours(book, plan),
        hours=plan.hours,
        orders=plan.orders,
        score=plan.score,
        notes=plan.notes,
        named_lines=bool(plant.named_lines),
        castings=shows_castings(book),
        grades=grades,
        cupola=cupola_view(plant, start, off(plant.cupola.shift)) if plant.has_cupola else None,
        furnaces=[
            furnace_view(plant, name, start, melting, grades, off(furnace.shift))
            for name, furnace in plant.furnaces.items()
        ],
        conveyors=list(_conveyors(plant, plan)),
        melting=melting,
        melt_kg_per_hour=plant.cupola.kg_per_hour,
        lists_open=plant.order_book.quantities == "open",
        doubts=plan.doubts,
        flask_lines=list(_flask_lines(plant, book, start)),
        report_every_h=plant.live.report_every_h,
        overrules=overrules_view(plant, plan),
    )


def _flask_lines(plant: Plant, book: Book, start: Start) -> Iterator[FlaskLine]:
    for name, line in plant.lines.items():
        if line.flasks is not None:
            stored = sum(count for code, count in start.stock.items() if book[code].technology == name)
            yield FlaskLine(name, line.flasks, stored, sum(row.count for row in start.cooling if row.line == name))


def _conveyors(plant: Plant, plan: Plan) -> Iterator[ConveyorView]:
    for name, line in plant.lines.items():
        if line.kind != "conveyor":
            continue
        least, most, hours = line.min_flasks_per_hour, line.max_flasks_per_hour, []
        timetable = plant.timetable(line.shift, max(1, plan.end_hour))
        for total in plan.hours:
            share = timetable.share_of(total.hour)
            flasks = total.flasks if total.flasks_by_line is None else total.flasks_by_line.get(name, 0)
            at_most = None if most is None else int(most * share + ROUNDING_MIN)
            hours.append(ConveyorHour(total.hour, flasks, int(least * share + ROUNDING_MIN), at_most))
        yield ConveyorView(name, least, most, hours)


def _jobs(plan: Plan) -> list[Job]:
    jobs = [Job(row.machine, row.product, row.start_min, row.end_min or row.start_min, 0) for row in plan.changeovers]
    jobs += [
        Job(row.machine, row.product, row.start_min, row.end_min or row.start_min, row.count)
        for row in plan.moulding
        if row.count
    ]
    # A changeover that is under way has no row: the plan only knows when it ends.
    minute = plan.start.minute
    jobs += [
        Job(name, machine.pattern, minute, machine.ready_min, 0)
        for name, machine in plan.start.machines.items()
        if machine.pattern and machine.ready_min and machine.ready_min > minute + ROUNDING_MIN
    ]
    return sorted(jobs, key=lambda job: (job.from_min, job.count))


def _pours(book: Book, plan: Plan) -> dict[int, list[tuple[str, int]]]:
    pours: dict[int, list[tuple[str, int]]] = {}
    for pour in sorted(plan.pouring, key=lambda pour: (pour.hour, -pour.count * book[pour.product].iron_kg)):
        pours.setdefault(pour.hour, []).append((pour.product, pour.count))
    return pours
