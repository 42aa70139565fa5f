"""Puts a job into one machine's queue. Later work slips until the machine's idle time has absorbed it."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from taphole.model.orders import Product
from taphole.model.plan import Changeover, MachineStart, Moulding, Schedule
from taphole.model.problem import Problem
from taphole.planner.carry import ROUNDING_MIN, Timed
from taphole.planner.pins import release_min

Made = Counter[tuple[int, str]]
"""Moulds, by the hour in which they are finished and their product."""


class Room(NamedTuple):
    """What the other machines leave of one hour, for a conveyor's machine."""

    flasks: float
    kg: float
    grade: str | None


class Queue(NamedTuple):
    changeovers: list[Changeover]
    moulding: list[Moulding]
    made: Made


def made_by(problem: Problem, timed: Timed) -> Iterator[tuple[int, int]]:
    """Hours and moulds."""
    timetable, counted = problem.timetable(timed.row.machine), 0
    for hour in range(int((timed.row.start_min + ROUNDING_MIN) // 60), problem.end_hour):
        if (done := timed.finished_by(60 * hour + 60, timetable)) > counted:
            yield hour, done - counted
            counted = done
        if counted == timed.row.count:
            return


class Machine:
    def __init__(self, problem: Problem, plan: Schedule, name: str, rows: list[Timed], room: Mapping[int, Room]):
        """`rows` are its own, in order of time."""
        self.problem, self.name, self.rows, self.room = problem, name, rows, room
        self.line, self.timetable = problem.plant.lines[problem.plant.machines[name]], problem.timetable(name)
        self.changes = sorted((row for row in plan.changeovers if row.machine == name), key=lambda row: row.start_min)
        self.given = plan.start.machines.get(name) or MachineStart()
        self.stops = sorted((stop.from_min, stop.to_min) for stop in plan.start.downtime if stop.machine == name)
        self.hours = {id(timed.row): list(made_by(problem, timed)) for timed in rows}
        self.made: Made = Counter()
        for timed in rows:
            for hour, count in self.hours[id(timed.row)]:
                self.made[hour, timed.row.product] += count

    def job_ends(self) -> dict[float, str]:
        """With the product of each."""
        following = [*(timed.row.product for timed in self.rows[1:]), None]
        ends = (timed for timed, after in zip(self.rows, following, strict=False) if timed.row.product != after)
        return {timed.end_min(self.timetable): timed.row.product for timed in ends}

    def with_job(self, product: Product, moulds: int, cut_min: float) -> Queue:
        """The job begins once the mould under way at `cut_min` is finished. Work past the horizon is left out."""
        work, later = _Work(self, cut_min), []
        for timed in self.rows:
            row = timed.row
            begun = row.start_min < cut_min - ROUNDING_MIN or timed.head_start_min > 0
            worked = max(timed.head_start_min, timed.worked_by(cut_min, self.timetable)) if begun else 0
            kept = min(row.count, max(begun, math.ceil((worked - ROUNDING_MIN) / timed.each_min)))
            if kept:
                work.keep(timed if kept == row.count else timed._replace(row=replace(row, count=kept)))
            if kept < row.count:
                later.append(timed._replace(row=replace(row, count=row.count - kept)) if kept else timed)
        work.keep_changes()
        work.add(product, moulds, max(cut_min, release_min(self.problem, product)))
        for place, timed in enumerate(later):
            row = timed.row
            change_min = next((c.start_min for c in reversed(self.changes) if c.start_min <= row.start_min), None)
            if work.has_caught_up(row, change_min):
                work.queue.changeovers.extend(change for change in self.changes if change.start_min > row.start_min)
                for rest in later[place:]:
                    work.keep(rest)
                break
            work.add(self.problem.book[row.product], row.count, row.start_min, change_min or 0)
        return work.queue


class _Work:
    def __init__(self, machine: Machine, cut_min: float) -> None:
        self.machine, self.problem, self.timetable = machine, machine.problem, machine.timetable
        self.queue = Queue([], [], Counter())
        self.pattern, self.changed_min = machine.given.pattern, machine.given.last_change_min
        self.free_min = max(cut_min, machine.given.ready_min or 0)
        self.flasks, self.kg = Counter[int](), dict[int, float]()

    def keep(self, timed: Timed) -> None:
        row = timed.row
        self.queue.moulding.append(row)
        self.free_min = max(self.free_min, timed.end_min(self.timetable))
        for hour, count in self.machine.hours.get(id(row)) or made_by(self.problem, timed):
            self.queue.made[hour, row.product] += count
            self.flasks[hour] += count
            self.kg[hour] = self.kg.get(hour, 0) + count * self.problem.book[row.product].iron_kg

    def has_caught_up(self, row: Moulding, change_min: float | None) -> bool:
        """From this row on, the plan's own rows will do. `change_min` is when the plan mounted its pattern."""
        line = self.machine.line
        mounted = line.kind == "hand" or (self.pattern == row.product and self.changed_min == change_min)
        return mounted and self.free_min <= (row.start_min // 60 * 60 if line.kind == "conveyor" else row.start_min)

    def keep_changes(self) -> None:
        """Those that the rows so far have needed."""
        last_min = self.queue.moulding[-1].start_min if self.queue.moulding else -1
        self.queue.changeovers.extend(row for row in self.machine.changes if row.start_min <= last_min)
        for row in self.queue.changeovers[-1:]:
            self.pattern, self.changed_min = row.product, row.start_min

    def add(self, product: Product, moulds: int, from_min: float, change_from_min: float | None = None) -> None:
        line, name, end_min = self.machine.line, self.machine.name, 60 * self.problem.end_hour
        if line.kind != "hand" and self.pattern != product.code:
            minutes = product.changeover(self.problem.plant)
            allowed = 0 if self.changed_min is None else self.changed_min + line.min_between_changes_min
            wanted = from_min if change_from_min is None else change_from_min
            start_min, _ = self._clear(max(self.free_min, allowed, wanted), minutes)
            self.free_min = self.timetable.after(start_min, minutes) if start_min < end_min else math.inf
            if self.free_min >= end_min:
                return
            self.queue.changeovers.append(Changeover(name, product.code, round(start_min, 4)))
            self.pattern, self.changed_min = product.code, round(start_min, 4)
        while moulds:
            start_min, until_min = self._clear(max(self.free_min, from_min), product.moulding_min)
            if start_min >= end_min:
                return
            hour, most = int((start_min + ROUNDING_MIN) // 60), moulds
            if line.kind == "conveyor":
                until_min, most = min(until_min, 60 * hour + 60), min(moulds, self._room_for(product, hour))
            fit = int((self.timetable.worked(start_min, until_min) + ROUNDING_MIN / 2) / product.moulding_min)
            if (count := min(most, fit)) > 0:
                row = Moulding(name, product.code, round(start_min, 4), count)
                self.keep(Timed(row, row.start_min, product.moulding_min))
                moulds -= count
            if moulds:
                self.free_min = max(self.free_min, until_min)

    def _room_for(self, product: Product, hour: int) -> int:
        room = self.machine.room[hour]
        if room.grade not in (None, product.iron(self.problem.plant)):
            return 0
        return int(min(room.flasks - self.flasks[hour], (room.kg - self.kg.get(hour, 0)) / product.iron_kg + 1e-6))

    def _clear(self, minute: float, work_min: float) -> tuple[float, float]:
        """The first moment at which so much work can begin and meet no stop, and when the next stop comes."""
        end_min = 60.0 * self.problem.end_hour
        for first_min, last_min in [*self.machine.stops, (end_min, math.inf)]:
            if minute >= end_min:
                break
            minute = max(minute, self.timetable.resumes(self.timetable.worked_by(minute)))
            if minute < first_min and self.timetable.after(minute, work_min) <= first_min + ROUNDING_MIN / 2:
                return minute, min(first_min, end_min)
            minute = max(minute, last_min)
        return math.inf, math.inf
