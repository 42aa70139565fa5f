"""The floor from a whole log and the plans that were in force, with no store."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from taphole.floor.changed_days import changed_days, start_on
from taphole.floor.fold import Floor, fold
from taphole.floor.promises import Promise, promises_of, retimed
from taphole.floor.record import Record, record_of
from taphole.model.events import Event
from taphole.model.orders import Book
from taphole.model.plan import Plan, Schedule
from taphole.model.plant import Plant


def latest_time(plant: Plant, events: Iterable[Event]) -> datetime:
    """Now, where events set the clock: the latest of them, or minute 0 with none."""
    return max((event.time for event in events), default=plant.clock.hour_start(0))


def in_force_by(plant: Plant, plans: Sequence[Schedule], now: datetime) -> list[Schedule]:
    """`plant` has the days as they had been changed by then."""
    minute = round(plant.clock.minute_at(now), 4)
    return [plan for plan in plans if start_on(plant, plan) <= minute]


def plant_at(plant: Plant, events: Iterable[Event], now: datetime) -> Plant:
    return plant.with_days(changed_days(plant.calendar, (event for event in events if event.time <= now)))


def record_at(plant: Plant, book: Book, events: Iterable[Event], plans: Sequence[Schedule], now: datetime) -> Record:
    """`plans` come oldest first. Events and plans from after `now` are left out."""
    record = record_of(plant, book, (event for event in events if event.time <= now))
    plant = record.plant
    if begun := in_force_by(plant, plans, now):
        record.in_force = begun[-1]
        record.promises = _replaced(plant, record.book, begun)
        record.handed_over = begun[0].start if 0 < begun[0].start.minute == start_on(plant, begun[0]) else None
        record.first_ever = isinstance(begun[0], Plan) and begun[0].version == 1
    return record


def _replaced(plant: Plant, book: Book, plans: Sequence[Schedule]) -> list[Promise]:
    """As a store has them: each is made on the calendar of the plan that replaced it, and moved from there."""
    promises, following = [], plans[-1]
    for plan in reversed(plans[:-1]):
        then = plant.with_days(following.start.calendar)
        for promise in promises_of(then, book, [plan], following.start.minute):
            promises.append(retimed(promise, then.clock, plant.clock))
            following = plan
    return promises[::-1]


def replay(
    plant: Plant, book: Book, events: Sequence[Event], plans: Sequence[Schedule] = (), now: datetime | None = None
) -> Floor:
    now = now or latest_time(plant, events)
    return fold(record_at(plant, book, events, plans, now), now)
