"""Reads what the fold needs to play some days gone by, and no more of the log after them than its sums."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, Text, exists, func, or_, select

from taphole.floor.owed import corrected_scrap, reorders_of
from taphole.floor.promises import Promise
from taphole.floor.quantities import DAWN, Totals
from taphole.floor.record import Checkpoint, Record
from taphole.floor.reports import Report
from taphole.model.calendar import HOUR, WorkDay
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.store import log
from taphole.store.bookkeeping import TOTALS, brief_ledgers, noted_ledgers
from taphole.store.catalogue import PlantRow
from taphole.store.tables import events, ledgers, promises, quantities, restatements

STOCK_TYPES = ("pieces_moulded", "pieces_poured", "pieces_scrapped")
WEEK = timedelta(days=7)
"""Stored moulds may be poured, with no event, some days after they were counted."""


class PastRecord(NamedTuple):
    record: Record
    sent: list[Report]
    """With rework, and without the ledgers' corrections."""


def read_past(
    connection: Connection,
    plant: Plant,
    book: Book,
    checkpoint: Checkpoint,
    opened_after: int | None,
    last: WorkDay,
) -> PastRecord:
    """From the checkpoint to the end of the working day after `last`, with no plans."""
    name, clock, e = plant.name, plant.clock, events.c
    since = DAWN if checkpoint.since == DAWN else min(checkpoint.since, clock.hour_start(checkpoint.hour))
    until, beyond = clock.day(last.number + 1).end, clock.day(last.number + 3).start
    recent = e.happened_at >= since if opened_after is None else or_(e.happened_at >= since, e.number > opened_after)
    noticed = log.of_plant(name, recent, e.happened_at < until, e.type.in_(log.NOTICE_TYPES), log.STANDS)
    voided = log.voided(connection, name, [event.id for event in checkpoint.notices])
    checkpoint.notices = [event for event in checkpoint.notices if event.key not in voided]
    sent = log.reports(connection, name, since, until, (*log.REPORT_TYPES, "pieces_reworked"))
    noted = noted_ledgers(connection, name, since)
    reports = [report for report in sent if report.type != "pieces_reworked"]
    reports += [*corrected_scrap(noted, since), *_sums_after(connection, name, until, beyond)]
    q = quantities.c
    rows = connection.execute(select(q.product, *(q[column] for column in TOTALS)).where(q.plant == name))
    totals = {code: Totals(*counts) for code, *counts in rows}
    notices = [event for _, event in log.read(connection, noticed)]
    record = Record(plant, book, totals, reports, notices, checkpoint=checkpoint, reorders=reorders_of(noted, since))
    record.ledgers = brief_ledgers(connection, name, {report.product for report in reports} - noted.keys()) | noted
    return PastRecord(record, sent)


def _sums_after(connection: Connection, plant: str, moment: datetime, dated: datetime) -> list[Report]:
    """The fold finds the stock at its checkpoint by taking all later counts off the totals."""
    e = events.c
    query = select(e.type, e.product, e.detail, func.sum(e.amount)).group_by(e.type, e.product, e.detail)
    rows = connection.execute(
        query.where(e.plant == plant, e.happened_at >= moment, e.type.in_(STOCK_TYPES), log.STANDS)
    )
    return [
        log.with_detail(Report(kind, dated + HOUR, dated, "", code, amount), detail)
        for kind, code, detail, amount in rows
    ]


def versions_between(connection: Connection, row: PlantRow, from_min: float, to_min: float) -> range:
    """Of the plans that were in force then, and have been replaced."""
    p = promises.c
    first, last = (
        connection.scalar(select(func.min(p.version)).where(p.plant == row.name, p.version > row.void_versions, ended))
        for ended in (p.to_min >= from_min, p.to_min > to_min)
    )
    return range(first or row.plan_version, (last or row.plan_version) + 1)


def promises_made(connection: Connection, plant: str, versions: range) -> list[Promise]:
    p = promises.c
    query = select(p.body.cast(Text)).where(p.plant == plant, p.version >= versions.start, p.version < versions.stop)
    return [Promise.model_validate_json(body) for body in connection.scalars(query.order_by(p.version))]


def has_events(connection: Connection, plant: str, since: datetime, until: datetime) -> bool:
    own = events.c.plant == plant, events.c.happened_at >= since, events.c.happened_at < until
    return bool(connection.scalar(select(exists().where(*own))))


def products_due(connection: Connection, plant: str, first: date, last: date, since: datetime) -> list[str]:
    """Those that may have had a line due about then or overdue, and those whose lines have changed since."""
    r, e, q, code = restatements.c, events.c, quantities.c, ledgers.c.product
    accounts = func.json_each(ledgers.c.body["accounts"]).table_valued("value").lateral()
    due, lead_days = (func.json_extract_path_text(accounts.c.value, "line", field) for field in ("due", "lead_days"))
    unfinished = select(q.product).where(q.plant == plant, or_(q.remaining > 0, q.stock > 0))
    worked = select(e.product).where(e.plant == plant, e.happened_at >= since - WEEK, e.product.is_not(None))
    not_before = or_(due >= first.isoformat(), code.in_(unfinished), code.in_(worked))
    not_after = or_(due <= last.isoformat(), due.is_not(None) & lead_days.is_not(None))
    dated = select(code).where(ledgers.c.plant == plant, exists().select_from(accounts).where(not_before, not_after))
    loaded = select(r.product).where(r.plant == plant, r.at >= since)
    changed = select(e.product).where(e.plant == plant, e.type == "order_changed", e.time >= since)
    return sorted(connection.scalars(dated.union(loaded, changed)))
