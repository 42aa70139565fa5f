"""Finds the recent reports that are hard to believe. Nothing is stored, so a void or a late report needs no care."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, func, literal_column, select

from taphole.explain.doubts import Misgivings, claim_of, doubts_of
from taphole.explain.guessed_times import GUESSED, guess_note
from taphole.floor.doubts import JUDGED, ONE_BOOKING, Claim, Excess, excesses, longest_gap_from
from taphole.floor.reports import Report
from taphole.model.calendar import HOUR
from taphole.model.events import Event, MeltRate
from taphole.model.plan import Doubt
from taphole.store import log
from taphole.store.catalogue import Entry, PlantRow
from taphole.store.tables import events

MARGIN = HOUR + ONE_BOOKING
"""A report is filed under the start of its hour, and is judged with those just before it."""
MOST_EVENTS = 5_000
"""Only so many of the latest are judged, so that a flood does not slow every replan."""


def read_misgivings(connection: Connection, row: PlantRow, entry: Entry, now: datetime) -> Misgivings:
    """Of the reports that came since the working day before this one began, whatever time they are about."""
    if not row.events:
        return Misgivings()
    plant, e = entry.plant, events.c
    today = plant.clock.day_begun_by(now)
    since = min(now, plant.clock.day(max(0, today.number - 1) if today else 0).start)
    # The sum keeps PostgreSQL from walking the whole log by number for the least of them.
    recent = select(func.min(e.number + 0)).where(e.plant == row.name, e.happened_at >= since, _latest(row))
    first = connection.scalar(recent) or row.events
    came = e.plant == row.name, e.number >= first
    oldest = connection.scalar(select(func.min(e.happened_at + HOUR)).where(*came)) or since + HOUR
    known_from = oldest - HOUR - MARGIN
    claims = _claims(connection, row.name, e.happened_at >= known_from, _latest(row))
    # Nearly always this finds nothing, and the days before need not be read.
    suspects = excesses(plant, entry.book, claims, known_from=known_from + HOUR)
    found = _judged(connection, row, entry, [excess.claim for excess in suspects if claims[excess.claim] >= first])
    named = {event.key: event for _, event in log.find(connection, row.name, {each.claim.key for each in found})}
    guessed: list[log.Logged] = []
    if known_from.astimezone(plant.clock.zone).utcoffset() != (now + HOUR).astimezone(plant.clock.zone).utcoffset():
        guessed = log.read(connection, log.of_plant(row.name, *came, e.body[GUESSED].is_not(None), log.STANDS))
    return Misgivings(doubts_of(plant, found, named), guess_note(plant, (event for _, event in guessed)))


def _latest(row: PlantRow, most: int = MOST_EVENTS) -> ColumnElement[bool]:
    return events.c.number > row.events - most


def doubts_about(connection: Connection, row: PlantRow, entry: Entry, event: Event) -> list[Doubt]:
    """What would be doubted, were the event stored. One that is stored already is past asking."""
    claim = claim_of(event)
    if claim is None or log.find(connection, entry.plant.name, {event.key}):
        return []
    return doubts_of(entry.plant, _judged(connection, row, entry, [claim], unstored=[claim]), {event.key: event})


def _judged(
    connection: Connection, row: PlantRow, entry: Entry, suspects: Sequence[Claim], unstored: Iterable[Claim] = ()
) -> list[Excess]:
    """Those of the suspects that are too much even with all the time before them known."""
    if not suspects:
        return []
    plant, e = entry.plant, events.c
    oldest, machines = min(claim.done_at for claim in suspects), {claim.report.machine for claim in suspects}
    since = min(oldest, longest_gap_from(plant, oldest)) - MARGIN
    own = e.happened_at >= since, func.coalesce(e.machine, "").in_(sorted(machines)), _latest(row, 2 * MOST_EVENTS)
    rates = log.read(connection, log.of_plant(plant.name, e.type == "melt_rate", log.STANDS)) if "" in machines else []
    melt = [event.kg_per_hour for _, event in rates if isinstance(event, MeltRate)]
    keys = {claim.key for claim in suspects}
    claims = [*_claims(connection, plant.name, *own), *unstored]
    return [excess for excess in excesses(plant, entry.book, claims, melt) if excess.claim.key in keys]


def _claims(connection: Connection, plant: str, *conditions: ColumnElement[bool]) -> dict[Claim, int]:
    """With their numbers. Equal reports within a minute come as one, so that a flood reads quickly."""
    e = events.c
    same = [e.type, e.hour_start, e.machine, e.product, e.amount, e.source]
    query = (
        select(func.max(e.time), func.max(e.id), func.max(e.number), func.count(), *same)
        .where(e.plant == plant, e.type.in_(JUDGED), log.STANDS, *conditions)
        .group_by(*same, func.date_trunc(literal_column("'minute'"), e.time))
    )
    return {
        Claim(Report(kind, time, hour_start, machine or "", product or "", amount), (source, id), repeats): number
        for time, id, number, repeats, kind, hour_start, machine, product, amount, source in connection.execute(query)
    }
