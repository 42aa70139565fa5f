"""Plan from files or objects, with no services.

`dashes` is what stands before an option's name in a message: `--` for a command, nothing for Python.
"""

from collections.abc import Iterable, Mapping
from datetime import datetime
from numbers import Integral, Real
from os import PathLike
from typing import Any, NamedTuple

from pydantic import BaseModel, TypeAdapter, ValidationError

from taphole.explain.doubts import misgivings_of
from taphole.explain.triggers import trigger_since
from taphole.floor.from_log import in_force_by, latest_time, plant_at, record_at
from taphole.floor.record import Record
from taphole.learning.replan import fold_with
from taphole.model.errors import InputError, Note, complaint, one_of, shown
from taphole.model.events import Event, Time
from taphole.model.orders import Book
from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.model.problem import Problem
from taphole.readers.event_file import GivenEvent, gather_events
from taphole.readers.plan_file import GivenPlan, as_plan
from taphole.solve.compose import METHODS, make_plan
from taphole.solve.effort import Effort

MOST_SECONDS = 86_400


class Search(NamedTuple):
    method: str
    seed: int
    effort: Effort


class Past(NamedTuple):
    """What has happened by `now`."""

    events: list[Event]
    plans: list[Plan]
    now: datetime


def problem_at(plant: Plant, book: Book, past: Past) -> Problem:
    return _folded(record_at(plant, book, *past), past.now)


def _folded(record: Record, now: datetime) -> Problem:
    rates = None
    if record.plant.live.learn:
        # Slow to load, and most plants do without.
        from taphole.learning.from_log import estimates_of

        rates = estimates_of(record, now).to_use()
    return fold_with(record, now, rates).problem


def plan(plant: Plant, book: Book, past: Past, search: Search) -> Plan:
    events, plans, now = past
    record = record_at(plant, book, events, plans, now)
    problem = _folded(record, now)
    made = make_plan(problem, *search)
    plant = record.plant
    begun = len(in_force_by(plant, plans, now))
    made.version = plans[-1].version + 1 if plans else 1
    made.trigger = trigger_since(plant, events, plans[begun - 1] if begun else None)
    misgivings_of(plant, problem.book, events).add_to(made)
    made.events_seen = len(events)
    made.last_event = {"source": events[-1].source, "id": events[-1].id} if events else None
    return made


def search_of(method: str, seed: object, seconds: object, dashes: str = "") -> Search:
    if method not in METHODS:
        raise InputError(f"{dashes}method is {shown(method)}: {one_of(str(method), METHODS)}")
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"{dashes}seed is {shown(seed)}: give a whole number, 0 or more")
    if seconds is None:
        return Search(method, int(seed), Effort())
    if not isinstance(seconds, Real) or not 0 <= float(seconds) <= MOST_SECONDS:
        raise InputError(f"{dashes}seconds is {shown(str(seconds))}: give a number from 0 to {MOST_SECONDS}")
    return Search(method, int(seed), Effort(seconds=float(seconds)))


def read_past(
    plant: Plant,
    book: Book,
    events: GivenEvent | Iterable[GivenEvent],
    previous: GivenPlan | Iterable[GivenPlan],
    now: datetime | str | None,
    note: Note,
    dashes: str = "",
) -> Past:
    given_events, given_plans = _listed(events), _listed(previous)
    moment = None if now is None else _read_time(now, plant, dashes)
    log = gather_events(given_events, plant, book, moment)
    moment = moment or latest_time(plant, log)
    places = [
        str(each) if isinstance(each, str | PathLike) else f"previous[{at}]" for at, each in enumerate(given_plans)
    ]
    plans: list[Plan] = []
    for place, given in zip(places, given_plans, strict=True):
        earlier = as_plan(given, place)
        if earlier.plant not in ("", plant.name):
            raise InputError(f"{place}: plant is {shown(earlier.plant)}: give a plan for {shown(plant.name)}")
        if plans and earlier.start.minute < plans[-1].start.minute:
            raise InputError(
                f"{place}: start.minute is {earlier.start.minute:g}, before the {plans[-1].start.minute:g} "
                f"of the plan ahead of it; give {dashes}previous oldest first"
            )
        plans.append(earlier)
    for place in places[len(in_force_by(plant_at(plant, log, moment), plans, moment)) :]:
        note(f"{place} starts later than this plan, so it is left out; {dashes}now sets the time")
    return Past(log, plans, moment)


def book_behind(plant: Plant, book: Book, made: Plan) -> Book:
    """With the products that only events have ordered, as an export needs it."""
    if made.plant not in ("", plant.name):
        raise InputError(f"the plan is for {shown(made.plant)}, not {shown(plant.name)}; give its own plant")
    whole = book | {product.code: product for product in made.added_products}
    used = {row.product for rows in (made.changeovers, made.moulding, made.pouring) for row in rows}
    if lacking := sorted(used - whole.keys()):
        raise InputError(f"the plan has product {shown(lacking[0])}, which the orders lack; give its own orders")
    return whole


def _listed(given: Any) -> list[Any]:
    """From one thing, several, or a table with one in each row."""
    if given is None:
        return []
    if hasattr(given, "columns") and hasattr(given, "to_dict"):
        return list(given.to_dict("records"))
    one = isinstance(given, str | bytes | PathLike | Mapping | BaseModel) or not isinstance(given, Iterable)
    return [given] if one else list(given)


def _read_time(given: datetime | str, plant: Plant, dashes: str) -> datetime:
    written = given.isoformat() if isinstance(given, datetime) else str(given).strip()
    try:
        return TypeAdapter[datetime](Time).validate_python(written, context=plant.clock.zone)
    except ValidationError as error:
        raise InputError(f"{dashes}now {complaint(error.errors()[0])}") from None
