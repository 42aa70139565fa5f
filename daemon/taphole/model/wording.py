"""Counts, lists and plant times as they are written in reasons."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from taphole.model.calendar import WorkClock
from taphole.model.plan import Downtime
from taphole.model.plant import Plant
from taphole.model.problem import Problem

NAMES_SHOWN = 4


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def figure(amount: float) -> str:
    """Whole numbers, unless that would hide the amount."""
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"


def in_hours(minutes: float) -> str:
    return f"{minutes / 60:,.1f}".removesuffix(".0")


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    """'S1', 'S1 and S2', or 'S1, S2, S3 and 9 more'."""
    if len(names) > NAMES_SHOWN:
        names = [*names[: NAMES_SHOWN - 1], f"{len(names) - NAMES_SHOWN + 1} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


def are(names: Sequence[str]) -> str:
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"


def day_name(day: date) -> str:
    return f"{day.day} {day:%b}"


def conveyor_name(plant: Plant, line: str) -> str:
    alone = sum(each.kind == "conveyor" for each in plant.lines.values()) < 2
    return "the conveyor" if alone else f"the {line} conveyor"


def when(clock: WorkClock, minute: float, seen_from_hour: int | None = None, *, ending: bool = False) -> str:
    """'13:00' on the day of `seen_from_hour`, and 'Tue 9 Mar 13:00' on any other."""
    moment = clock.local(minute, ending=ending)
    if seen_from_hour is not None and clock.local(60 * seen_from_hour).date() == moment.date():
        return f"{moment:%H:%M}"
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"


def stoppages(problem: Problem, stops: Iterable[Downtime], seen_from_hour: int | None = None) -> Iterator[str]:
    """'S1 and S2 are down until 13:00', by each machine's last stop."""
    last = {stop.machine: stop for stop in sorted(stops, key=lambda stop: (stop.to_min, stop.machine))}
    by_end: dict[str, list[str]] = defaultdict(list)
    for name, stop in last.items():
        by_end[_until(problem, stop, seen_from_hour)].append(name)
    if len(by_end) > 3:
        yield f"{are(sorted(last))} down"
    else:
        yield from (f"{are(sorted(names))} down {until}" for until, names in by_end.items())


def _until(problem: Problem, stop: Downtime, seen_from_hour: int | None) -> str:
    if stop.to_min >= 60 * problem.end_hour:
        return "for the rest of the plan" + (" (an estimate)" if stop.estimated else "")
    time = when(problem.plant.clock, stop.to_min, seen_from_hour, ending=True)
    return f"until about {time}" if stop.estimated else f"until {time}"
