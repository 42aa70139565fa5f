"""Finds the recent reports that are hard to believe. Nothing is stored, so a void or a late report needs no care."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlalchemy import Connection

from taphole.explain.doubts import Misgivings, claim_of, doubts_of
from taphole.explain.guessed_times import GUESSED, guess_note
from taphole.floor.doubts import JUDGED, ONE_BOOKING, Claim, Excess, excesses, longest_gap_from
from taphole.model.calendar import HOUR
from taphole.model.events import Event, MeltRate
from taphole.model.plan import Doubt
from taphole.store import log
from taphole.store.catalogue import Catalogue, Entry, PlantRow
from taphole.store.log_tail import Bunch, LogTail
from taphole.store.tables import events

MARGIN = HOUR + ONE_BOOKING
"""A report is filed under the start of its hour, and is judged with those just before it."""
MOST_EVENTS = 5_000
"""Only so many of the latest are judged, so that a flood does not slow every replan."""


def read_misgivings(connection: Connection, catalogue: Catalogue, row: PlantRow, now: datetime) -> Misgivings:
    """Of the reports that came since the working day before this one began, whatever time they are about."""
    if not row.events:
        return Misgivings()
    entry, tail = catalogue.entry(connection, row), catalogue.tail(connection, row)
    plant, e = entry.plant, events.c
    today = plant.clock.day_begun_by(now)
    since = min(now, plant.clock.day(max(0, today.number - 1) if today else 0).start)
    latest = [bunch for bunch in tail.bunches.values() if bunch.last > row.events - MOST_EVENTS]
    first = min((bunch.first for bunch in latest if bunch.happened_at >= since), default=row.events)
    known_from = min((bunch.happened_at for bunch in latest if bunch.last >= first), default=since) - MARGIN
    claims = _claims(latest, known_from)
    # Nearly always this finds nothing, and the days before need not be judged.
    suspects = excesses(plant, entry.book, claims, known_from=known_from + HOUR)
    found = _judged(connection, entry, tail, [excess.claim for excess in suspects if claims[excess.claim] >= first])
    catalogue.tails[row.name] = tail = tail.with_events(connection, row.name, {each.claim.key for each in found})
    guessed: list[log.Logged] = []
    if known_from.astimezone(plant.clock.zone).utcoffset() != (now + HOUR).astimezone(plant.clock.zone).utcoffset():
        query = log.of_plant(row.name, e.number >= first, e.body[GUESSED].is_not(None), log.STANDS)
        guessed = log.read(connection, query)
    return Misgivings(doubts_of(plant, found, tail.looked_up), guess_note(plant, (event for _, event in guessed)))


def doubts_about(connection: Connection, catalogue: Catalogue, row: PlantRow, event: Event) -> list[Doubt]:
    """What would be doubted, were the event stored. One that is stored already is past asking."""
    claim = claim_of(event)
    if claim is None or log.find(connection, row.name, {event.key}):
        return []
    entry, tail = catalogue.entry(connection, row), catalogue.tail(connection, row)
    return doubts_of(entry.plant, _judged(connection, entry, tail, [claim], unstored=[claim]), {event.key: event})


def _judged(
    connection: Connection, entry: Entry, tail: LogTail, suspects: Sequence[Claim], unstored: Iterable[Claim] = ()
) -> list[Excess]:
    """Those of the suspects that are too much even with all the time before them known."""
    if not suspects:
        return []
    plant, e = entry.plant, events.c
    oldest, machines = min(claim.done_at for claim in suspects), {claim.report.machine for claim in suspects}
    since = min(oldest, longest_gap_from(plant, oldest)) - MARGIN
    own = (bunch for bunch in tail.bunches.values() if bunch.claim.report.machine in machines)
    rates = log.read(connection, log.of_plant(plant.name, e.type == "melt_rate", log.STANDS)) if "" in machines else []
    melt = [event.kg_per_hour for _, event in rates if isinstance(event, MeltRate)]
    keys = {claim.key for claim in suspects}
    claims = [*_claims(own, since), *unstored]
    return [excess for excess in excesses(plant, entry.book, claims, melt) if excess.claim.key in keys]


def _claims(bunches: Iterable[Bunch], since: datetime) -> dict[Claim, int]:
    """With their numbers."""
    return {each.claim: each.last for each in bunches if each.happened_at >= since and each.claim.report.type in JUDGED}
