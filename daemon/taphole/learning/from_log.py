"""The estimates from a whole log and the plans that were in force, with no store."""

from datetime import datetime

from taphole.floor.promises import promises_of
from taphole.floor.record import Record
from taphole.learning.estimates import Estimates, estimate
from taphole.learning.evidence import Evidence, Sources, closed_until, days_within, evidence_by_day
from taphole.learning.replan import rates_in


def estimates_of(record: Record, now: datetime) -> Estimates:
    """`record` holds the whole log."""
    return estimate(record.plant, record.book, evidence_in(record, now), rates_in(record.in_force))


def evidence_in(record: Record, now: datetime) -> list[Evidence]:
    plant, in_force = record.plant, [record.in_force] if record.in_force else []
    until = closed_until(plant, now, record.reports)
    promises = [*record.promises, *promises_of(plant, record.book, in_force, 60.0 * until)]
    sources = Sources(record.reports, record.notices, promises)
    days = evidence_by_day(plant, record.book, sources, days_within(plant, until), until, plant.clock.end_hour(now))
    return list(days.values())
