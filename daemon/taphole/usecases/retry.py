"""Gives refused messages another chance."""

from collections import Counter
from datetime import datetime

from taphole.store.catalogue import Catalogue, plant_rows, wall_time_for
from taphole.store.database import Database
from taphole.store.rejections import (
    Selection,
    as_it_came,
    note_retry,
    open_after,
    reopen,
)
from taphole.usecases.ingest_mes import ingest_any

BATCH = 500


def retry(database: Database, which: Selection, now: datetime) -> Counter[str]:
    """Count the outcomes. Stopped halfway, it leaves events that the next run finds to be duplicates."""
    if which.ids:
        # One that is named is meant, even if it was dismissed.
        with database.transaction() as connection:
            reopen(connection, which)
    settled: Counter[str] = Counter()
    while True:
        outcomes = _one_pass(database, which, now)
        still = outcomes.pop("rejected", 0)
        settled += outcomes
        # An accepted order may bring the product that an earlier report named.
        if not (still and outcomes["accepted"]):
            return settled + Counter(rejected=still)


def _one_pass(database: Database, which: Selection, now: datetime) -> Counter[str]:
    counts: Counter[str] = Counter()
    catalogue, after = Catalogue(), 0
    while True:
        with database.snapshot() as connection:
            rows = open_after(connection, which, after, BATCH)
            wall_time = wall_time_for(plant_rows(connection).values(), now)
        if not rows:
            return counts
        outcomes = ingest_any(database, catalogue, [as_it_came(row) for row in rows], wall_time)
        with database.transaction() as connection:
            note_retry(connection, zip(rows, outcomes, strict=True), now)
        counts.update(outcome.outcome for outcome in outcomes)
        after = rows[-1].id
