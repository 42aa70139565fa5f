"""What a plan said about the time during which it was in force."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from pydantic import BaseModel, Field, SerializerFunctionWrapHandler, field_serializer

from taphole.floor.changed_days import moved_minute, start_on
from taphole.model.calendar import WorkClock
from taphole.model.orders import Book
from taphole.model.plan import Changeover, MachineStart, Moulding, Schedule
from taphole.model.plant import Plant
from taphole.model.shifts import Spell

SLACK_MIN = 1e-3


class Step(NamedTuple):
    """A run of `count` moulds, or with a count of 0 a changeover."""

    machine: str
    product: str
    start_min: float
    end_min: float
    moulds: int
    each_min: float
    breaks: tuple[Spell, ...] = ()

    def work_left(self, minute: float) -> float:
        paused = sum(ends - max(begins, minute) for begins, ends in self.breaks if ends > minute)
        return self.end_min - minute - paused

    def finished_by(self, minute: float) -> int:
        if minute <= self.start_min:
            return 0
        still_to_finish = -((SLACK_MIN - self.work_left(minute)) // self.each_min)
        return max(0, self.moulds - max(0, int(still_to_finish)))

    def progress_at(self, minute: float) -> float:
        """Work done on the mould that is under way."""
        left = self.moulds - self.finished_by(minute)
        return max(0.0, left * self.each_min - self.work_left(minute)) if left else 0.0


class PlannedHeat(NamedTuple):
    furnace: str
    grade: str | None
    start_min: float
    end_min: float
    kg: float
    changes_grade: bool


class Promise(BaseModel):
    """Self-contained, so that it stays true when products change and old plans are thinned."""

    from_min: float
    to_min: float
    machines: dict[str, MachineStart]
    steps: list[Step]
    pours: dict[int, dict[str, int]]
    heats: list[PlannedHeat] = Field(default_factory=list)
    """Those begun, and each furnace's next, which an early report may be about."""
    campaigns: dict[int, str] = Field(default_factory=dict)

    @field_serializer("steps", mode="wrap", when_used="json")
    def _breaks_only_if_any(self, steps: list[Step], written: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """Readers of the history topic know a step as six values. With no return type, the schema stays a step's."""
        rows: list[list[Any]] = written(steps)
        return [row if row[-1] else row[:-1] for row in rows]

    def moved(self, from_min: float, to_min: float) -> "Promise":
        """All of it by the same amount, onto a clock that counts from elsewhere."""
        by, hours = round(from_min - self.from_min, 4), int(from_min // 60 - self.from_min // 60)

        def later(row: Any, *fields: str) -> dict[str, float]:
            return {field: minute + by for field in fields if (minute := getattr(row, field)) is not None}

        def step_moved(step: Step) -> Step:
            breaks = tuple((begins + by, ends + by) for begins, ends in step.breaks)
            return step._replace(start_min=step.start_min + by, end_min=step.end_min + by, breaks=breaks)

        return Promise(
            from_min=from_min,
            to_min=to_min,
            machines={
                n: m.model_copy(update=later(m, "last_change_min", "ready_min")) for n, m in self.machines.items()
            },
            steps=[step_moved(step) for step in self.steps],
            pours={hour + hours: pours for hour, pours in self.pours.items()},
            heats=[heat._replace(start_min=heat.start_min + by, end_min=heat.end_min + by) for heat in self.heats],
            campaigns={hour + hours: grade for hour, grade in self.campaigns.items()},
        )


def promise_of(plant: Plant, book: Book, plan: Schedule, to_min: float) -> Promise:
    plant, book = plan.with_own_rates(plant, book)
    planned: list[Changeover | Moulding] = [*plan.changeovers, *plan.moulding]
    rows = [row for row in planned if row.start_min < to_min and row.product in book]
    steps, begun = [], set()
    for row in sorted(rows, key=lambda row: (row.start_min, isinstance(row, Moulding))):
        product, start = book[row.product], plan.start.machines.get(row.machine)
        if isinstance(row, Changeover):
            end = row.start_min + product.changeover(plant)
            steps.append(_with_breaks(plant, plan, Step(row.machine, row.product, row.start_min, end, 0, 0)))
        elif row.count > 0:
            resumes = start is not None and row.machine not in begun and start.pattern == row.product
            head_start = (start.head_start_min or 0) if start and resumes else 0
            end = row.start_min - head_start + row.count * product.moulding_min
            step = Step(row.machine, row.product, row.start_min, end, row.count, product.moulding_min)
            steps.append(_with_breaks(plant, plan, step))
        begun.add(row.machine)
    pours: dict[int, dict[str, int]] = defaultdict(dict)
    for pour in plan.pouring:
        poured = book.get(pour.product) if 60 * pour.hour < to_min else None
        if poured and plant.line(poured.technology).kind != "conveyor":
            pours[pour.hour][pour.product] = pours[pour.hour].get(pour.product, 0) + pour.count
    return Promise(
        from_min=plan.start.minute,
        to_min=to_min,
        machines=plan.start.machines,
        steps=steps,
        pours=pours,
        heats=list(_heats(plant, plan, to_min)),
        campaigns={row.hour: row.grade for row in plan.campaigns if 60 * row.hour < to_min},
    )


def _with_breaks(plant: Plant, plan: Schedule, step: Step) -> Step:
    """`step` ends as it would with none."""
    if not (shifts := plant.shift_of(step.machine)):
        return step
    timetable = plant.timetable(shifts, plan.end_hour)
    end = timetable.after(step.start_min, step.end_min - step.start_min)
    if end == math.inf:
        return step
    gaps = ((before[1], after[0]) for before, after in pairwise(((0.0, 0.0), *timetable.spells)))
    breaks = tuple((max(begins, step.start_min), ends) for begins, ends in gaps if step.start_min < ends <= end)
    return step._replace(end_min=end, breaks=tuple((begins, ends) for begins, ends in breaks if begins < ends))


def _heats(plant: Plant, plan: Schedule, to_min: float) -> Iterator[PlannedHeat]:
    grades, waiting = {name: start.grade for name, start in plan.start.furnaces.items()}, set(plant.furnaces)
    for heat in sorted(plan.heats, key=lambda heat: heat.start_min):
        if heat.furnace not in waiting:
            continue
        furnace, changes = plant.furnaces[heat.furnace], grades.get(heat.furnace) not in (None, heat.grade)
        end = heat.end_min or heat.start_min + furnace.heat_min + changes * furnace.grade_change_min
        yield PlannedHeat(heat.furnace, heat.grade, heat.start_min, end, heat.kg, changes)
        grades[heat.furnace] = heat.grade
        if heat.start_min >= to_min:
            waiting.remove(heat.furnace)


def promises_of(plant: Plant, book: Book, plans: Sequence[Schedule], minute: float) -> list[Promise]:
    """`plans` come oldest first, and each was in force until the next one's start."""
    promises, until = [], minute
    for plan in reversed(plans):
        if (begins := start_on(plant, plan)) <= until:
            own = plant.with_days(plan.start.calendar).clock
            promise = promise_of(plant, book, plan, max(plan.start.minute, moved_minute(plant.clock, own, until)))
            promises.append(retimed(promise, own, plant.clock, until))
            until = begins
    return promises[::-1]


def retimed(promise: Promise, old: WorkClock, new: WorkClock, to_min: float | None = None) -> Promise:
    """At its real times, on a clock whose past has gained or lost hours. It ends at `to_min` there.

    Its work pauses over hours that it did not know of.
    """
    to_min = moved_minute(old, new, promise.to_min) if to_min is None else to_min
    from_min = moved_minute(old, new, promise.from_min)
    if (from_min, to_min) == (promise.from_min, promise.to_min):
        return promise

    def ending(minute: float) -> float:
        return moved_minute(old, new, minute) if minute <= promise.to_min else minute + to_min - promise.to_min

    def beginning(minute: float) -> float:
        within = minute < promise.to_min
        return moved_minute(old, new, minute, ending=False) if within else minute + to_min - promise.to_min

    def moved(step: Step) -> Step:
        start, end = beginning(step.start_min), ending(step.end_min)
        strokes = range(60 * int(step.start_min // 60 + 1), int(min(step.end_min, promise.to_min)) + 1, 60)
        gaps = [(ending(stroke), beginning(stroke)) for stroke in strokes if stroke < step.end_min]
        gaps += [(beginning(begins), ending(ends)) for begins, ends in step.breaks]
        return step._replace(start_min=start, end_min=end, breaks=_apart(gaps))

    by, machines = from_min - promise.from_min, {}
    for name, start in promise.machines.items():
        minutes = {field: getattr(start, field) for field in ("last_change_min", "ready_min")}
        machines[name] = start.model_copy(update={field: at + by for field, at in minutes.items() if at is not None})
    kept = [hour for hour in promise.pours if ending(60 * hour + 60) > beginning(60 * hour)]
    heats = [h._replace(start_min=beginning(h.start_min), end_min=ending(h.end_min)) for h in promise.heats]
    changes = {
        "from_min": from_min,
        "to_min": to_min,
        "machines": machines,
        "steps": [step for step in map(moved, promise.steps) if step.end_min >= step.start_min + 1e-6 * step.moulds],
        "pours": {int(beginning(60 * hour) // 60): promise.pours[hour] for hour in kept},
        "heats": [heat for heat in heats if heat.end_min > heat.start_min],
        "campaigns": {int(beginning(60 * hour) // 60): grade for hour, grade in sorted(promise.campaigns.items())},
    }
    return promise.model_copy(update=changes)


def _apart(gaps: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """In order, and with none that is empty or lies within another."""
    kept: list[tuple[float, float]] = []
    for begins, ends in sorted(gaps):
        if ends > (begins := max(begins, kept[-1][1]) if kept else begins):
            kept.append((begins, ends))
    return tuple(kept)


def planned_pours(promises: Sequence[Promise], hour: int) -> dict[str, int]:
    """The last plan begun before an hour's end has the last word on its pours."""
    for promise in reversed(promises):
        if promise.from_min < 60 * hour + 60:
            return promise.pours.get(hour, {})
    return {}
