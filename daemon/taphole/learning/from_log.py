"""The estimates from a whole log and the plans that were in force, with no store."""

from collections import Counter
from datetime import datetime

from taphole.floor.owed import corrected_scrap
from taphole.floor.promises import promises_of
from taphole.floor.quantities import DAWN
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
    # The record also has the ledgers' corrections, which say what scrap cost and not how much there was.
    reports = Counter(record.reports) - Counter(corrected_scrap(record.ledgers, DAWN))
    sources = Sources(list(reports.elements()), record.notices, promises)
    days = evidence_by_day(plant, record.book, sources, days_within(plant, until), until, plant.clock.end_hour(now))
    return list(days.values())
