"""What each machine's time goes on, between any two minutes of a valid schedule."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, cached_property
from itertools import accumulate

from taphole.model.plan import Schedule
from taphole.model.problem import Problem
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
    """Worked out only when asked, since most plans have little to explain."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem, self._schedule = problem, schedule
        self._spans = cache(self._spans_of)

    def changing_min(self, machine: str, first: float, last: float) -> float:
        return self._spans(machine, "changing").between(first, last)

    def up_min(self, machine: str, first: float, last: float) -> float:
        return max(0.0, last - first - self._spans(machine, "down").between(first, last))

    def idle_min(self, machine: str, first: float, last: float) -> float:
        return max(0.0, last - first - self._spans(machine, "changing", "down", "moulding").between(first, last))

    def _spans_of(self, machine: str, *states: str) -> Spans:
        return Spans(span for state in states for span in self._by_state[machine, state])

    @cached_property
    def _by_state(self) -> dict[tuple[str, str], list[Span]]:
        plant, book, schedule = self._problem.plant, self._problem.book, self._schedule
        spans: dict[tuple[str, str], list[Span]] = defaultdict(list)
        for name, given in schedule.start.machines.items():
            spans[name, "changing"].append((schedule.start.minute, given.ready_min or 0))
        for change in schedule.changeovers:
            ready_min = change.start_min + book[change.product].changeover(plant)
            spans[change.machine, "changing"].append((change.start_min, ready_min))
        for row, origin_min, each_min in timed_rows(book, schedule):
            spans[row.machine, "moulding"].append((row.start_min, origin_min + row.count * each_min))
        for stop in schedule.start.downtime:
            spans[stop.machine, "down"].append((stop.from_min, stop.to_min))
        return spans
