"""The event log."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, cast

import psycopg
from sqlalchemy import ColumnElement, Connection, Select, Text, case, exists, func, literal_column, select, update

from taphole.floor.reports import Report, as_report
from taphole.model.calendar import HOUR
from taphole.model.events import EVENT, Event, EventVoided
from taphole.store.database import among
from taphole.store.tables import events, plants

Key = tuple[str, str]
REPORT_TYPES = ("pieces_moulded", "iron_tapped", "pieces_poured", "pieces_scrapped", "hour_closed")
NOTICE_TYPES: tuple[str, ...] = ("machine_down", "machine_up", "pattern_mounted", "melt_rate", "heat_started")
NOTICE_TYPES += ("job_pinned", "job_unpinned", "product_held", "product_released", "calendar_changed")
IN_CASTINGS = " in castings"
COPY = """COPY events (plant, number, source, id, type, time, happened_at, hour_start, machine, product, amount,
    detail, digest, body, order_name, by) FROM STDIN (FORMAT BINARY)"""
COPY_TYPES = ["text", "int8", "text", "text", "text", *["timestamptz"] * 3, "text", "text", "float8", "text", "bytea"]
COPY_TYPES += ["text", "text", "text"]

_voids = events.alias("voids")
STANDS = ~exists().where(
    _voids.c.type == "event_voided",
    _voids.c.plant == events.c.plant,
    _voids.c.detail == events.c.id,
    _voids.c.source == events.c.source,
)
"""The event has not been voided."""


class Logged(NamedTuple):
    number: int
    event: Event


class Origin(NamedTuple):
    type: str
    by: str | None


def of_plant(plant: str, *conditions: ColumnElement[bool]) -> Select[int, str]:
    return select(events.c.number, events.c.body.cast(Text)).where(events.c.plant == plant, *conditions)


def read(connection: Connection, query: Select[int, str]) -> list[Logged]:
    return [Logged(number, EVENT.validate_json(body)) for number, body in connection.execute(query)]


def find(connection: Connection, plant: str, keys: set[Key]) -> list[Logged]:
    found = read(connection, of_plant(plant, among(events.c.id, [id for _, id in keys]))) if keys else []
    return [logged for logged in found if logged.event.key in keys]


def around(connection: Connection, plant: str, moment: datetime) -> list[Event]:
    """The events about the three hours on either side, in order of arrival."""
    query = of_plant(plant, events.c.happened_at.between(moment - 3 * HOUR, moment + 3 * HOUR))
    return [event for _, event in read(connection, query.order_by(events.c.number))]


def digests(connection: Connection, plant: str, ids: Sequence[str]) -> dict[Key, bytes]:
    query = select(events.c.source, events.c.id, events.c.digest).where(
        events.c.plant == plant, among(events.c.id, ids)
    )
    return {(source, id): digest for source, id, digest in connection.execute(query)}


def origin(connection: Connection, plant: str, key: Key) -> Origin | None:
    e = events.c
    row = connection.execute(select(e.type, e.by).where(e.plant == plant, e.source == key[0], e.id == key[1])).first()
    return None if row is None else Origin(*row)


def senders(connection: Connection, plant: str, ids: Sequence[str]) -> dict[Key, str | None]:
    query = select(events.c.source, events.c.id, events.c.by).where(events.c.plant == plant, among(events.c.id, ids))
    return {(source, id): by for source, id, by in connection.execute(query)}


def voiders(connection: Connection, plant: str, ids: Sequence[str]) -> dict[Key, str | None]:
    """Who first voided each of these, of those that are void."""
    e = events.c
    query = select(e.source, e.detail, e.by).where(e.plant == plant, e.type == "event_voided", among(e.detail, ids))
    return {(source, target): by for source, target, by in connection.execute(query.order_by(e.number.desc()))}


def voided(connection: Connection, plant: str, ids: Sequence[str]) -> set[Key]:
    query = select(events.c.source, events.c.detail).where(
        events.c.plant == plant, events.c.type == "event_voided", among(events.c.detail, ids)
    )
    return {(source, target) for source, target in connection.execute(query)}


def append(
    connection: Connection,
    new: Iterable[Logged],
    digest: Mapping[Key, bytes],
    targets: Mapping[Key, Event],
    origins: Mapping[Key, Origin] | None = None,
) -> None:
    """`targets` are the events that the voids among `new` take back, where they have arrived."""
    driver = cast(psycopg.Connection, connection.connection.driver_connection)
    with driver.cursor() as cursor, cursor.copy(COPY) as copy:
        copy.set_types(COPY_TYPES)
        for number, event in new:
            happened_at, fields = event.happened_at, event.__dict__
            report = as_report(event)
            detail = _detail_of(report) if report else None
            if isinstance(event, EventVoided):
                detail = event.target
                if target := targets.get((event.source, event.target)):
                    # The target may have been about the hour before its time.
                    happened_at = min(happened_at, target.happened_at - HOUR)
            identity = event.plant, number, event.source, event.id, event.type
            times = event.time, happened_at, fields.get("hour_start")
            machine = report.machine or None if report else fields.get("machine") or fields.get("furnace")
            about = machine, fields.get("product"), report.amount if report else None, detail
            order = report.order or None if report else None
            by = origins[event.key].by if origins else None
            copy.write_row((*identity, *times, *about, digest[event.key], event.to_json(), order, by))


def _detail_of(report: Report) -> str | None:
    return report.grade or report.stage + IN_CASTINGS * report.in_castings or None


def with_detail(report: Report, detail: str | None) -> Report:
    """The `detail` column holds the grade of iron, or the stage of scrap and whether a count is in castings."""
    if not detail:
        return report
    if report.type == "iron_tapped":
        return report._replace(grade=detail)
    return report._replace(stage=detail.removesuffix(IN_CASTINGS), in_castings=detail.endswith(IN_CASTINGS))


def reports(
    connection: Connection,
    plant: str,
    since: datetime,
    until: datetime | None = None,
    types: Sequence[str] = REPORT_TYPES,
) -> list[Report]:
    """Summed by the minute, which is as fine as the rules on hours go, so that a flood of events reads quickly."""
    minute = func.date_trunc(literal_column("'minute'"), events.c.time)
    group = [events.c.type, events.c.hour_start, events.c.machine, events.c.product, events.c.detail]
    heat = case(((events.c.type == "iron_tapped") & events.c.machine.is_not(None), events.c.number))
    counted_since = case((events.c.hour_start.is_(None) & (events.c.happened_at < events.c.time), events.c.happened_at))
    query = (
        select(func.max(events.c.time), func.sum(events.c.amount), counted_since, *group)
        .where(events.c.plant == plant, events.c.happened_at >= since, events.c.type.in_(types), STANDS)
        .where(*([events.c.happened_at < until] if until else []))
        .group_by(*group, case((events.c.hour_start.is_(None), minute)), events.c.time == minute, counted_since, heat)
    )
    return [
        with_detail(Report(kind, time, hour_start, machine or "", product or "", amount, since=begins), detail)
        for time, amount, begins, kind, hour_start, machine, product, detail in connection.execute(query)
    ]


def note_arrival(
    connection: Connection, plant: str, count: int, latest: datetime | None, revision: int, sent_at: datetime | None
) -> None:
    """On the plant's row, where a worker sees that a replan is due."""
    changes = {
        "events": count,
        "latest_event_at": latest,
        "book_revision": revision,
        "waiting_since": func.coalesce(plants.c.waiting_since, func.least(sent_at, func.now())),
    }
    connection.execute(update(plants).where(plants.c.name == plant).values(changes))
