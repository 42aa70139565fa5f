"""What goes out on the plans, dispatch and history topics."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from urllib.parse import quote

from pydantic import BaseModel, Field

from taphole.floor.promises import Promise
from taphole.model.plan import Campaign, Changeover, Downtime, FurnaceStart, Heat, Moulding, Plan, Pour
from taphole.model.plant import POURING_FLOOR
from taphole.model.problem import Problem

DISPATCH_MIN = 480
MESSAGE_BYTES = 950_000
"""A default broker takes 1 MiB, framing included."""


@dataclass(slots=True)
class Break:
    """Working time of the plant that is outside the shifts of this machine or furnace."""

    start_min: float
    end_min: float
    start_time: str
    end_time: str


class Dispatch(BaseModel):
    """The next 8 hours of one machine, of one furnace, or of the pouring floor."""

    plant: str
    machine: str
    version: int = Field(description="The plan in which this last changed.")
    pattern: str | None = None
    changeovers: list[Changeover] = Field(default_factory=list)
    moulding: list[Moulding] = Field(default_factory=list)
    pouring: list[Pour] = Field(default_factory=list)
    downtime: list[Downtime] = Field(default_factory=list)
    breaks: list[Break] | None = Field(default=None, description="Moulding and changeovers pause over these.")
    cavities: dict[str, int] | None = Field(
        default=None, description="Castings per mould, of the products here that have several. `count` is of moulds."
    )
    castings: dict[str, int] | None = Field(
        default=None, description="What the rows here give of those products, before any scrap."
    )
    heats: list[Heat] | None = Field(default=None, description="A furnace's, yet to be started. Only a furnace has it.")
    grade: str | None = Field(default=None, description="What the furnace or the cupola is on, or melted last.")
    ready_min: float | None = Field(default=None, description="When the furnace's heat under way will be ready.")
    ready_time: str | None = None
    campaigns: list[Campaign] | None = Field(default=None, description="The cupola's grades, for the pouring floor.")

    def content(self) -> str:
        return self.model_dump_json(exclude={"version"})


class PlanMessage(Plan):
    """A plan, or with `partial` its next hours."""

    partial: bool = False
    rows_until_hour: int | None = None
    url: str | None = Field(default=None, description="Where the whole plan is.")


class Succession(BaseModel):
    """One plan replaced another. Unreported pours rest on the plans, so a restored backup needs these too."""

    plant: str
    version: int
    replaced: Promise | None = Field(default=None, description="What the plan before said about its time in force.")


class Rejection(BaseModel):
    """A refused message."""

    id: int = Field(description="Its number for `taphole rejected` and `taphole retry`.")
    reason: str
    plant: str | None
    topic: str | None = Field(description="Null, as are `partition` and `offset`, if it came over HTTP.")
    partition: int | None
    offset: int | None
    key: str | None
    value: str = Field(description="Its first 100,000 bytes, as text.")
    value_base64: str = Field(description="The same bytes, exactly.")
    truncated: bool


def succession_message(plan: Plan, replaced: Promise | None) -> bytes:
    message = Succession(plant=plan.plant, version=plan.version, replaced=replaced).model_dump_json().encode()
    # A message that the broker refuses would hold up the plant's outbox for ever.
    return message if len(message) <= MESSAGE_BYTES else succession_message(plan, None)


def dispatches(plan: Plan, machines: Iterable[str], problem: Problem | None = None) -> list[Dispatch]:
    """Only the plan's `problem` knows of breaks, castings and idle furnaces."""
    until = plan.start.minute + DISPATCH_MIN
    named = [*plan.start.furnaces, *(heat.furnace for heat in plan.heats)]
    furnaces = list(problem.plant.furnaces if problem else dict.fromkeys(named))
    stopped = (stop.machine for stop in plan.start.downtime)
    names = [*machines, *furnaces, *stopped, POURING_FLOOR]
    sheets = {name: Dispatch(plant=plan.plant, machine=name, version=plan.version) for name in names}
    for name, start in plan.start.machines.items():
        sheets[name].pattern = start.pattern
    for change in plan.changeovers:
        if change.start_min < until:
            sheets[change.machine].changeovers.append(change)
    for row in plan.moulding:
        if row.start_min < until:
            sheets[row.machine].moulding.append(row)
    for stop in plan.start.downtime:
        if stop.from_min < until:
            sheets[stop.machine].downtime.append(stop)
    for name in furnaces:
        sheet, furnace = sheets[name], plan.start.furnaces.get(name) or FurnaceStart()
        sheet.heats = [heat for heat in plan.heats if heat.furnace == name and heat.start_min < until]
        sheet.grade = furnace.grade
        sheet.ready_min = furnace.ready_min if (furnace.ready_min or 0) > plan.start.minute else None
    pouring = sheets[POURING_FLOOR]
    pouring.pouring = [pour for pour in plan.pouring if 60 * pour.hour < until]
    pouring.grade = plan.start.grade
    pouring.campaigns = [row for row in plan.campaigns if 60 * row.hour < until] or None
    if problem is not None:
        for sheet in sheets.values():
            _add_details(sheet, problem, until)
    return list(sheets.values())


def _add_details(sheet: Dispatch, problem: Problem, until: float) -> None:
    counts = [(row.product, row.count) for row in sheet.moulding] + [(row.product, row.count) for row in sheet.pouring]
    if cavities := {code: n for code, _ in counts if (n := problem.book[code].cavities) > 1}:
        sheet.cavities = cavities
        sheet.castings = {code: n * sum(count for of, count in counts if of == code) for code, n in cavities.items()}
    if sheet.ready_min is not None:
        sheet.ready_time = problem.plant.clock.local(sheet.ready_min, ending=True).isoformat()
    if problem.plant.shift_of(sheet.machine):
        # A run that starts within the 8 hours may go on long after them.
        last_min = max([until, *(row.end_min or 0 for row in sheet.moulding)])
        sheet.breaks = list(_breaks(problem, sheet.machine, last_min))


def _breaks(problem: Problem, name: str, last_min: float) -> Iterator[Break]:
    clock, end_min = problem.plant.clock, 60.0 * problem.end_hour
    for (_, begins), (ends, _) in pairwise([(0.0, 0.0), *problem.timetable(name).spells, (end_min, end_min)]):
        if begins < min(ends, last_min) and ends > problem.start.minute:
            yield Break(begins, ends, clock.local(begins).isoformat(), clock.local(ends, ending=True).isoformat())


def plan_message(plan: Plan, whole: bytes, base_url: str) -> bytes:
    """`whole` if it fits, or else as many hours of it as do."""
    message, hours = whole, 48
    url = f"{base_url}/api/plants/{quote(plan.plant, safe='')}/plan?version={plan.version}"
    while len(message) > MESSAGE_BYTES:
        message = _cut(plan, hours, url).to_json().encode()
        if not hours:
            break
        hours //= 2
    return message


def _cut(plan: Plan, hours: int, url: str) -> PlanMessage:
    until = min(plan.end_hour, plan.start.hour + hours)
    moulding = [row for row in plan.moulding if row.start_min < 60 * until]
    start = plan.start
    if hours < 8:
        # With so many products, the counts alone fill a message.
        remaining = {row.product: start.remaining[row.product] for row in moulding}
        start = start.model_copy(update={"remaining": remaining} | ({} if hours else {"stock": {}, "downtime": []}))
    rows = {
        "start": start,
        "changeovers": [row for row in plan.changeovers if row.start_min < 60 * until],
        "moulding": moulding,
        "pouring": [row for row in plan.pouring if row.hour < until],
        "heats": [row for row in plan.heats if row.start_min < 60 * until],
        "campaigns": [row for row in plan.campaigns if row.hour < until],
        "hours": [row for row in plan.hours if row.hour < until],
        "orders": [order for order in plan.orders if order.late or order.unfilled][: 10 * hours],
    }
    return PlanMessage(**(dict(plan) | rows), partial=True, rows_until_hour=until, url=url)
