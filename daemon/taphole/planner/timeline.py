"""What a valid schedule does hour by hour, as far as the reasons need to know."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from taphole.model.plan import Moulding, Schedule
from taphole.model.problem import Problem
from taphole.planner.carry import ROUNDING_MIN, timed_rows


@dataclass
class Moment:
    """The floor at the end of an hour. `timeline` moves one such object along."""

    remaining: dict[str, int]
    stock: dict[str, int]
    unmade: Counter[str] = field(default_factory=Counter)
    """Moulds still to make, by technology."""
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


def _move(counts: dict[str, int], totals: Counter[str], code: str, technology: str, change: int) -> None:
    totals[technology] += change
    if left := counts.get(code, 0) + change:
        counts[code] = left
    else:
        counts.pop(code, None)


def _finished(problem: Problem, schedule: Schedule) -> dict[int, list[tuple[str, int]]]:
    made: dict[int, list[tuple[str, int]]] = defaultdict(list)
    for row, origin, each_min in timed_rows(problem.book, schedule):
        for hour, count in _by_hour(row, origin, each_min, schedule.end_hour):
            made[hour].append((row.product, count))
    return made


def _by_hour(row: Moulding, origin: float, each_min: float, end_hour: int) -> Iterator[tuple[int, int]]:
    done = 0
    for hour in range(int((row.start_min + ROUNDING_MIN) // 60), end_hour):
        total = min(row.count, int((60 * (hour + 1) + ROUNDING_MIN - origin) / each_min))
        if total > done:
            yield hour, total - done
            done = total
        if done == row.count:
            return
