"""From bytes to an event that fits its plant, or to the reason why not."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from taphole.floor.changed_days import changed_days
from taphole.floor.quantities import Lines, change_line, is_ambiguous, keyed
from taphole.messages.overrules import day_fault, hold_fault, pin_fault
from taphole.model import limits
from taphole.model.calendar import HOUR
from taphole.model.errors import complaint, one_of, shown, suggestion
from taphole.model.event_fields import LOOSE_TYPES
from taphole.model.events import (
    EVENT,
    EVENT_TYPES,
    CalendarChanged,
    Event,
    HeatStarted,
    HourlyEvent,
    IronTapped,
    JobPinned,
    JobUnpinned,
    MachineDown,
    MachineUp,
    OrderChanged,
    PatternMounted,
    PiecesMoulded,
    PiecesPoured,
    PiecesReworked,
    PiecesScrapped,
    ProductHeld,
    ProductReleased,
)
from taphole.model.fields import TECHNOLOGIES
from taphole.model.orders import Book, Product
from taphole.model.plant import Plant

Fields = dict[str, Any]
OnMachine = PiecesMoulded | PatternMounted | JobPinned
OfProduct = OnMachine | PiecesPoured | PiecesScrapped | PiecesReworked | JobUnpinned | ProductHeld | ProductReleased
LONG_BEFORE = timedelta(days=90)
"""A plant's first day moves on with each new period, and reports on the period before must still get in."""

OVERFULL = 1.25
"""Times its capacity. No furnace holds more, so a larger heat is a slip, or several heats in one report."""


class RejectedError(Exception):
    """The message is the reason."""


def parse_json(raw: bytes, *, limit: int = limits.EVENT_BYTES) -> Any:
    if len(raw) > limit:
        raise RejectedError(f"{len(raw):,} bytes are over the limit of {limit:,}; send less at a time")
    try:
        value = from_json(raw.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False)
    except ValueError as error:
        raise RejectedError(f"not JSON ({error}); send a JSON object in UTF-8") from None
    if raw.count(b"{") + raw.count(b"[") > limits.EVENT_DEPTH and _deeper_than(value, limits.EVENT_DEPTH):
        raise RejectedError(f"nested deeper than the limit of {limits.EVENT_DEPTH} levels; flatten it")
    return value


def _deeper_than(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    children = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_deeper_than(child, levels - 1) for child in children)


def as_fields(value: object) -> Fields:
    if not isinstance(value, dict):
        raise RejectedError(f"an event is a JSON object, but this is {shown(value)}; send one object per event")
    return value


def plant_name(fields: Fields) -> str:
    name = fields.get("plant")
    if name is None:
        raise RejectedError("plant is missing; add it")
    if type(name) not in (str, int) or not 0 < len(text := str(name).strip()) <= limits.NAME_CHARS or "\0" in text:
        raise RejectedError(f"plant is {shown(name)}: it should be the name in the plant file")
    return text


def unknown_plant(name: str) -> RejectedError:
    return RejectedError(f"unknown plant {shown(name)}; correct the name, or add the plant with `taphole load`")


def to_event(fields: Fields, plant: Plant) -> Event:
    kind = fields.get("type")
    if kind is None:
        raise RejectedError("type is missing; add it")
    if kind not in EVENT_TYPES:
        hint = suggestion(kind, EVENT_TYPES) if isinstance(kind, str) else ""
        raise RejectedError(f"type is {shown(kind)}: use one of {', '.join(EVENT_TYPES)}.{hint}")
    try:
        return EVENT.validate_python(fields, context=plant.clock.zone)
    except ValidationError as error:
        faults = {fault["loc"][1:2]: fault for fault in reversed(error.errors(include_url=False))}
        reasons = (" ".join([*map(str, field), complaint(fault)]) for field, fault in reversed(faults.items()))
        raise RejectedError("; ".join(reasons)) from None


def latest_allowed(plant: Plant, wall_time: datetime | None, latest_event: datetime | None) -> datetime:
    """An hour ahead of the wall clock or, where events set the clock, a day past the horizon."""
    if wall_time is not None:
        return wall_time + HOUR
    clock = plant.clock
    end_hour = clock.end_hour(latest_event)
    # The next working day may lie beyond a weekend, and without its events the horizon could never roll on.
    return max(clock.day_of_hour(end_hour - 1).end + timedelta(days=1), clock.day_of_hour(end_hour).end)


def admit(event: Event, plant: Plant, book: Mapping[str, Product], latest: datetime) -> None:
    """Raise unless the event makes sense for this plant."""
    hour_start = event.hour_start if isinstance(event, HourlyEvent) else None
    for field, moment in (("time", event.time), ("hour_start", hour_start)):
        if moment is not None and moment > latest:
            limit = latest.isoformat(timespec="seconds")
            raise RejectedError(
                f"{field} is {moment.isoformat()}: in the future, past {limit}; check the sender's clock"
            )
    _refuse_long_before(event, plant, latest)
    if not plant.is_basic or plant.live.report_every_h > 1:
        _refuse_unreadable(event, plant)
    if isinstance(event, OnMachine):
        _known_machine(event.machine, plant.machines, plant)
    elif isinstance(event, MachineDown | MachineUp):
        _known_machine(event.machine, [*plant.machines, *plant.furnaces], plant)
    elif isinstance(event, HeatStarted | IronTapped):
        _admit_iron(event, plant, book)
    if isinstance(event, OrderChanged):
        _admit_order(event, plant, book)
    elif isinstance(event, OfProduct):
        product = book.get(event.product)
        if product is None:
            raise RejectedError(
                f"unknown product {shown(event.product)}; correct the code, or add it to the order book"
            )
        if isinstance(event, OnMachine) and plant.machines[event.machine] != product.technology:
            raise RejectedError(
                f"product {shown(event.product)} is {product.technology}, but machine {shown(event.machine)} is "
                f"{plant.machines[event.machine]}; correct one of them"
            )
    if fault := _overrule_fault(event, plant, book):
        raise RejectedError(fault)


def _overrule_fault(event: Event, plant: Plant, book: Mapping[str, Product]) -> str | None:
    if isinstance(event, JobPinned):
        return pin_fault(event, plant, book[event.product])
    if isinstance(event, ProductHeld):
        return hold_fault(event)
    return day_fault(event, plant) if isinstance(event, CalendarChanged) else None


def _refuse_long_before(event: Event, plant: Plant, latest: datetime) -> None:
    """A terminal whose clock was reset dates its reports 1970 or 2000. On the wall clock, today is never too early."""
    first_day = plant.clock.day(0)
    earliest = min(first_day.start, latest) - LONG_BEFORE
    if min(event.time, event.happened_at) < earliest:
        named = "hour_start" if getattr(event, "hour_start", None) else "since"
        other = "from" if isinstance(event, MachineDown) else named
        field, moment = ("time", event.time) if event.time < earliest else (other, event.happened_at)
        raise RejectedError(
            f"{field} is {moment.isoformat()}: long before the plant's first day, {first_day.date}; "
            "check the sender's clock, and send it again with the right time"
        )


def _refuse_unreadable(event: Event, plant: Plant) -> None:
    """Only a plant that the first release could run may have senders who mean something else by these fields."""
    for field in event.loose:
        try:
            if (value := getattr(event, field)) is not None:
                LOOSE_TYPES[field].validate_python(value, context=plant.clock.zone)
        except ValidationError as error:
            raise RejectedError(f"{field} {complaint(error.errors(include_url=False)[0])}") from None
    if isinstance(event, PiecesMoulded) and event.since is not None and event.since > event.time:
        raise RejectedError(f"since ({event.since.isoformat()}) is after the event's time; correct or drop it")


def _known_machine(name: str, known: Collection[str], plant: Plant) -> None:
    if name in known:
        return
    if name in plant.furnaces:
        raise RejectedError(f"machine {shown(name)} is a furnace; name the moulding machine")
    hint = suggestion(name, known)
    raise RejectedError(f"unknown machine {shown(name)}; correct the name, or add it to the plant file.{hint}")


def _admit_iron(event: HeatStarted | IronTapped, plant: Plant, book: Mapping[str, Product]) -> None:
    if isinstance(event, IronTapped) and not (plant.furnaces or plant.cupola.grades):
        return
    name, grade = event.furnace, event.grade
    if grade is not None and grade not in plant.grades and (known := _grades(plant, book)) and grade not in known:
        raise RejectedError(f"unknown grade {shown(grade)}; {one_of(grade, known)}")
    if name is None:
        if grade and plant.has_cupola and not plant.cupola_melts(grade):
            raise RejectedError(f"grade is {shown(grade)}, which the cupola does not melt; name its `furnace`")
        return
    if (furnace := plant.furnaces.get(name)) is None:
        remedy = one_of(name, plant.furnaces) if plant.furnaces else "the plant has none, so report the cupola's iron"
        raise RejectedError(f"unknown furnace {shown(name)}; {remedy}")
    if grade in plant.cupola.grades:
        raise RejectedError(f"grade is {shown(grade)}, which is the cupola's; correct it, or leave out `furnace`")
    if event.kg is not None and event.kg > OVERFULL * furnace.capacity_kg:
        raise RejectedError(
            f"kg is {event.kg:,.0f}, but furnace {shown(name)} holds {furnace.capacity_kg:,.0f}; "
            "correct it, or report each heat by itself"
        )


def _grades(plant: Plant, book: Mapping[str, Product]) -> list[str]:
    """A furnace that lists no grades melts whatever the book names."""
    return sorted({*plant.grades, *(product.grade for product in book.values() if product.grade)})


def _admit_grade(product: Product, plant: Plant, book: Mapping[str, Product]) -> None:
    grade = product.iron(plant)
    if plant.cupola_melts(grade) or (grade and any(furnace.melts(grade) for furnace in plant.furnaces.values())):
        return
    if known := _grades(plant, book):
        fault = f"is {shown(grade)}, which the plant does not melt" if grade else "is missing"
        raise RejectedError(f"grade {fault}; {one_of(grade or '', known)}")


def _admit_order(event: OrderChanged, plant: Plant, book: Mapping[str, Product]) -> None:
    if (product := book.get(event.product)) is not None:
        if is_ambiguous(event, product.lines):
            if event.order:
                raise RejectedError(
                    f"order {shown(event.order)} has several lines of {shown(event.product)}; give the `due` of one"
                )
            raise RejectedError(f"product {shown(event.product)} has several order lines; name one in `order`")
        return
    product = event.definition()
    if product is None:
        raise RejectedError(
            f"unknown product {shown(event.product)}; a new one needs technology, iron_kg and moulding_min, "
            "and a hand product its crew"
        )
    if product.technology not in (*plant.lines, *TECHNOLOGIES):
        raise RejectedError(f"technology is {shown(product.technology)}: {one_of(product.technology, plant.lines)}")
    if not product.machines(plant):
        lacking = f"crew {shown(product.crew)}" if product.crew else f"{product.technology} machines"
        raise RejectedError(f"the plant has no {lacking}; correct the product, or change the plant file")
    _admit_grade(product, plant, book)


def misfits(
    plant: Plant, book: Book, events: Iterable[Event], now: datetime | None = None
) -> Iterator[tuple[Event, str]]:
    """The events that the plant refuses, with the reasons. They are judged by their times, not their order."""
    log = sorted((event for event in events if now is None or event.time <= now), key=lambda e: (e.time, e.key))
    known, unmakeable = dict(book), set()
    plant = plant.with_days(changed_days(plant.calendar, log))
    for event in log:
        # A report may be dated before the order that brings its product.
        if isinstance(event, OrderChanged) and event.product not in known and (product := event.definition()):
            if product.machines(plant):
                known[product.code] = product
            else:
                unmakeable.add(event.key)
    lines: dict[str, Lines] = {}
    latest = now
    for event in log:
        try:
            admit(event, plant, book if event.key in unmakeable else known, latest_allowed(plant, None, latest))
        except RejectedError as error:
            yield event, str(error)
            continue
        latest = now or event.time
        if isinstance(event, OrderChanged):
            own = lines.setdefault(event.product, keyed(known[event.product]))
            change_line(own, event)
            known[event.product] = known[event.product].with_lines(own.values())
