"""A stored plant's measured rates: for people to see, and for a replan to use."""

from datetime import datetime

from sqlalchemy import Connection

from taphole.floor.record import Record
from taphole.learning.comparison import Comparison
from taphole.learning.estimates import compare, estimate
from taphole.learning.replan import rates_in
from taphole.model.rates import Rates
from taphole.store.catalogue import Catalogue, Entry, PlantRow
from taphole.store.evidence import read_evidence
from taphole.store.plans import plan_in_force


def compare_rates(
    connection: Connection, catalogue: Catalogue, row: PlantRow, wall_time: datetime | None
) -> Comparison:
    entry, in_force = catalogue.entry(connection, row), plan_in_force(connection, row)
    days = read_evidence(connection, catalogue, row, entry, in_force, row.now(wall_time, entry.plant))
    in_use = rates_in(in_force)
    return compare(entry.plant, entry.book, estimate(entry.plant, entry.book, days, in_use), in_use)


def rates_for_replan(
    connection: Connection,
    catalogue: Catalogue,
    row: PlantRow,
    entry: Entry,
    record: Record,
    now: datetime,
    *,
    committed: bool = True,
) -> Rates | None:
    """None, and nothing is read, unless the plant has `live.learn`."""
    if not entry.plant.live.learn:
        return None
    days = read_evidence(connection, catalogue, row, entry, record.in_force, now, committed=committed)
    return estimate(entry.plant, record.book, days, rates_in(record.in_force)).to_use()
