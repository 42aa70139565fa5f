"""Takes events as the intake does, reads what a replan would read, and rolls it all back."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from taphole.explain.doubts import NO_MISGIVINGS, Misgivings
from taphole.explain.triggers import trigger_of
from taphole.floor.record import Record
from taphole.messages.incoming import Incoming, Outcome
from taphole.model.plan import Plan, Trigger
from taphole.model.rates import Rates
from taphole.store import queries
from taphole.store.catalogue import Catalogue, plant_rows
from taphole.store.database import Database, RefusedError
from taphole.store.doubts import read_misgivings
from taphole.store.floor_record import read_record
from taphole.store.plans import plan_in_force
from taphole.usecases.ingest import take
from taphole.usecases.learn import rates_for_replan


class UnfitError(Exception):
    """Some of the events would be rejected."""

    def __init__(self, outcomes: list[Outcome]) -> None:
        self.outcomes = outcomes


class UnplannedError(Exception):
    """There is no plan in force to compare with."""


@dataclass(frozen=True)
class DryRun:
    record: Record
    now: datetime
    in_force: Plan
    trigger: Trigger
    misgivings: Misgivings = NO_MISGIVINGS
    rates: Rates | None = None


def dry_run(
    database: Database, catalogue: Catalogue, name: str, messages: Sequence[Incoming], wall_time: datetime | None
) -> DryRun:
    """The plant is locked only while the events are written and read back. Folding and planning come after."""
    with database.snapshot() as connection:
        row = plant_rows(connection, [name])[name]
        catalogue.entry(connection, row)
        catalogue.tail(connection, row)
        known = plan_in_force(connection, row)
    # The next real change takes the same revision number, so the shared catalogue must not see this one.
    own = catalogue.copy()
    try:
        with database.transaction() as connection:
            in_force = plan_in_force(connection, plant_rows(connection, [name], lock=True)[name], known)
            if in_force is None:
                raise UnplannedError
            outcomes = take(connection, own, messages, wall_time)
            if any(outcome.outcome == "rejected" for outcome in outcomes):
                raise UnfitError(outcomes)
            row = plant_rows(connection, [name])[name]
            entry = own.entry(connection, row)
            now = row.now(wall_time, entry.plant)
            record = read_record(connection, row, entry, in_force, now).record
            news = queries.unplanned_events(connection, row)
            misgivings = read_misgivings(connection, own, row, now)
            rates = rates_for_replan(connection, catalogue, row, entry, record, now, committed=False)
            connection.rollback()
    except RefusedError as error:
        reason = f"PostgreSQL could not store these events ({error}); correct the value"
        raise UnfitError([Outcome("rejected", reason=reason) for _ in messages]) from None
    trigger = trigger_of(entry.plant, news, row.events - row.planned_events, (), record.in_force)
    return DryRun(record, now, in_force, trigger, misgivings, rates)
