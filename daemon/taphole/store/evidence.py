"""The evidence on a plant's rates, kept in memory by day, so that a replan reads only the days with news."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple
from weakref import WeakKeyDictionary

from sqlalchemy import Connection, Text, func, select

from taphole.floor.promises import Promise, promises_of
from taphole.floor.reports import as_report, hour_of
from taphole.learning.evidence import Evidence, Sources, closed_until, days_within, evidence_by_day, reach_of
from taphole.model.orders import Book
from taphole.model.plan import Schedule
from taphole.model.plant import Plant
from taphole.store import log
from taphole.store.catalogue import Catalogue, Entry, PlantRow
from taphole.store.tables import events, promises


class Kept(NamedTuple):
    """Shared between threads, so never changed."""

    row: PlantRow
    entry: Entry
    until_hour: int
    days: Mapping[int, Evidence]


_kept: WeakKeyDictionary[Catalogue, dict[str, Kept]] = WeakKeyDictionary()


def read_evidence(
    connection: Connection,
    catalogue: Catalogue,
    row: PlantRow,
    entry: Entry,
    in_force: Schedule | None,
    now: datetime,
    *,
    committed: bool = True,
) -> list[Evidence]:
    """Oldest day first. What is not `committed` will be rolled back, and is not kept."""
    plant, clock, by_plant = entry.plant, entry.plant.clock, _kept.setdefault(catalogue, {})
    until = _closed_until(connection, row, plant, now)
    wanted, kept = days_within(plant, until), by_plant.get(row.name)
    days = {}
    if kept is not None and _is_same_plant(kept, row, entry):
        sound = _sound_until_hour(connection, kept, row)
        for number in wanted:
            end_hour = clock.day(number).end_hour
            if number not in kept.days or not min(end_hour, kept.until_hour) == min(end_hour, until) <= sound:
                break
            days[number] = kept.days[number]
    if stale := wanted[len(days) :]:
        sources = _sources(connection, row, entry, in_force, stale.start, until)
        days |= evidence_by_day(plant, entry.book, sources, stale, until, clock.end_hour(now))
    if committed:
        by_plant[row.name] = Kept(row, entry, until, days)
    return list(days.values())


def _closed_until(connection: Connection, row: PlantRow, plant: Plant, now: datetime) -> int:
    until = closed_until(plant, now, ())
    if until == int(plant.clock.minute_at(now) // 60):
        return until
    recent = events.c.happened_at >= plant.clock.hour_start(until)
    query = log.of_plant(row.name, recent, events.c.type == "hour_closed", log.STANDS)
    return closed_until(plant, now, filter(None, (as_report(event) for _, event in log.read(connection, query))))


def _is_same_plant(kept: Kept, row: PlantRow, entry: Entry) -> bool:
    if (kept.row.generation, kept.row.void_versions) != (row.generation, row.void_versions):
        return False
    return kept.entry is entry or (kept.entry.plant == entry.plant and _is_made_alike(kept.entry.book, entry.book))


def _is_made_alike(old: Book, new: Book) -> bool:
    """In all that evidence depends on. A product that is new cannot have had any reports."""
    changed = ((old[code], new[code]) for code in old.keys() & new.keys() if old[code] is not new[code])
    return all((one.cavities, one.grade) == (other.cavities, other.grade) for one, other in changed)


def _sound_until_hour(connection: Connection, kept: Kept, row: PlantRow) -> float:
    """The first hour that may differ between two snapshots, either of which may be the older."""
    plant, e, hours = kept.entry.plant, events.c, [float("inf")]
    if kept.row.events != row.events:
        fewer, more = sorted((kept.row.events, row.events))
        query = select(func.min(e.happened_at).filter(e.hour_start.is_(None)), func.min(e.hour_start))
        time, hour_start = connection.execute(query.where(e.plant == row.name, e.number.between(fewer + 1, more))).one()
        hours += [hour_of(plant, time)] if time else []
        hours += [plant.clock.hour_at(hour_start)] if hour_start else []
    if kept.row.plan_version != row.plan_version:
        older, p = min(kept.row.plan_version, row.plan_version), promises.c
        replaced_min = connection.scalar(select(p.to_min).where(p.plant == row.name, p.version == older))
        hours.append(kept.until_hour - 1 if replaced_min is None else replaced_min // 60)
    return min(hours)


def _sources(
    connection: Connection, row: PlantRow, entry: Entry, in_force: Schedule | None, day: int, until_hour: int
) -> Sources:
    plant, since, p = entry.plant, reach_of(entry.plant, day), promises.c
    noticed = log.of_plant(row.name, events.c.happened_at >= since, events.c.type.in_(log.NOTICE_TYPES), log.STANDS)
    replaced = select(p.body.cast(Text)).where(
        p.plant == row.name, p.to_min > 60 * plant.clock.day(day).first_hour, p.version > row.void_versions
    )
    promised = [Promise.model_validate_json(body) for body in connection.scalars(replaced.order_by(p.version))]
    promised += promises_of(plant, entry.book, [in_force] if in_force else [], 60.0 * until_hour)
    notices = [event for _, event in log.read(connection, noticed)]
    return Sources(log.reports(connection, row.name, since), notices, promised)
