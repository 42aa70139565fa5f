"""What each machine's and furnace's time goes on, between any two minutes of a valid schedule."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, cached_property
from itertools import accumulate

from taphole.model.plan import Heat, Schedule
from taphole.model.problem import Problem
from taphole.model.shifts import Timetable
from taphole.planner.carry import timed_rows

Span = tuple[float, float]


class Spans:
    """Stretches of time. Where they overlap, the time counts once."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._begins: list[float] = []
        self._ends: list[float] = []
        for begins, ends in sorted(spans):
            if self._ends and begins <= self._ends[-1]:
                self._ends[-1] = max(self._ends[-1], ends)
            elif ends > begins:
                self._begins.append(begins)
                self._ends.append(ends)
        self._totals = list(accumulate(end - begin for begin, end in zip(self._begins, self._ends, strict=True)))

    def between(self, first: float, last: float) -> float:
        return max(0.0, self._before(last) - self._before(first))

    def _before(self, minute: float) -> float:
        index = bisect_right(self._begins, minute) - 1
        return self._totals[index] - max(0.0, self._ends[index] - minute) if index >= 0 else 0.0


class MachineTime:
    """Worked out only when asked, since most plans have little to explain. Breaks count as none of these states."""

    def __init__(self, problem: Problem, schedule: Schedule, heats: list[Heat]) -> None:
        self._problem, self._schedule, self._heats = problem, schedule, heats
        self._spans, self._timetable = cache(self._spans_of), cache(self._timetable_of)
        self._any_on_shift = cache(self._shifts_of)

    def shift_min(self, machines: tuple[str, ...], first: float, last: float) -> float:
        """The time for which at least one of them is on shift."""
        return self._any_on_shift(frozenset(map(self._problem.plant.shift_of, machines))).between(first, last)

    def changing_min(self, machine: str, first: float, last: float) -> float:
        return self._spans(machine, "changing").between(*self._worked(machine, first, last))

    def up_min(self, machine: str, first: float, last: float) -> float:
        first, last = self._worked(machine, first, last)
        return max(0.0, last - first - self._spans(machine, "down").between(first, last))

    def idle_min(self, machine: str, first: float, last: float) -> float:
        first, last = self._worked(machine, first, last)
        return max(0.0, last - first - self._spans(machine, "changing", "down", "working").between(first, last))

    def _timetable_of(self, machine: str) -> Timetable | None:
        return self._problem.timetable(machine) if self._problem.plant.shift_of(machine) else None

    def _shifts_of(self, shifts: frozenset[tuple[str, ...]]) -> Spans:
        plant, end_hour = self._problem.plant, self._problem.end_hour
        return Spans(spell for shift in shifts for spell in plant.timetable(shift, end_hour).spells)

    def _worked(self, machine: str, first: float, last: float) -> Span:
        """The same span on the machine's own clock, which stands still over its breaks."""
        timetable = self._timetable(machine)
        return (timetable.worked_by(first), timetable.worked_by(last)) if timetable else (first, last)

    def _spans_of(self, machine: str, *states: str) -> Spans:
        return Spans(self._worked(machine, *span) for state in states for span in self._by_state[machine, state])

    @cached_property
    def _by_state(self) -> dict[tuple[str, str], list[Span]]:
        plant, book, schedule, start = self._problem.plant, self._problem.book, self._schedule, self._schedule.start
        spans: dict[tuple[str, str], list[Span]] = defaultdict(list)
        for name, given in start.machines.items():
            spans[name, "changing"].append((start.minute, given.ready_min or 0))
        for name, furnace in start.furnaces.items():
            spans[name, "working"].append((start.minute, furnace.ready_min or 0))
        for change in schedule.changeovers:
            length, timetable = book[change.product].changeover(plant), self._timetable(change.machine)
            ready_min = timetable.after(change.start_min, length) if timetable else change.start_min + length
            spans[change.machine, "changing"].append((change.start_min, ready_min))
        for timed in timed_rows(book, schedule):
            row = timed.row
            spans[row.machine, "working"].append((row.start_min, timed.end_min(self._timetable(row.machine))))
        for heat in self._heats:
            spans[heat.furnace, "working"].append((heat.start_min, heat.end_min or 0))
        for stop in start.downtime:
            spans[stop.machine, "down"].append((stop.from_min, stop.to_min))
        return spans
