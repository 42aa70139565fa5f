"""Reads what the fold needs: the last checkpoint that still holds, and everything since."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, Text, exists, func, or_, select

from taphole.floor.owed import NOTED_FOR, corrected_scrap, reorders_of
from taphole.floor.promises import Promise
from taphole.floor.quantities import DAWN, Totals
from taphole.floor.record import Record
from taphole.floor.reports import hour_of
from taphole.model.events import Event, JobPinned, JobUnpinned, PatternMounted, ProductHeld
from taphole.model.plan import Schedule
from taphole.model.plant import Plant
from taphole.store import log
from taphole.store.bookkeeping import TOTALS, brief_ledgers, noted_ledgers
from taphole.store.catalogue import Entry, PlantRow
from taphole.store.checkpoints import last_checkpoint
from taphole.store.database import among
from taphole.store.tables import events, products, promises, quantities, restatements


@dataclass(frozen=True)
class Reading:
    record: Record
    """Holds only the products in play, so that years of finished orders cost nothing."""
    assumed_poured: dict[str, int]
    """Of those products, as `quantities` has it."""
    set_aside: dict[str, int]
    """The checkpoint's assumed pours of all other products."""
    sound_until_hour: int
    """Later checkpoints are outdated by new events."""


def read_record(
    connection: Connection,
    row: PlantRow,
    entry: Entry,
    in_force: Schedule | None,
    now: datetime,
    from_hour: int | None = None,
) -> Reading:
    """With `from_hour`, the record reaches back at least that far."""
    name, plant = row.name, entry.plant
    sound = sound_until_hour(connection, row, plant, now)
    checkpoint, opened_after = last_checkpoint(connection, name, sound if from_hour is None else min(sound, from_hour))
    since = DAWN if checkpoint.since == DAWN else min(checkpoint.since, plant.clock.hour_start(checkpoint.hour))
    recent = events.c.happened_at >= since
    if opened_after is not None:
        # An opening checkpoint cannot be recomputed, so late news is laid on top of it.
        recent = or_(recent, events.c.number > opened_after)
        voided = log.voided(connection, name, [event.id for event in checkpoint.notices])
        checkpoint.notices = [event for event in checkpoint.notices if event.key not in voided]
    noticed = log.of_plant(name, recent, events.c.type.in_(log.NOTICE_TYPES), log.STANDS)
    notices = [event for _, event in log.read(connection, noticed)]
    notices = _without_old_pins(connection, row, notices, in_force)
    noted = noted_ledgers(connection, name, min(since, now - NOTED_FOR))
    reports = [*log.reports(connection, name, since), *corrected_scrap(noted, since)]
    promised = _promises(connection, row, 60 * checkpoint.hour)
    reorders = reorders_of(noted, since)

    named = {report.product for report in reports} | {reorder.product for reorder in reorders}
    named.update(code or "" for m in checkpoint.machines.values() for code in (m.pattern, m.earlier_pattern))
    told = (*checkpoint.notices, *notices)
    named.update(event.product for event in told if isinstance(event, PatternMounted | JobPinned | ProductHeld))
    named.update(checkpoint.melting.products)
    for promise in promised:
        named.update(step.product for step in promise.steps)
        named.update(code for pours in promise.pours.values() for code in pours)
        named.update(start.pattern or "" for start in promise.machines.values())
    if in_force is not None:
        named.update(in_force.start.stock, (start.pattern or "" for start in in_force.start.machines.values()))
        named.update(change.product for change in in_force.changeovers)
        named.update(run.product for run in in_force.moulding)
    q = quantities.c
    in_play = or_(q.remaining > 0, q.stock > 0, among(q.product, sorted(named)))
    columns = [q[column] for column in ("product", "assumed_poured", *TOTALS)]
    found = connection.execute(select(*columns).where(q.plant == name, in_play)).all()
    totals = {code: Totals(*counts) for code, _, *counts in sorted(map(tuple, found))}
    set_aside = {code: count for code, count in checkpoint.assumed_poured.items() if code not in totals}
    checkpoint.assumed_poured = {code: count for code, count in checkpoint.assumed_poured.items() if code in totals}
    book = {code: entry.book[code] for code in totals}
    record = Record(plant, book, totals, reports, notices, promised, in_force, checkpoint, reorders=reorders)
    record.ledgers = brief_ledgers(connection, name, book.keys() - noted.keys()) | noted
    record.brought = _brought(connection, name, list(book))
    return Reading(record, {code: poured for code, poured, *_ in found}, set_aside, sound)


def _without_old_pins(
    connection: Connection, row: PlantRow, notices: list[Event], in_force: Schedule | None
) -> list[Event]:
    """A load's lines count as if they had always been there. They must not revive a pin that had run out of work."""
    if in_force is None:
        return notices
    standing = {pin.product for pin in in_force.start.pins}
    if not (gone := [each for each in notices if isinstance(each, JobPinned) and each.product not in standing]):
        return notices
    e, r = events.c, restatements.c
    news = e.plant == row.name, e.number > row.planned_events
    if connection.scalar(select(exists().where(*news, e.type == "event_voided"))):
        return notices
    loaded_since = exists().where(r.plant == e.plant, r.product == e.product, r.events >= e.number)
    seen = e.plant == row.name, among(e.id, [pin.id for pin in gone]), e.number <= row.planned_events
    old = set(map(tuple, connection.execute(select(e.source, e.id).where(*seen, loaded_since))))
    return [
        JobUnpinned(type="job_unpinned", **each.model_dump(include={"id", "source", "plant", "time", "product"}))
        if each.key in old and each in gone
        else each
        for each in notices
    ]


def _brought(connection: Connection, plant: str, codes: list[str]) -> frozenset[str]:
    p = products.c
    unlisted = p.loaded_lines == {}, p.lines != {}
    return frozenset(connection.scalars(select(p.product).where(p.plant == plant, among(p.product, codes), *unlisted)))


def sound_until_hour(connection: Connection, row: PlantRow, plant: Plant, now: datetime) -> int:
    """The first hour that the events since the last plan say anything about."""
    unplaced = func.min(events.c.happened_at).filter(events.c.hour_start.is_(None))
    query = select(unplaced, func.min(events.c.hour_start))
    time, hour_start = connection.execute(
        query.where(events.c.plant == row.name, events.c.number > row.planned_events)
    ).one()
    hours = [int(plant.clock.minute_at(now) // 60)]
    hours += [hour_of(plant, time)] if time else []
    hours += [plant.clock.hour_at(hour_start)] if hour_start else []
    return min(hours)


def _promises(connection: Connection, row: PlantRow, from_min: float) -> list[Promise]:
    query = select(promises.c.body.cast(Text)).where(
        promises.c.plant == row.name, promises.c.to_min >= from_min, promises.c.version > row.void_versions
    )
    return [Promise.model_validate_json(body) for body in connection.scalars(query.order_by(promises.c.version))]
