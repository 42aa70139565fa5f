"""A moulding machine and its rows.

A mould is booked in the hour in which it is finished, when the room and the iron for it are known. Its changeover,
and the start of a long mould, are then written back into the time for which the machine has waited.
"""

import math
from collections import defaultdict, deque
from typing import NamedTuple

from taphole.model.plan import Changeover, MachineStart, Moulding
from taphole.model.problem import Problem
from taphole.planner.due_date.jobs import DUST, EDGE_MIN, Booking, Job, Lot

DECIMALS = 4
PROMPT_MIN = 0.5
"""A pinned mould that has waited for room is finished this long into the hour that has it."""


class Run(NamedTuple):
    """What a machine could finish in an hour."""

    change_min: float | None
    start_min: float
    head_start_min: float
    moulds: int


def stops_of(problem: Problem, name: str) -> list[tuple[float, float]]:
    return sorted((stop.from_min, stop.to_min) for stop in problem.start.downtime if stop.machine == name)


def _spoken_for(job: Job, hour: int) -> bool:
    return bool(job.frozen) or (bool(job.pins) and job.pins[0].clear_min <= 60 * hour)


class Machine:
    def __init__(self, problem: Problem, name: str, jobs: dict[str, Job]) -> None:
        start, given = problem.start, problem.start.machines.get(name) or MachineStart()
        self.name, self.plant = name, problem.plant
        self.line_name = self.plant.machines[name]
        self.line = self.plant.lines[self.line_name]
        self.timetable, self.stops = problem.timetable(name), stops_of(problem, name)
        self.free_min = max(start.minute, given.ready_min or 0)
        self.last_change_min = -math.inf if given.last_change_min is None else given.last_change_min
        self.head_start_min = given.head_start_min or 0.0
        self.under_way = self.head_start_min > 0 or self.free_min > start.minute
        self.bare = self.line.kind != "hand" and not (start.minute or given.pattern or given.head_start_min)
        self.first_pattern: str | None = None
        """Fitted before the shift, if the machine was bare."""
        self.longest_mould_min = math.inf
        if self.line.kind == "conveyor":
            hours = range(start.hour, problem.end_hour)
            self.longest_mould_min = 60 * max(map(self.timetable.share_of, hours), default=0) + DUST
        self.queues: dict[str | None, deque[Lot]] = defaultdict(deque)
        """By the cupola's grade, or None for lots that do not depend on its campaign."""
        self.lot: Lot | None = None
        self.pins: deque[Booking] = deque()
        self.frozen: deque[Booking] = deque()
        self._last_pin: Booking | None = None
        self.changeovers: list[Changeover] = []
        self.moulding: list[Moulding] = []
        self.mounted = jobs.get(given.pattern or "")
        if self.mounted:
            self.mounted.mounted_on, self.mounted.pattern_free_min = name, self.free_min

    def take(self, lot: Lot | None) -> None:
        if self.lot:
            self.lot.job.taken_by, self.under_way = None, False
        self.lot = lot
        if lot:
            lot.job.taken_by = self.name

    def next_lot(self, hour: int, campaign: str | None) -> Lot | None:
        """The most urgent that it may start, and if it has the choice, one that the cupola's grade does not hold up."""
        firsts = {grade: lot for grade, queue in self.queues.items() if (lot := self._first_of(queue, hour))}
        served = [lot for grade, lot in firsts.items() if grade in (None, campaign)]
        return min(served or firsts.values(), default=None)

    def _first_of(self, queue: deque[Lot], hour: int) -> Lot | None:
        while queue and queue[0].to_mould <= 0:
            queue.popleft()
        free = (lot for lot in queue if lot.job.taken_by is None and lot.job.release_min <= 60 * hour)
        return next((lot for lot in free if lot.is_open and not _spoken_for(lot.job, hour)), None)

    def give_up(self, lot: Lot) -> None:
        """There is no time left here for one mould of it."""
        self.take(None)
        if self.frozen and self.frozen[0].job is lot.job:
            lot.job.frozen.remove(self.frozen.popleft())
        for queue in self.queues.values():
            if lot in queue:
                queue.remove(lot)

    def is_barred(self, hour: int) -> bool:
        """The pattern of its lot is wanted for a pinned or a frozen job."""
        return self.lot is not None and _spoken_for(self.lot.job, hour)

    def works_in(self, hour: int) -> bool:
        return self._slot(60.0 * hour, 0) < 60 * hour + 60 - EDGE_MIN

    def run(self, job: Job, hour: int, pin: Booking | None = None) -> Run | None:
        """None if not one mould could be finished before the horizon ends. Other work keeps clear of the pins."""
        table, each_min = self.timetable, job.product.moulding_min
        ready = max(self.free_min, job.release_min, job.pattern_free_min or 0, pin.clear_min if pin else 0)
        holds = self.mounted is job and job.mounted_on == self.name
        change = None
        if not (holds or self.line.kind == "hand" or self._fits_before_shift(job)):
            change_min = job.product.changeover(self.plant)
            change = self._slot(max(ready, self.last_change_min + self.line.min_between_changes_min), change_min)
            ready = table.after(change, change_min)
        ready = max(ready, pin.start_min) if pin else ready
        head_start = min(self.head_start_min, each_min) if holds else 0.0
        first_min = each_min - head_start
        worked_before, worked_after = table.worked_by(60 * hour), table.worked_by(60 * hour + 60)
        if self.line.kind == "conveyor":
            ready = max(ready, 60 * hour)
        elif table.worked_by(self._slot(ready, first_min)) + first_min <= worked_before + EDGE_MIN:
            worked = worked_before + PROMPT_MIN - first_min if pin else min(worked_before, worked_after - first_min)
            ready = max(ready, table.resumes(worked))
        start = self._slot(ready, first_min)
        if math.isinf(table.after(start, first_min)):
            return None
        until = min(60 * hour + 60, self._next_stop(start))
        if not pin and (self.pins or job.pins):
            until = min(until, self._clear_min(job, change))
        moulds = int((table.worked(start, until) + head_start + DUST) / each_min) if start < until - EDGE_MIN else 0
        return Run(change, start, head_start, moulds)

    def _clear_min(self, job: Job, change_min: float | None) -> float:
        """When work that is not pinned must leave the machine, or give up its pattern."""
        clear = min((pin.clear_min for pin in job.pins if pin.machine != self.name), default=math.inf)
        if not self.pins:
            return clear
        pin, gap = self.pins[0], self.line.min_between_changes_min
        if change_min is not None:
            return min(clear, pin.clear_min) if change_min + gap <= pin.clear_min else -math.inf
        return min(clear, pin.clear_min if pin.job is job else max(pin.clear_min, self.last_change_min + gap))

    def make(self, job: Job, run: Run, count: int, pin: Booking | None = None) -> None:
        code = job.product.code
        if run.change_min is not None:
            self.changeovers.append(Changeover(self.name, code, round(run.change_min, DECIMALS)))
            self.last_change_min = run.change_min
        elif self.bare:
            self.first_pattern = code
        if run.change_min is None and pin is self._last_pin and self._follows_on(code, run.start_min):
            self.moulding[-1].count += count
        else:
            self.moulding.append(Moulding(self.name, code, round(run.start_min, DECIMALS), count))
        end_min = self.timetable.after(run.start_min, count * job.product.moulding_min - run.head_start_min)
        # A mould that was all but finished still comes before the next row.
        self.free_min = max(end_min, run.start_min + EDGE_MIN)
        self.mounted, self.head_start_min, self.under_way, self.bare = job, 0.0, False, False
        job.mounted_on, job.pattern_free_min = self.name, self.free_min
        job.remaining -= count
        self._last_pin = pin
        own, of_job = (self.pins, job.pins) if pin else (self.frozen, job.frozen)
        if own and own[0].job is job:
            own[0].left -= count
            if own[0].left <= 0:
                of_job.remove(own.popleft())

    def _fits_before_shift(self, job: Job) -> bool:
        return self.bare and job.pattern_free_min is None and not job.release_min

    def _follows_on(self, code: str, start_min: float) -> bool:
        if not self.moulding or self.line.kind == "conveyor":
            return False
        row = self.moulding[-1]
        unbroken = self.timetable.worked(self.free_min, start_min) < DUST and self._next_stop(row.start_min) > start_min
        return row.product == code and unbroken

    def _slot(self, minute: float, work_min: float) -> float:
        """The first working moment from `minute` at which this much work meets no stop; infinity if there is none."""
        table = self.timetable
        minute = table.resumes(table.worked_by(minute))
        for begins, ends in self.stops:
            if minute < ends - DUST and table.after(minute, max(work_min, EDGE_MIN)) > begins + DUST:
                minute = table.resumes(table.worked_by(ends))
        return minute

    def _next_stop(self, minute: float) -> float:
        return next((begins for begins, ends in self.stops if ends - DUST > minute), math.inf)
