"""Cutting a schedule at a moment, and joining two again."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from taphole.model.orders import Book
from taphole.model.plan import Campaign, Changeover, MachineStart, Moulding, Pin, Pour, Schedule
from taphole.model.problem import Problem
from taphole.model.shifts import Timetable
from taphole.planner.carry_iron import heats_still_to_come, iron_at
from taphole.planner.pins import SAME_MIN, hold_min

ROUNDING_MIN = 1e-3


class Timed(NamedTuple):
    """A moulding row, with the moment at which its first mould would have begun without a head start.

    The methods take the timetable of the row's machine. Without one, the machine has no breaks.
    """

    row: Moulding
    origin_min: float
    each_min: float

    @property
    def head_start_min(self) -> float:
        return self.row.start_min - self.origin_min

    def worked_by(self, minute: float, timetable: Timetable | None = None) -> float:
        """The minutes that have gone into its moulds, the head start included, if it had no end."""
        if timetable is None:
            return minute - self.origin_min
        return self.head_start_min + timetable.worked(self.row.start_min, minute)

    def finished_by(self, minute: float, timetable: Timetable | None = None) -> int:
        if minute <= self.row.start_min:
            return 0
        return min(self.row.count, int((self.worked_by(minute, timetable) + ROUNDING_MIN) / self.each_min))

    def finish_of(self, count: int, timetable: Timetable | None = None) -> float:
        """The minute at which its first `count` moulds are finished."""
        if timetable is None:
            return self.origin_min + count * self.each_min
        return timetable.after(self.row.start_min, count * self.each_min - self.head_start_min)

    def end_min(self, timetable: Timetable | None = None) -> float:
        return self.finish_of(self.row.count, timetable)


def timed_rows(book: Book, schedule: Schedule) -> Iterator[Timed]:
    head_starts = {(name, given.pattern): given.head_start_min or 0 for name, given in schedule.start.machines.items()}
    first_change = {row.machine: row.start_min for row in sorted(schedule.changeovers, key=lambda row: -row.start_min)}
    begun = set()
    for row in sorted(schedule.moulding, key=lambda row: row.start_min):
        resumes = row.machine not in begun and row.start_min < first_change.get(row.machine, row.start_min + 1)
        begun.add(row.machine)
        if product := book.get(row.product):
            head_start = head_starts.get((row.machine, row.product), 0) if resumes else 0
            yield Timed(row, row.start_min - head_start, product.moulding_min)


def _timetables(problem: Problem) -> dict[str, Timetable]:
    """Of the machines that have breaks."""
    return {name: problem.timetable(name) for name in problem.plant.machines if problem.plant.shift_of(name)}


def _resumes(minute: float, timetable: Timetable | None) -> float:
    if timetable is None or (resumes := timetable.resumes(timetable.worked_by(minute))) == math.inf:
        return minute
    return resumes if resumes > minute + ROUNDING_MIN / 10 else minute


def carried_on(problem: Problem, previous: Schedule) -> Schedule:
    """What is left of `previous`, from the problem's start. It is valid only if the floor has kept up with it."""
    now, hour, plant, book = problem.start.minute, problem.start.hour, problem.plant, problem.book
    moulding, pours, timetables = [], Counter[str](), _timetables(problem)
    for timed in timed_rows(book, previous):
        row, timetable = timed.row, timetables.get(timed.row.machine)
        if count := row.count - timed.finished_by(now, timetable):
            start_min = row.start_min if row.start_min >= now else _resumes(now, timetable)
            moulding.append(Moulding(row.machine, row.product, start_min, count))
            conveyed = plant.line(book[row.product].technology).kind == "conveyor"
            if conveyed and row.start_min + ROUNDING_MIN < 60 * hour + 60:
                pours[row.product] += count
    if now % 60:
        pours.update(problem.promised_pours)
    whole_from = hour + 1 if now % 60 else hour
    pouring = [Pour(hour, code, count) for code, count in sorted(pours.items())] if now % 60 else []
    unknown = {name for name in plant.machines if not problem.start.machines.get(name, MachineStart()).pattern}
    fitted = {name: at.pattern for name, at in previous.start.machines.items() if name in unknown and at.pattern}
    fitted = {name: code for name, code in fitted.items() if not hold_min(problem, code)}
    return Schedule.model_construct(
        end_hour=problem.end_hour,
        start=problem.start_with(fitted if now == 0 else {}),
        changeovers=[Changeover(r.machine, r.product, r.start_min) for r in previous.changeovers if r.start_min >= now],
        moulding=moulding,
        pouring=pouring + [Pour(r.hour, r.product, r.count) for r in previous.pouring if r.hour >= whole_from],
        heats=list(heats_still_to_come(problem, previous)),
        campaigns=[
            Campaign(row.hour, row.grade)
            for row in previous.campaigns
            if row.hour > hour or (row.hour == hour and row.grade != problem.start.grade)
        ],
    )


def problem_after(problem: Problem, schedule: Schedule, hour: int, balance_kg: float) -> Problem:
    """The floor at the start of `hour`, if it follows a valid schedule until then."""
    cut, book, start = 60.0 * hour, problem.book, schedule.start
    remaining, stock, timetables = Counter(start.remaining), Counter(start.stock), _timetables(problem)
    machines = {name: start.machines.get(name, MachineStart()).model_copy() for name in problem.plant.machines}
    for change in sorted((row for row in schedule.changeovers if row.start_min < cut), key=lambda row: row.start_min):
        machines |= {name: MachineStart(last_change_min=m.last_change_min) for name, m in _holders(machines, change)}
        minutes, timetable = book[change.product].changeover(problem.plant), timetables.get(change.machine)
        ready = timetable.after(change.start_min, minutes) if timetable else change.start_min + minutes
        machines[change.machine] = MachineStart(
            pattern=change.product, last_change_min=change.start_min, ready_min=ready
        )
    for timed in timed_rows(book, schedule):
        row, timetable = timed.row, timetables.get(timed.row.machine)
        made = timed.finished_by(cut, timetable)
        if row.start_min < cut:
            remaining[row.product] -= made
            stock[row.product] += made
            machine = machines[row.machine]
            worked = timed.worked_by(cut, timetable) - made * timed.each_min
            machine.head_start_min = max(0.0, worked) * (made < row.count)
            if problem.plant.line(book[row.product].technology).kind == "hand":
                for other in machines.values():
                    # A start has each pattern once, and a crew needs none to mould.
                    if other is not machine and other.pattern == row.product:
                        other.pattern = other.head_start_min = None
                machine.pattern = row.product
    for pour in schedule.pouring:
        stock[pour.product] -= pour.count * (pour.hour < hour)
    later = {"minute": cut, "balance_kg": balance_kg, "flasks_so_far": 0, "lines": {}, "poured_kg_so_far": 0}
    counts = {"remaining": dict(+remaining), "stock": dict(+stock), "machines": machines}
    counts["pins"] = list(_pins_after(problem, schedule, cut))
    return replace(
        problem,
        start=start.model_copy(update=later | counts | iron_at(problem, schedule, hour)),
        promised_pours={},
        previous=schedule,
        hours_before=hour - start.hour,
    )


def _pins_after(problem: Problem, schedule: Schedule, cut: float) -> Iterator[Pin]:
    counted = Counter[tuple[str, str]]()
    for pin in schedule.start.pins:
        job, first_min = (pin.machine, pin.product), (pin.start_min or 0) - SAME_MIN
        rows = (timed for timed in timed_rows(problem.book, schedule) if (timed.row.machine, timed.row.product) == job)
        made = sum(t.finished_by(cut, problem.timetable(pin.machine)) for t in rows if t.row.start_min >= first_min)
        made = min(pin.count, max(0, made - counted[job]))
        counted[job] += made
        if made < pin.count:
            yield pin.model_copy(update={"count": pin.count - made})


def _holders(machines: dict[str, MachineStart], change: Changeover) -> list[tuple[str, MachineStart]]:
    return [(name, machine) for name, machine in machines.items() if machine.pattern == change.product]


def joined(book: Book, earlier: Schedule, later: Schedule, problem: Problem | None = None) -> Schedule:
    """`earlier` up to the start of `later`, and then `later`. A run that goes on across the join stays one row.

    Without the problem, no machine has breaks.
    """
    cut, moulding, timetables = later.start.minute, [], _timetables(problem) if problem else {}
    resumes = {name: _resumes(cut, timetable) for name, timetable in timetables.items()}
    going_on = {
        (row.machine, row.product): row
        for row in later.moulding
        if abs(row.start_min - resumes.get(row.machine, cut)) < ROUNDING_MIN
    }
    absorbed = set()
    for timed in timed_rows(book, earlier):
        row, made = timed.row, timed.finished_by(cut, timetables.get(timed.row.machine))
        if row.start_min < cut and made < row.count and (rest := going_on.get((row.machine, row.product))):
            made += rest.count
            absorbed.add(id(rest))
        if made:
            moulding.append(Moulding(row.machine, row.product, row.start_min, made))
    return Schedule.model_construct(
        end_hour=later.end_hour,
        start=earlier.start,
        changeovers=[row for row in earlier.changeovers if row.start_min < cut] + later.changeovers,
        moulding=moulding + [row for row in later.moulding if id(row) not in absorbed],
        pouring=[row for row in earlier.pouring if 60 * row.hour < cut] + later.pouring,
        heats=[row for row in earlier.heats if row.start_min < cut] + later.heats,
        campaigns=[row for row in earlier.campaigns if 60 * row.hour < cut] + later.campaigns,
    )
