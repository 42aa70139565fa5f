"""Which shift answers for each hour of a machine's day. Counts come by the hour, so an hour is never split."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from taphole.model.calendar import WorkDay
from taphole.model.plant import Plant


class Turn(NamedTuple):
    """One shift on one day."""

    name: str | None
    from_min: float
    to_min: float
    hours: Sequence[int]


def whole_day(day: WorkDay) -> Turn:
    return Turn(None, 60 * day.first_hour, 60 * day.end_hour, range(day.first_hour, day.end_hour))


def turns_of(plant: Plant, shifts: tuple[str, ...], day: WorkDay, end_hour: int) -> list[Turn]:
    """An hour goes to the shift that works most of it, and one that nobody works to the shift before it."""
    all_day, spans = whole_day(day), {}
    tables = {name: plant.timetable((name,), end_hour) for name in shifts}
    for name, table in tables.items():
        before, worked = table.worked_by(all_day.from_min), table.worked(all_day.from_min, all_day.to_min)
        if worked:
            spans[name] = table.resumes(before), table.after(all_day.from_min, worked)
    if not spans:
        return [all_day]
    owner, hours = min(spans, key=lambda name: spans[name]), dict[str, list[int]]()
    for hour in all_day.hours:
        share, _, busiest = max((tables[name].share_of(hour), spans[name], name) for name in spans)
        owner = busiest if share else owner
        hours.setdefault(owner, []).append(hour)
    turns: list[Turn] = []
    for name, own in hours.items():
        begins, ends = spans[name]
        if turns and begins < 60 * own[0] + 60:
            begins = 60 * own[0]
        if turns:
            turns[-1] = turns[-1]._replace(to_min=min(turns[-1].to_min, 60 * turns[-1].hours[-1] + 60))
        turns.append(Turn(name, begins, ends, own))
    return turns


def shift_starts(plant: Plant, days: Sequence[WorkDay]) -> Iterator[datetime]:
    """Every moment whose plan a report may ask for."""
    for shifts in {(), *map(plant.shift_of, (*plant.machines, *plant.furnaces))}:
        for day in days:
            yield from (plant.clock.time_at(turn.from_min) for turn in turns_of(plant, shifts, day, days[-1].end_hour))


def reaching_back(plant: Plant, day: date) -> Plant:
    """A load may move the calendar's first day on, and the days before it still happened."""
    if day >= plant.calendar.first_day:
        return plant
    settings = plant.model_dump()
    settings["calendar"]["first_day"] = day
    return Plant.model_validate(settings).with_days(plant.calendar.changes)
