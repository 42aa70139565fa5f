"""What the last few shifts came to, beside what the plans had asked of them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from pydantic import BaseModel, Field

from taphole.floor.fold import Floor, fold
from taphole.floor.pours import iron_kg
from taphole.floor.promises import Promise, planned_pours
from taphole.floor.record import Record
from taphole.floor.reports import by_hour
from taphole.floor.stops import as_downtime, find_stops
from taphole.model.events import Event
from taphole.model.orders import Book
from taphole.model.plan import Downtime


@dataclass(slots=True)
class PastHour:
    """`available_kg` is the melt and the balance carried in. Nothing is `planned` where no plan was in force."""

    hour: int
    available_kg: float
    planned_kg: float | None
    drawn_kg: float
    tapped: bool
    planned_flasks: int | None
    flasks: int


@dataclass(slots=True)
class Made:
    """What a machine reported over one hour, or over several in a row with one product."""

    machine: str
    from_min: float
    to_min: float
    counts: list[tuple[str, int]]


class Past(BaseModel):
    hours: list[PastHour]
    made: list[Made]
    stops: list[Downtime] = Field(description="Those that are over. The plan has the rest.")


def past_of(record: Record, now: datetime, from_hour: int) -> Past:
    plant, floor = record.plant, fold(record, now)
    minute = floor.problem.start.minute
    stops = as_downtime(plant, find_stops(plant, _notices(record), record.reports), minute, floor.problem.end_hour)
    return Past(
        hours=[hour for hour in _hours(record, floor) if hour.hour >= from_hour],
        made=_made(record, from_hour, minute),
        stops=[stop for stop in stops if 60 * from_hour < stop.to_min <= minute],
    )


def _notices(record: Record) -> list[Event]:
    return list({event.key: event for event in (*record.checkpoint.notices, *record.notices)}.values())


def _hours(record: Record, floor: Floor) -> Iterator[PastHour]:
    clock, tolerance = record.plant.clock, record.plant.cupola.tolerance_kg
    promises = [*record.promises, *([floor.promise] if floor.promise else [])]
    balance = record.checkpoint.balance_kg
    for actual in floor.actuals:
        hour = actual.hour
        available = actual.melt_kg + (0 if hour == clock.day_of_hour(hour).first_hour else balance)
        balance = max(-tolerance, min(tolerance, available - actual.drawn_kg))
        kg, flasks = _planned(record.book, promises, hour)
        tapped = actual.tapped_kg is not None
        yield PastHour(hour, round(available, 1), kg, actual.drawn_kg, tapped, flasks, actual.flasks)


def _planned(book: Book, promises: Sequence[Promise], hour: int) -> tuple[float, int] | tuple[None, None]:
    """Iron and flasks, with each plan answering for its own part of the hour."""
    begins, ends = 60 * hour, 60 * hour + 60
    in_force = [promise for promise in promises if promise.from_min < ends and promise.to_min > begins]
    if not in_force:
        return None, None
    small: Counter[str] = Counter()
    for promise in in_force:
        since, until = max(begins, promise.from_min), min(ends, promise.to_min)
        for step in promise.steps:
            if step.moulds and step.end_min > since and book[step.product].technology == "small":
                small[step.product] += step.finished_by(until) - step.finished_by(since)
    return round(iron_kg(book, small) + iron_kg(book, planned_pours(promises, hour)), 1), small.total()


def _made(record: Record, from_hour: int, minute: float) -> list[Made]:
    by_machine: dict[str, list[Made]] = {}
    for hour, reports in sorted(by_hour(record.plant, record.reports).items()):
        for machine, moulded in reports.moulded.items():
            counts = (+moulded).most_common()
            if counts and from_hour <= hour < minute / 60:
                _join(by_machine.setdefault(machine, []), Made(machine, 60 * hour, min(minute, 60 * hour + 60), counts))
    return [made for own in by_machine.values() for made in own]


def _join(earlier: list[Made], made: Made) -> None:
    last, (code, count) = earlier[-1] if earlier else None, made.counts[0]
    if last and last.to_min == made.from_min and {other for other, _ in last.counts + made.counts} == {code}:
        earlier[-1] = replace(last, to_min=made.to_min, counts=[(code, last.counts[0][1] + count)])
    else:
        earlier.append(made)
