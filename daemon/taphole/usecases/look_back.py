"""The report on a range of days, from the log as it stands now."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection

from taphole.explain.look_back.figures import DueLine, PastReport
from taphole.explain.look_back.orders import due_lines
from taphole.explain.look_back.period import Period
from taphole.explain.look_back.report import report_of
from taphole.explain.look_back.rota import reaching_back
from taphole.floor.fold import Floor, fold
from taphole.floor.pouring import HourActual
from taphole.floor.promises import Promise
from taphole.floor.record import Checkpoint, Record
from taphole.floor.reports import Report, closing_time
from taphole.model import limits
from taphole.model.calendar import WorkClock, WorkDay
from taphole.model.errors import InputError
from taphole.model.plant import Plant
from taphole.store.bookkeeping import AT_ONCE, histories
from taphole.store.catalogue import Catalogue, Entry, PlantRow
from taphole.store.checkpoints import last_checkpoint
from taphole.store.floor_record import sound_until_hour
from taphole.store.past_record import has_events, products_due, promises_made, read_past, versions_between
from taphole.store.plans import plan_in_force
from taphole.usecases.shift_plans import ShiftPlans

DAY = timedelta(days=1)


class Played(NamedTuple):
    record: Record
    sent: list[Report]
    floor: Floor

    @property
    def promises(self) -> list[Promise]:
        return [*self.record.promises, *([self.floor.promise] if self.floor.promise else [])]


def look_back(
    connection: Connection,
    catalogue: Catalogue,
    row: PlantRow,
    wall_time: datetime | None,
    first: date | None = None,
    last: date | None = None,
) -> PastReport:
    """With one day given, that day. With none, the last working day that has ended, or else the first."""
    entry = catalogue.entry(connection, row)
    plant, now = entry.plant, row.now(wall_time, entry.plant)
    first = first or last or _last_working_day(plant.clock, now)
    last = last or first
    _check(first, last)
    dawn, dusk = (plant.clock.dawn(day).replace(tzinfo=plant.clock.zone) for day in (first, last + DAY))
    if has_events(connection, row.name, dawn, min(dusk, plant.clock.hour_start(0))):
        plant = reaching_back(plant, first)
    days = _days_begun(plant.clock, first, last, now)
    if not days:
        return report_of(Period(Record(plant, {}, {}), [], now, [], {}, {}, 0, lambda _: None), first, last, [])
    period = _period(connection, catalogue, row, entry, plant, days, now)
    return report_of(period, first, last, _orders(connection, period))


def _last_working_day(clock: WorkClock, now: datetime) -> date:
    today = clock.day_begun_by(now) or clock.day(0)
    return (today if today.end <= now else clock.day(max(0, today.number - 1))).date


def _check(first: date, last: date) -> None:
    for day in (first, last):
        if not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
            raise InputError(f"{day} is out of range: give a day from {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
    if last < first:
        raise InputError(f"the last day, {last}, is before the first, {first}; swap them")
    if (days := (last - first).days + 1) > limits.REPORT_DAYS:
        raise InputError(f"{first} to {last} is {days:,} days; ask for at most {limits.REPORT_DAYS} at a time")


def _days_begun(clock: WorkClock, first: date, last: date, now: datetime) -> list[WorkDay]:
    today = clock.day_begun_by(now)
    if today is None or first > today.date:
        return []
    return [clock.day(n) for n in range(clock.due_day(first - DAY) + 1, clock.due_day(min(last, today.date)) + 1)]


def _period(
    connection: Connection,
    catalogue: Catalogue,
    row: PlantRow,
    entry: Entry,
    plant: Plant,
    days: Sequence[WorkDay],
    now: datetime,
) -> Period:
    """`plant` is the entry's, but its calendar may begin earlier."""
    clock, own = plant.clock, entry.plant.clock
    earlier_hours = clock.hour_at(own.hour_start(0))
    # From the day before, for a stop whose repair was reported later than it was expected.
    from_hour = clock.day(max(0, days[0].number - 1)).first_hour
    sound = sound_until_hour(connection, row, entry.plant, now)
    checkpoint, opened_after = last_checkpoint(connection, row.name, min(sound, from_hour - earlier_hours))
    exact_from = earlier_hours + checkpoint.hour

    def play(plant: Plant, checkpoint: Checkpoint, opened_after: int | None) -> Played:
        last = plant.clock.day(plant.clock.due_day(days[-1].date))
        until = min(now, max(closing_time(plant, last.end_hour - 1), plant.clock.hour_start(last.end_hour)))
        record, sent = read_past(connection, plant, entry.book, checkpoint, opened_after, last)
        if plant is entry.plant:
            versions = versions_between(connection, row, 60 * checkpoint.hour, plant.clock.minute_at(until))
            if len(versions) > limits.REPORT_REPLANS and len(days) > 1:
                raise InputError(
                    f"these days had {len(versions):,} plans, and a report reads at most "
                    f"{limits.REPORT_REPLANS:,}; ask for fewer days"
                )
            record.promises = promises_made(connection, row.name, versions)
            record.in_force = plan_in_force(connection, row) if row.plan_version in versions else None
        return Played(record, sent, fold(record, until))

    exact = play(entry.plant, checkpoint, opened_after) if exact_from < days[-1].end_hour else None
    actuals: dict[int, HourActual] = {}
    if exact and exact_from <= days[0].first_hour and not earlier_hours:
        whole = exact
    else:
        whole = play(plant, Checkpoint(hour=from_hour, since=clock.hour_start(from_hour), planned=True), None)
        actuals = {actual.hour: actual for actual in _known(whole)}
    actuals |= {actual.hour + earlier_hours: actual for actual in (_known(exact) if exact else ())}
    actuals = {hour: replace(actual, hour=hour) for hour, actual in actuals.items()}
    plans = ShiftPlans(connection, catalogue, row, plant, whole.promises)
    return Period(whole.record, days, now, whole.sent, whole.floor.reports, actuals, exact_from, plans)


def _known(played: Played) -> Iterator[HourActual]:
    """With no plan to assume from, only what was reported can tell of an hour's iron."""
    plant, spans = played.record.plant, [(p.from_min, p.to_min) for p in played.promises if p.to_min > p.from_min]
    planned = {hour for begins, ends in spans for hour in range(int(begins // 60), math.ceil(ends / 60))}
    for actual in played.floor.actuals:
        reported = plant.live.pours == "reported" if plant.furnaces else actual.tapped_kg is not None
        if actual.hour in planned or reported:
            yield actual


def _orders(connection: Connection, period: Period) -> Iterator[DueLine]:
    name, first, following = period.plant.name, period.days[0], period.plant.clock.day(period.days[-1].number + 1)
    codes = [
        c for c in products_due(connection, name, first.date, following.date, first.start) if c in period.record.book
    ]
    for start in range(0, len(codes), AT_ONCE):
        for code, ledger, entries, changes in histories(
            connection, name, dict.fromkeys(codes[start : start + AT_ONCE], first.start)
        ):
            yield from due_lines(period, code, ledger, entries, changes)
