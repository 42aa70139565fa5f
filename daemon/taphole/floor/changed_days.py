"""The days whose length events have changed, and what that does to minutes that were counted before."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime

from taphole.model.calendar import HOUR, Calendar, WorkClock, clock_of
from taphole.model.events import CalendarChanged, Event, EventVoided
from taphole.model.plan import Schedule
from taphole.model.plant import Plant
from taphole.model.wording import counted


def changed_days(calendar: Calendar, log: Iterable[Event]) -> dict[date, int]:
    """Those that differ from the plant file's. `log` must have the voids, and the events that they take back."""
    clock, by_day, voided = clock_of(calendar.usual), defaultdict(list), dict[tuple[str, str], datetime]()
    for event in sorted(log, key=lambda event: (event.time, event.key)):
        if isinstance(event, CalendarChanged) and event.date >= calendar.first_day:
            by_day[event.date].append(event)
        elif isinstance(event, EventVoided):
            voided.setdefault((event.source, event.target), event.time)
    lengths = {day: _length(clock, day, events, voided) for day, events in sorted(by_day.items())}
    return {day: hours for day, hours in lengths.items() if hours != clock.hours_on(day)}


def _length(clock: WorkClock, day: date, events: list[CalendarChanged], voided: dict[tuple[str, str], datetime]) -> int:
    """The last word that stands has its way, but neither a change nor a void takes back an hour that has begun."""
    hours = usual = clock.hours_on(day)
    ends = {event.key: voided[event.key] for event in events if event.key in voided}
    for moment in sorted({*(event.time for event in events), *ends.values()}):
        standing = [e.hours for e in events if e.time <= moment and (e.key not in ends or moment < ends[e.key])]
        begun = math.ceil((moment.astimezone(clock.zone).replace(tzinfo=None) - clock.dawn(day)) / HOUR)
        hours = max(standing[-1] if standing else usual, min(hours, begun))
    return hours


def first_difference(old: Plant, new: Plant) -> int | None:
    """The first working hour that the two calendars may place or staff differently."""
    before, after = old.calendar.changes, new.calendar.changes
    if not (days := [day for day in before.keys() | after.keys() if before.get(day) != after.get(day)]):
        return None
    return old.clock.first_hour_from(min(days))


def moved_minute(old: WorkClock, new: WorkClock, minute: float, *, ending: bool = True) -> float:
    """The same moment on another clock. A night counts as its evening, or without `ending` as its morning."""
    if old is new or (ending and minute <= 0):
        return minute
    moment = old.time_at(minute, ending=ending)
    by = round(new.minute_at(moment) - old.minute_at(moment), 4)
    return max(0.0, round(minute + by, 4)) if by else minute


def start_on(plant: Plant, plan: Schedule) -> float:
    """Where a plan begins on today's clock. It is the plan's own minute, unless a change has reached into the past."""
    return moved_minute(plant.with_days(plan.start.calendar).clock, plant.clock, plan.start.minute)


def counts_alike(plant: Plant, plan: Schedule, now: datetime) -> bool:
    """Whether the plan's minutes so far are still the clock's."""
    own = plant.with_days(plan.start.calendar).clock
    return all(moved_minute(own, plant.clock, minute) == minute for minute in (plan.start.minute, own.minute_at(now)))


def calendar_notes(plant: Plant, notices: Iterable[Event], hour: int, end_hour: int) -> Iterator[str]:
    """Where a change that lies ahead gives less, or more, than it seems to."""
    clock, usual = plant.clock, plant.with_days({})
    said = {e.date: e for e in sorted(notices, key=lambda e: (e.time, e.key)) if isinstance(e, CalendarChanged)}
    for day, event in said.items():
        if (hours := clock.hours_on(day)) > event.hours and clock.first_hour_from(day) + hours > hour:
            yield f"{day} keeps {counted(hours, 'hour')}, since hours that have begun stay."
    for day, hours in plant.calendar.changes.items():
        first = clock.first_hour_from(day)
        if hours > usual.clock.hours_on(day) and first + hours > hour and first < end_hour:
            names = [*plant.machines, *plant.furnaces]
            if idle := [name for name in names if _worked(plant, name, day) <= _worked(usual, name, day)]:
                yield f"The hours added on {day} give no more time to {', '.join(idle)}, whose shifts leave them out."


def _worked(plant: Plant, name: str, day: date) -> float:
    if not plant.clock.hours_on(day):
        return 0
    own = plant.clock.day(plant.clock.due_day(day))
    return plant.timetable(plant.shift_of(name), own.end_hour).worked(60 * own.first_hour, 60 * own.end_hour)
