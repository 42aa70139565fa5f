"""Keeps `products` and `quantities` in step with the log and the loaded order books."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Connection, Text, bindparam, func, literal, select, update
from sqlalchemy.dialects.postgresql import ARRAY, insert

from taphole.floor.accounts import DAWN, Lines, Reorder, Restatement, Totals, reorders, settle, work_time
from taphole.floor.reports import Report
from taphole.model.events import OrderChanged
from taphole.model.orders import Product
from taphole.store import log
from taphole.store.catalogue import LINES
from taphole.store.database import among
from taphole.store.tables import events, products, quantities, restatements

REPORTED = ("moulded", "scrapped", "scrapped_in_store", "poured")


class Posting(NamedTuple):
    """A report entering the accounts, or with a sign of -1 leaving them."""

    number: int
    report: Report
    sign: int = 1

    @property
    def good(self) -> int:
        totals = Totals()
        totals.add(self.report, self.sign)
        return totals.good


def as_json(lines: Lines) -> Any:
    return LINES.dump_python(lines, mode="json", exclude_defaults=True)


def define(connection: Connection, plant: str, definitions: Iterable[Product], revision: int) -> None:
    """Add products, or replace their own columns."""
    keyed = [({"plant": plant, "product": product.code}, product) for product in definitions]
    if not keyed:
        return
    rows = [
        key | {"definition": product.model_dump(mode="json", exclude={"lines"}), "book_revision": revision}
        for key, product in keyed
    ]
    for table, values, columns in (
        (products, rows, ("definition", "book_revision")),
        (quantities, [key | {"technology": product.technology} for key, product in keyed], ("technology",)),
    ):
        statement = insert(table)
        changes = {column: statement.excluded[column] for column in columns}
        connection.execute(statement.on_conflict_do_update(constraint=table.primary_key, set_=changes), values)


def write_counts(
    connection: Connection, plant: str, columns: Sequence[str], counts: Mapping[str, Sequence[int]], *, add: bool
) -> None:
    """Set, or add to, some columns of `quantities` in one statement."""
    if not counts:
        return
    arrays = [literal(list(column), ARRAY(BigInteger)) for column in zip(*counts.values(), strict=True)]
    given = func.unnest(literal(list(counts), ARRAY(Text)), *arrays).table_valued("code", *columns).render_derived()
    values = {name: quantities.c[name] + given.c[name] if add else given.c[name] for name in columns}
    rows = update(quantities).where(quantities.c.plant == plant, quantities.c.product == given.c.code)
    connection.execute(rows.values(values))


def post(connection: Connection, plant: str, postings: Iterable[Posting]) -> None:
    changes: dict[str, Totals] = defaultdict(Totals)
    for _, report, sign in postings:
        changes[report.product].add(report, sign)
    counts = {code: [getattr(totals, name) for name in REPORTED] for code, totals in changes.items()}
    write_counts(connection, plant, REPORTED, counts, add=True)


def read_restatements(
    connection: Connection, plant: str, codes: Sequence[str], since: datetime = DAWN
) -> dict[str, dict[int, Restatement]]:
    """By product, then load. With `since`, only those that work of that time can have come before."""
    query = select(restatements).where(
        restatements.c.plant == plant,
        among(restatements.c.product, codes),
        func.greatest(restatements.c.at, restatements.c.late_until) >= since,
    )
    found: dict[str, dict[int, Restatement]] = defaultdict(dict)
    for row in connection.execute(query.order_by(restatements.c.load)):
        lines = LINES.validate_python(row.lines)
        restatement = Restatement(row.at, row.events, row.good_before, row.closed, lines, row.late_until)
        found[row.product][row.load] = restatement
    return found


def backdate(connection: Connection, plant: str, postings: Sequence[Posting]) -> set[str]:
    """Credit work from before a load to the book that it was done for. Give the products that this touches."""
    if not postings:
        return set()
    earliest = min(work_time(posting.report) for posting in postings)
    loads = read_restatements(connection, plant, list({posting.report.product for posting in postings}), earliest)
    changes: dict[tuple[str, int], int] = defaultdict(int)
    for posting in postings:
        for load, restatement in loads[posting.report.product].items():
            if restatement.follows_work(posting.report, posting.number):
                changes[posting.report.product, load] += posting.good
    if changes:
        statement = update(restatements).where(
            restatements.c.plant == plant,
            restatements.c.product == bindparam("code"),
            restatements.c.load == bindparam("number"),
        )
        rows = [{"code": code, "number": load, "good": good} for (code, load), good in changes.items()]
        connection.execute(statement.values(good_before=restatements.c.good_before + bindparam("good")), rows)
    return {code for code, _ in changes}


def read_reorders(connection: Connection, plant: str, since: datetime) -> list[Reorder]:
    is_order = events.c.type == "order_changed"
    recent = select(events.c.product).where(events.c.plant == plant, is_order, events.c.happened_at >= since)
    if not (codes := list(connection.scalars(recent.distinct()))):
        return []
    loads = read_restatements(connection, plant, codes)
    changes: dict[str, list[tuple[int, OrderChanged]]] = defaultdict(list)
    query = log.of_plant(plant, is_order, among(events.c.product, codes), log.STANDS)
    for number, event in log.read(connection, query):
        assert isinstance(event, OrderChanged)
        changes[event.product].append((number, event))
    return [each for code, own in changes.items() for each in reorders(list(loads[code].values()), own, since)]


def resettle(connection: Connection, plant: str, codes: Sequence[str], revision: int) -> None:
    """Work out these products' order lines afresh."""
    if not codes:
        return
    loads = read_restatements(connection, plant, codes)
    query = log.of_plant(plant, events.c.type == "order_changed", among(events.c.product, codes))
    logged = log.read(connection, query)
    voided = log.voided(connection, plant, [event.id for _, event in logged])
    changes: dict[str, list[tuple[int, OrderChanged]]] = defaultdict(list)
    brought: dict[str, Product] = {}
    for number, event in sorted(logged, key=lambda item: (item.event.time, item.event.key)):
        assert isinstance(event, OrderChanged)
        # The earliest definition counts, so that the order of arrival does not.
        if not loads[event.product] and (product := event.definition()):
            brought.setdefault(product.code, product)
        if event.key not in voided:
            changes[event.product].append((number, event))
    define(connection, plant, brought.values(), revision)
    settled = {code: settle(loads[code].values(), changes[code]) for code in codes}
    statement = update(products).where(products.c.plant == plant, products.c.product == bindparam("code"))
    rows = [{"code": code, "lines": as_json(lines), "book_revision": revision} for code, (lines, _) in settled.items()]
    connection.execute(statement, rows)
    counts = {
        code: (sum(line.quantity for line in lines.values()), retired) for code, (lines, retired) in settled.items()
    }
    write_counts(connection, plant, ("ordered", "retired"), counts, add=False)
