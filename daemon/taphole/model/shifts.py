"""Shifts, and when they work on the working clock."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import accumulate
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from taphole.model.calendar import WEEKDAYS, Weekday, WorkClock, WorkDay, clock_of
from taphole.model.fields import Section, one_or_many

DAY_MIN = 24 * 60
ROUNDING_MIN = 1e-3
_WINDOW = re.compile(r"\s*(\d\d?):([0-5]\d)\s*[-\u2013\u2014]\s*(\d\d?):([0-5]\d)\s*")

Spell = tuple[float, float]
"""An unbroken stretch of work, from one working minute to another."""


def _tidy_window(text: str) -> str:
    found = _WINDOW.fullmatch(text)
    if not found or any(60 * int(found[place]) + int(found[place + 1]) > DAY_MIN for place in (1, 3)):
        raise ValueError('write a window as "06:00-09:30"')
    return f"{found[1]:0>2}:{found[2]}-{found[3]:0>2}:{found[4]}"


Window = Annotated[str, AfterValidator(_tidy_window)]


class Shift(Section):
    hours: Annotated[tuple[Window, ...], BeforeValidator(one_or_many), Field(min_length=1)]
    weekdays: Annotated[tuple[Weekday, ...], Field(min_length=1)] = WEEKDAYS
    """A night shift belongs to the day on which the working day starts."""


def minutes_into_day(window: str, day_start: time) -> tuple[int, int]:
    """Where a window begins and ends, by the wall clock."""
    dawn = 60 * day_start.hour + day_start.minute
    begins, ends = ((60 * int(part[:2]) + int(part[3:]) - dawn) % DAY_MIN for part in window.split("-"))
    return begins, ends or DAY_MIN


class Timetable:
    """When a machine, a line or a furnace works, up to the end of a horizon."""

    def __init__(self, spells: Iterable[Spell]) -> None:
        self.spells = tuple(spells)
        self._begins = [begins for begins, _ in self.spells]
        self._worked = [0.0, *accumulate(ends - begins for begins, ends in self.spells)]

    def worked_by(self, minute: float) -> float:
        index = bisect_right(self._begins, minute) - 1
        return self._worked[index + 1] - max(0.0, self.spells[index][1] - minute) if index >= 0 else 0.0

    def worked(self, first_min: float, last_min: float) -> float:
        return max(0.0, self.worked_by(last_min) - self.worked_by(first_min))

    def share_of(self, hour: int) -> float:
        return self.worked(60 * hour, 60 * hour + 60) / 60

    def resumes(self, worked_min: float) -> float:
        """The minute at which work starts, after this much of it. Infinity if the horizon ends first."""
        index = max(0, bisect_right(self._worked, worked_min + ROUNDING_MIN / 10) - 1)
        return self._begins[index] + max(0, worked_min - self._worked[index]) if index < len(self.spells) else math.inf

    def after(self, start_min: float, work_min: float) -> float:
        """When work ends that starts at `start_min` and pauses over breaks. Infinity if the horizon ends first."""
        total = self.worked_by(start_min) + work_min
        index = max(0, bisect_left(self._worked, total - ROUNDING_MIN) - 1)
        if index >= len(self.spells):
            return math.inf
        return max(start_min, self._begins[index] + total - self._worked[index])


@lru_cache(maxsize=1024)
def timetable_of(clock: WorkClock, shifts: tuple[Shift, ...], end_hour: int) -> Timetable:
    """With no shifts, the whole of each day. A night ends a spell, unless the next day starts as this one ends."""
    spells: list[Spell] = []
    for number in range(clock.day_of_hour(end_hour - 1).number + 1):
        day = clock.day(number)
        follows_on = number > 0 and clock.day(number - 1).end == day.start
        for begins, ends in sorted(_windows(clock, shifts, day)):
            if spells and begins <= spells[-1][1] and (follows_on or spells[-1][1] > 60 * day.first_hour):
                spells[-1] = spells[-1][0], max(ends, spells[-1][1])
            else:
                spells.append((begins, ends))
    return Timetable(spells)


def _windows(clock: WorkClock, shifts: tuple[Shift, ...], day: WorkDay) -> Iterator[Spell]:
    if not shifts:
        yield 60.0 * day.first_hour, 60.0 * day.end_hour
    elif day.date in clock.calendar.changes:
        yield from _on_day(clock, day, _with_overtime(clock, shifts, day.date))
    else:
        yield from _on_day(clock, day, _wall_windows(clock, shifts, day.date))


def _on_day(clock: WorkClock, day: WorkDay, windows: list[tuple[int, int]]) -> Iterator[Spell]:
    for window in windows:
        begins, ends = (_on_clock(clock, day, at) for at in window)
        if ends > begins:
            yield begins, ends


def _wall_windows(clock: WorkClock, shifts: tuple[Shift, ...], day: date) -> list[tuple[int, int]]:
    working = (shift for shift in shifts if WEEKDAYS[day.weekday()] in shift.weekdays)
    return [minutes_into_day(window, clock.calendar.day_start) for shift in working for window in shift.hours]


def _with_overtime(clock: WorkClock, shifts: tuple[Shift, ...], day: date) -> list[tuple[int, int]]:
    """Whoever works that day stays on for the hours added to it. A day off is staffed like the last working day."""
    usual = clock_of(clock.calendar.usual)
    like = day if usual.works_on(day) else usual.working_days_before(day, 1)
    # A holiday has shifts of its own weekday.
    own_weekday = WEEKDAYS[day.weekday()] in clock.calendar.weekdays
    windows = _wall_windows(clock, shifts, day if own_weekday else like)
    usual_min, added_min = 60 * usual.hours_on(like), 60 * (clock.hours_on(day) - usual.hours_on(like))
    leaves = max((min(ends, usual_min) for begins, ends in windows if begins < usual_min), default=0)
    last = max((ends for _, ends in windows), default=0)
    return [*windows, (last, leaves + added_min)] if leaves and leaves + added_min > last else windows


def _on_clock(clock: WorkClock, day: WorkDay, wall_min: int) -> float:
    """A time that the clocks skip is the moment at which they jump, and one that they repeat is its first."""
    local = datetime.combine(day.date, clock.calendar.day_start, clock.zone) + timedelta(minutes=wall_min)
    while local.astimezone(UTC).astimezone(clock.zone).time() != local.time():
        local += timedelta(minutes=1)
    return 60 * day.first_hour + min(
        60.0 * day.hours, max(0.0, (local.astimezone(UTC) - day.start).total_seconds() / 60)
    )
