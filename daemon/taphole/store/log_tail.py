"""The end of a plant's log in brief, kept in memory so that a replan reads only what has come since the last."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Text, func, literal_column, or_, select

from taphole.floor.doubts import Claim
from taphole.floor.reports import Report
from taphole.model.events import Event
from taphole.store import log
from taphole.store.database import among
from taphole.store.tables import events

KEPT_EVENTS = 10_000
Likeness = tuple[Any, ...]


class Bunch(NamedTuple):
    """Equal events within a minute, so that a flood takes little room."""

    claim: Claim
    first: int
    last: int
    """Their numbers."""
    happened_at: datetime
    """The earliest."""

    def joined(self, later: "Bunch") -> "Bunch":
        one, other = self.claim, later.claim
        report = one.report._replace(time=max(one.report.time, other.report.time))
        claim = Claim(report, max(one.key, other.key), one.repeats + other.repeats)
        return Bunch(claim, self.first, later.last, min(self.happened_at, later.happened_at))


class LogTail(NamedTuple):
    """Without what was voided. Shared between threads, so never changed."""

    events: int = 0
    """How many the plant had when this was read."""
    bunches: Mapping[Likeness, Bunch] = {}
    looked_up: Mapping[log.Key, Event] = {}
    """Whole events that the last reader needed, as the next is likely to."""

    def up_to(self, connection: Connection, plant: str, count: int) -> "LogTail":
        if count == self.events:
            return self
        known = self if count - KEPT_EVENTS < self.events < count else LogTail()
        e, oldest = events.c, count - KEPT_EVENTS
        bunches = {alike: bunch for alike, bunch in known.bunches.items() if bunch.last > oldest}
        new = dict(_bunches(connection, plant, e.number > max(known.events, oldest)))
        voids = [bunch.happened_at for bunch in new.values() if bunch.claim.report.type == "event_voided"]
        if voids and bunches:
            # A void is filed well before its target, so no bunch that holds a target begins earlier.
            since = min(voids).replace(second=0, microsecond=0)
            bunches = {alike: bunch for alike, bunch in bunches.items() if bunch.happened_at < since}
            again = or_(e.number > known.events, e.happened_at >= since)
            new = dict(_bunches(connection, plant, again, e.number > oldest))
        for alike, bunch in new.items():
            bunches[alike] = bunches[alike].joined(bunch) if alike in bunches else bunch
        return LogTail(count, bunches, known.looked_up)

    def with_events(self, connection: Connection, plant: str, keys: set[log.Key]) -> "LogTail":
        """`keys` are those of claims here."""
        found = {key: self.looked_up[key] for key in keys & self.looked_up.keys()}
        if lacking := keys - found.keys():
            # Asked for many ids alone, PostgreSQL may walk the plant's whole log.
            first = min(bunch.first for bunch in self.bunches.values() if bunch.claim.key in lacking)
            query = log.of_plant(plant, events.c.number >= first, among(events.c.id, [id for _, id in lacking]))
            found |= {event.key: event for _, event in log.read(connection, query) if event.key in lacking}
        return self._replace(looked_up=found)


def _bunches(connection: Connection, plant: str, *conditions: ColumnElement[bool]) -> Iterator[tuple[Likeness, Bunch]]:
    e, minute = events.c, literal_column("'minute'", Text)
    same = [e.type, e.hour_start, e.machine, e.product, e.amount, e.source, e.detail]
    minutes = [func.date_trunc(minute, e.time), func.date_trunc(minute, e.happened_at)]
    ends = [func.min(e.number), func.max(e.number), func.min(e.happened_at)]
    query = (
        select(func.max(e.time), func.max(e.id.collate("C")), func.count(), *ends, *same, *minutes)
        .where(e.plant == plant, or_(log.STANDS, e.type == "event_voided"), *conditions)
        .group_by(*same, *minutes)
    )
    for time, id, repeats, first, last, happened_at, *alike in connection.execute(query):
        kind, hour_start, machine, product, amount, source, detail, *_ = alike
        report = log.with_detail(Report(kind, time, hour_start, machine or "", product or "", amount), detail)
        yield tuple(alike), Bunch(Claim(report, (source, id), repeats), first, last, happened_at)
