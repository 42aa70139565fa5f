"""Recomputes a plant's derived tables from the event log, the loaded books and the plans' promises."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, func, select, update

from taphole.floor.accounts import DAWN, Totals
from taphole.floor.fold import fold
from taphole.floor.record import Checkpoint
from taphole.floor.reports import Report
from taphole.model.orders import Product
from taphole.store import accounts, log
from taphole.store.catalogue import Catalogue, PlantRow, plant_rows, wall_time_for
from taphole.store.checkpoints import forget_checkpoints, save_checkpoint
from taphole.store.plans import ask_for_replan, plan_in_force
from taphole.store.records import read_record
from taphole.store.tables import events, plants, products, quantities, restatements

Cells = dict[tuple[str, str, str], Any]
"""By table, row and column."""


class Difference(NamedTuple):
    table: str
    row: str
    column: str
    stored: Any
    computed: Any


def rebuild_accounts(connection: Connection, name: str) -> list[Difference]:
    """All that follows from the reports and orders alone. Roll back to leave it as it was."""
    row = plant_rows(connection, [name], lock=True)[name]
    before, revision = _cells(connection, name), row.book_revision + 1
    stored = connection.scalars(select(products.c.definition).where(products.c.plant == name))
    accounts.define(connection, name, map(Product.model_validate, stored.all()), revision)
    ordered = select(events.c.product).where(events.c.plant == name, events.c.type == "order_changed")
    codes = sorted(connection.scalars(ordered.union(select(products.c.product).where(products.c.plant == name))))
    totals = _recount(connection, name, codes)
    accounts.resettle(connection, name, codes, revision)
    counts = {code: [getattr(totals[code], column) for column in accounts.REPORTED] for code in codes}
    accounts.write_counts(connection, name, accounts.REPORTED, counts, add=False)
    ends = select(func.coalesce(func.max(events.c.number), 0), func.max(events.c.time)).where(events.c.plant == name)
    count, latest = connection.execute(ends).one()
    values = {"events": count, "latest_event_at": latest, "book_revision": revision}
    connection.execute(update(plants).where(plants.c.name == name).values(values))
    after = _cells(connection, name)
    differences = [Difference(*at, before.get(at), new) for at, new in sorted(after.items()) if before.get(at) != new]
    if differences:
        forget_checkpoints(connection, name)
        ask_for_replan(connection, name)
    return differences


def _recount(connection: Connection, name: str, codes: list[str]) -> dict[str, Totals]:
    """Give each product's totals, and store how much of them came before each load."""
    loads = accounts.read_restatements(connection, name, codes)
    totals: dict[str, Totals] = defaultdict(Totals)
    good_before: Counter[tuple[str, int]] = Counter()
    for posting in _postings(connection, name):
        code = posting.report.product
        totals[code].add(posting.report)
        for load, restatement in loads[code].items():
            if restatement.at != DAWN and restatement.follows_work(posting.report, posting.number):
                good_before[code, load] += posting.good
    rows = [{"code": code, "number": load, "good": good_before[code, load]} for code in codes for load in loads[code]]
    if rows:
        own = restatements.c.product == bindparam("code"), restatements.c.load == bindparam("number")
        statement = update(restatements).where(restatements.c.plant == name, *own)
        connection.execute(statement.values(good_before=bindparam("good")), rows)
    return totals


def _postings(connection: Connection, name: str) -> Iterator[accounts.Posting]:
    e = events.c
    query = select(e.number, e.type, e.time, e.hour_start, e.product, e.amount, e.detail).where(
        e.plant == name, e.type.in_(log.REPORT_TYPES), e.product.is_not(None), log.STANDS
    )
    for number, kind, time, hour_start, code, amount, stage in connection.execute(
        query.execution_options(yield_per=10_000)
    ):
        yield accounts.Posting(number, Report(kind, time, hour_start, "", code, amount, stage or ""))


def _cells(connection: Connection, name: str) -> Cells:
    cells: Cells = {}
    for table, keys, columns in (
        (plants, ["name"], ["events", "latest_event_at"]),
        (products, ["product"], ["lines"]),
        (quantities, ["product"], ["technology", "ordered", *accounts.REPORTED, "retired"]),
        (restatements, ["product", "load"], ["good_before"]),
    ):
        own = table.c["name" if table is plants else "plant"] == name
        for found in connection.execute(select(*(table.c[each] for each in (*keys, *columns))).where(own)).mappings():
            place = ", load ".join(str(found[key]) for key in keys)
            cells |= {(table.name, place, column): found[column] for column in columns}
    return cells


@dataclass(frozen=True)
class Refolded:
    row: PlantRow
    differences: list[Difference]
    checkpoint: Checkpoint | None
    set_aside: dict[str, int]


def refold(connection: Connection, name: str, now: datetime) -> Refolded | None:
    """The unreported pours, from the log's beginning. None while a replan is due, which would change them anyway.

    It can take a while, so it takes no lock.
    """
    row = plant_rows(connection, [name])[name]
    wall_time = wall_time_for([row], now)
    if row.is_due(wall_time):
        return None
    entry = Catalogue().entry(connection, row)
    moment = row.now(wall_time, entry.plant)
    reading = read_record(connection, row, entry, plan_in_force(connection, row), moment, from_hour=-1)
    floor = fold(reading.record, moment)
    poured = Counter(reading.set_aside | floor.assumed_poured)
    query = select(quantities.c.product, quantities.c.assumed_poured).where(quantities.c.plant == name)
    differences = [
        Difference(quantities.name, code, "assumed_poured", stored, poured[code])
        for code, stored in connection.execute(query.order_by(quantities.c.product))
        if stored != poured[code]
    ]
    return Refolded(row, differences, floor.checkpoint, reading.set_aside)


def store_refolded(connection: Connection, refolded: Refolded) -> None:
    name = refolded.row.name
    row = plant_rows(connection, [name], lock=True)[name]
    forget_checkpoints(connection, name)
    counts = {difference.row: [difference.computed] for difference in refolded.differences}
    accounts.write_counts(connection, name, ["assumed_poured"], counts, add=False)
    # If the plant has moved on meanwhile, its next replan folds the whole log instead.
    if row == refolded.row and refolded.checkpoint is not None:
        save_checkpoint(connection, row, refolded.checkpoint, refolded.set_aside, opening=False)
    if refolded.differences:
        ask_for_replan(connection, name)
