"""What a valid schedule does hour by hour, as far as the reasons need to know."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from taphole.model.shifts import Timetable
from taphole.planner.carry import ROUNDING_MIN, Timed, timed_rows


@dataclass
class Moment:
    """The floor at the end of an hour. `timeline` moves one such object along."""

    remaining: dict[str, int]
    stock: dict[str, int]
    unmade: Counter[str] = field(default_factory=Counter)
    """Moulds still to make, by line."""
    stored: Counter[str] = field(default_factory=Counter)
    hour: int = 0


def timeline(problem: Problem, schedule: Schedule) -> Iterator[Moment]:
    book, start = problem.book, schedule.start
    made, poured = _finished(problem, schedule), defaultdict(list)
    for pour in schedule.pouring:
        poured[pour.hour].append((pour.product, pour.count))
    now = Moment({}, {})
    for counts, kept, totals in ((start.remaining, now.remaining, now.unmade), (start.stock, now.stock, now.stored)):
        for code, count in counts.items():
            if count and code in book:
                kept[code] = count
                totals[book[code].technology] += count
    for hour in range(start.hour, schedule.end_hour):
        now.hour = hour
        for code, count in made.get(hour, ()):
            _move(now.remaining, now.unmade, code, book[code].technology, -count)
            _move(now.stock, now.stored, code, book[code].technology, count)
        for code, count in poured.get(hour, ()):
            if code in book:
                _move(now.stock, now.stored, code, book[code].technology, -count)
        yield now


def _move(counts: dict[str, int], totals: Counter[str], code: str, line: str, change: int) -> None:
    totals[line] += change
    if left := counts.get(code, 0) + change:
        counts[code] = left
    else:
        counts.pop(code, None)


def _finished(problem: Problem, schedule: Schedule) -> dict[int, list[tuple[str, int]]]:
    made: dict[int, list[tuple[str, int]]] = defaultdict(list)
    timetables = {name: problem.timetable(name) for name in problem.plant.machines if problem.plant.shift_of(name)}
    for timed in timed_rows(problem.book, schedule):
        for hour, count in _by_hour(timed, timetables.get(timed.row.machine), schedule.end_hour):
            made[hour].append((timed.row.product, count))
    return made


def _by_hour(timed: Timed, timetable: Timetable | None, end_hour: int) -> Iterator[tuple[int, int]]:
    done = 0
    for hour in range(int((timed.row.start_min + ROUNDING_MIN) // 60), end_hour):
        total = timed.finished_by(60 * (hour + 1), timetable)
        if total > done:
            yield hour, total - done
            done = total
        if done == timed.row.count:
            return
