"""Keeps `ledgers`, `products` and `quantities` in step with the log and the loaded order books.

News that is later than all that a ledger has is simply added to it. Anything else is played again: from the newest
of the copies that trail the ledger which is early enough, or else from the product's first entry.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Connection, Text, bindparam, case, cast, exists, func, literal, select
from sqlalchemy.dialects.postgresql import JSON, insert
from sqlalchemy.sql import update

from taphole.floor import journal, new_terms
from taphole.floor.castings import Terms
from taphole.floor.journal import Numbered
from taphole.floor.ledger import PLAIN, Ledger
from taphole.floor.new_terms import NewTerms
from taphole.floor.owed import noted_at
from taphole.floor.quantities import DAWN, Lines, Restatement
from taphole.floor.reports import Report
from taphole.model.events import EVENT, OrderChanged
from taphole.model.orders import Product
from taphole.model.plant import Plant
from taphole.store import log
from taphole.store.catalogue import LINES, stored_plant
from taphole.store.database import among, given_rows
from taphole.store.tables import Instant, events, ledgers, plants, products, quantities, restatements
from taphole.store.trail import LEDGER, Copy, distances, dumped, read_trail, thinned, trail_text

TOTALS = ("moulded", "scrapped", "scrapped_in_store", "poured", "retired")
TRAIL = 100
"""How many entries a ledger's newest copy is kept behind it."""
AT_ONCE = 200
"""Products whose entries are in memory together."""
History = tuple[str, Ledger, list[journal.Entry], dict[int, NewTerms]]


def as_json(lines: Lines) -> Any:
    return LINES.dump_python(lines, mode="json", exclude_defaults=True)


def define(connection: Connection, plant: Plant, definitions: Iterable[Product], revision: int) -> None:
    """Add products, or replace their own columns. A product that outlives its line keeps that line's kind."""
    _write_definitions(connection, plant.name, definitions, revision)
    if kinds := {name: line.kind for name, line in plant.lines.items()}:
        given, q = given_rows(line=(kinds, Text), kind=(kinds.values(), Text)), quantities.c
        outdated = q.plant == plant.name, q.technology == given.c.line, q.kind != given.c.kind
        connection.execute(update(quantities).where(*outdated).values(kind=given.c.kind))


def _write_definitions(connection: Connection, plant: str, definitions: Iterable[Product], revision: int) -> None:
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


def define_brought(connection: Connection, plant: str, codes: Collection[str], revision: int) -> None:
    """Of these products, those that no file has had. Even a voided order brings its product."""
    if not codes:
        return
    loaded = exists().where(restatements.c.plant == plant, restatements.c.product == events.c.product)
    query = log.of_plant(plant, events.c.type == "order_changed", among(events.c.product, list(codes)), ~loaded)
    brought: dict[str, Product] = {}
    # The earliest definition counts, so that the order of arrival does not.
    for _, event in sorted(log.read(connection, query), key=lambda item: (item.event.time, item.event.key)):
        if isinstance(event, OrderChanged) and (product := event.definition()):
            brought.setdefault(product.code, product)
    if brought:
        define(connection, stored_plant(connection, plant), brought.values(), revision)


def write_counts(
    connection: Connection, plant: str, columns: Sequence[str], counts: Mapping[str, Sequence[int]], *, add: bool
) -> None:
    """Set, or add to, some columns of `quantities` in one statement."""
    if not counts:
        return
    figures = zip(columns, zip(*counts.values(), strict=True), strict=True)
    given = given_rows(code=(counts, Text), **{name: (values, BigInteger) for name, values in figures})
    values = {name: quantities.c[name] + given.c[name] if add else given.c[name] for name in columns}
    rows = update(quantities).where(quantities.c.plant == plant, quantities.c.product == given.c.code)
    connection.execute(rows.values(values))


def read_ledgers(connection: Connection, plant: str, codes: Collection[str]) -> dict[str, Ledger]:
    return _read(connection, plant, ledgers.c.body, among(ledgers.c.product, list(codes))) if codes else {}


def _read(
    connection: Connection, plant: str, column: ColumnElement[Any], which: ColumnElement[bool]
) -> dict[str, Ledger]:
    query = select(ledgers.c.product, column.cast(Text)).where(ledgers.c.plant == plant, which)
    return {code: LEDGER.validate_json(body) for code, body in connection.execute(query) if body}


def noted_ledgers(connection: Connection, plant: str, since: datetime) -> dict[str, Ledger]:
    return _read(connection, plant, ledgers.c.body, ledgers.c.noted_at >= since)


def brief_ledgers(connection: Connection, plant: str, codes: Collection[str]) -> dict[str, Ledger]:
    """Those with a single open line are left out, since their totals say it all."""
    return _read(
        connection, plant, ledgers.c.brief, ledgers.c.brief.is_not(None) & among(ledgers.c.product, list(codes))
    )


def post(
    connection: Connection,
    plant: str,
    revision: int,
    news: Mapping[str, Sequence[Numbered]],
    disturbed: Mapping[str, datetime],
) -> bool:
    """Take in what the tables already hold, and say whether any order line changed.

    `disturbed` has the earliest time, by product, that a void or a load bears on. `DAWN` starts it from nothing.
    """
    since = dict(disturbed)
    for code, items in news.items():
        earliest = min(journal.time_of(item) for _, item in items)
        since[code] = min(earliest, since.get(code, earliest))
    codes, changed = sorted(since), False
    for start in range(0, len(codes), AT_ONCE):
        some = codes[start : start + AT_ONCE]
        found = read_ledgers(connection, plant, [code for code in some if since[code] > DAWN])
        lines = {code: ledger.lines for code, ledger in found.items()}
        current = {code: each for code, each in found.items() if code not in disturbed and each.until < since[code]}
        for code, ledger in current.items():
            journal.post(ledger, journal.in_order((), news[code]))
        again = {code: since[code] for code in some if code not in current}
        played, earlier = _play_again(connection, plant, again)
        _write(connection, plant, current, None)
        _write(connection, plant, played, earlier)
        whole = current | played
        counts = {code: _counts(ledger) for code, ledger in whole.items()}
        write_counts(connection, plant, ("ordered", *TOTALS), counts, add=False)
        rows = [
            {"code": code, "lines": as_json(ledger.lines), "book_revision": revision}
            for code, ledger in whole.items()
            if ledger.lines != lines.get(code)
        ]
        if rows:
            own = products.c.plant == plant, products.c.product == bindparam("code")
            connection.execute(update(products).where(*own), rows)
            changed = True
    return changed


def _counts(ledger: Ledger) -> list[int]:
    totals = ledger.totals
    return [ledger.ordered, *(getattr(totals, name) for name in TOTALS)]


def _play_again(
    connection: Connection, plant: str, since: Mapping[str, datetime]
) -> tuple[dict[str, Ledger], dict[str, str | None]]:
    """Give the ledgers, and the copies that are to trail them."""
    played, earlier = {}, {}
    trails = _read_trails(connection, plant, since)
    for code, ledger, entries, changes in _histories(connection, plant, since, trails):
        copies = trails.get(code, [])
        place = copies[-1].place if copies else 0
        for behind in distances(len(entries), TRAIL):
            if cut := journal.last_clean_cut(ledger, entries, len(entries) - behind):
                new_terms.post(ledger, entries[:cut], changes)
                entries, place = entries[cut:], place + cut
                copies += [Copy.of(ledger, place)] if ledger.until > DAWN else []
        new_terms.post(ledger, entries, changes)
        played[code], earlier[code] = ledger, trail_text(thinned(copies, place + len(entries)))
    return played, earlier


def histories(connection: Connection, plant: str, since: Mapping[str, datetime]) -> Iterator[History]:
    """Each product's ledger from before its time, with all the entries and changes of terms that are to follow."""
    return _histories(connection, plant, since, _read_trails(connection, plant, since))


def _read_trails(connection: Connection, plant: str, since: Mapping[str, datetime]) -> dict[str, list[Copy]]:
    """Only the copies from before each product's time."""
    codes, c = [code for code in since if since[code] > DAWN], ledgers.c
    query = select(c.product, c.earlier.cast(Text)).where(c.plant == plant, among(c.product, codes))
    rows = connection.execute(query) if codes else ()
    return {code: [copy for copy in read_trail(text) if copy.until < since[code]] for code, text in rows if text}


def _histories(
    connection: Connection, plant: str, since: Mapping[str, datetime], trails: Mapping[str, list[Copy]]
) -> Iterator[History]:
    if not since:
        return
    changes = _read_new_terms(connection, plant, list(since))
    first = _read_terms(connection, plant, list(since)) | {code: own[min(own)].before for code, own in changes.items()}
    played = {code: Ledger(terms=first.get(code, PLAIN)) for code in since}
    played |= {code: copies[-1].opened() for code, copies in trails.items() if copies}
    loads, items = _read_loads(connection, plant, played), _read_items(connection, plant, played)
    for code, ledger in played.items():
        yield code, ledger, journal.in_order(loads[code], items[code]), changes.get(code, {})


def _read_terms(connection: Connection, plant: str, codes: list[str]) -> dict[str, Terms]:
    p = products.c
    every = select(plants.c.settings["live"]["report_every_h"].as_integer()).where(plants.c.name == plant)
    columns = p.definition["cavities"].as_integer(), p.definition["scrap_pct"].as_float(), every.scalar_subquery()
    rows = connection.execute(select(p.product, *columns).where(p.plant == plant, among(p.product, codes)))
    return {code: Terms(n or 1, scrap or 0, hours or 1) for code, n, scrap, hours in rows}


def _read_new_terms(connection: Connection, plant: str, codes: list[str]) -> dict[str, dict[int, NewTerms]]:
    r = restatements.c
    place = func.row_number().over(partition_by=r.product, order_by=r.load).label("place")
    own = select(r.product, place, r.terms).where(r.plant == plant, among(r.product, codes)).subquery()
    changes: dict[str, dict[int, NewTerms]] = defaultdict(dict)
    for code, number, (before, after) in connection.execute(select(own).where(own.c.terms.is_not(None))):
        changes[code][number - 1] = NewTerms(Terms(*before), Terms(*after))
    return changes


def _read_loads(connection: Connection, plant: str, after: Mapping[str, Ledger]) -> dict[str, list[Restatement]]:
    r = restatements.c
    place = func.row_number().over(partition_by=r.product, order_by=r.load).label("place")
    own = select(restatements, place).where(r.plant == plant, among(r.product, list(after))).subquery()
    had = given_rows(code=(after, Text), loads=((ledger.loads for ledger in after.values()), BigInteger))
    query = select(own).join_from(own, had, own.c.product == had.c.code).where(own.c.place > had.c.loads)
    found = defaultdict(list)
    for row in connection.execute(query.order_by(own.c.load)):
        change = row.closed, LINES.validate_python(row.lines), row.late_until, row.lists_open, row.assumed_poured
        found[row.product].append(Restatement(row.at, row.events, 0, *change))
    return found


def _read_items(connection: Connection, plant: str, after: Mapping[str, Ledger]) -> dict[str, list[Numbered]]:
    e = events.c
    had = given_rows(code=(after, Text), until=((ledger.until for ledger in after.values()), Instant))
    body = case((e.type == "order_changed", e.body.cast(Text)))
    query = (
        select(e.number, e.product, body, e.type, e.time, e.hour_start, e.amount, e.detail, e.order_name)
        .join_from(had, events, (e.product == had.c.code) & (e.time > had.c.until))
        .where(e.plant == plant, e.type.in_([*journal.COUNTS, "order_changed"]), log.STANDS)
    )
    found: dict[str, list[Numbered]] = defaultdict(list)
    for number, code, text, kind, time, hour_start, amount, detail, order in connection.execute(query):
        item = (
            EVENT.validate_json(text)
            if text
            else log.with_detail(Report(kind, time, hour_start, "", code, amount, order=order or ""), detail)
        )
        if isinstance(item, Report | OrderChanged) and journal.time_of(item) > after[code].until:
            found[code].append((number, item))
    return found


def _totals_say_it_all(brief: Ledger) -> bool:
    return len(brief.accounts) == len(brief.lines) == 1 and not brief.odd_castings


def _write(
    connection: Connection, plant: str, written: Mapping[str, Ledger], earlier: Mapping[str, str | None] | None
) -> None:
    """Without `earlier`, the trailing copies stay as they are."""
    if not written:
        return
    briefs = (ledger.brief() for ledger in written.values())
    documents: dict[str, Iterable[str | None]] = {
        "body": map(dumped, written.values()),
        "brief": (None if _totals_say_it_all(brief) else dumped(brief) for brief in briefs),
    }
    if earlier is not None:
        documents["earlier"] = (earlier[code] for code in written)
    texts = {name: (values, Text) for name, values in documents.items()}
    given = given_rows(code=(written, Text), noted_at=(map(noted_at, written.values()), Instant), **texts)
    rows = select(literal(plant), given.c.code, given.c.noted_at, *(cast(given.c[name], JSON) for name in documents))
    statement = insert(ledgers).from_select(["plant", "product", "noted_at", *documents], rows)
    changes = {name: statement.excluded[name] for name in ("noted_at", *documents)}
    connection.execute(statement.on_conflict_do_update(constraint=ledgers.primary_key, set_=changes))


def count_brought(connection: Connection, plant: str) -> int:
    """Products that events have added, and that no file has had."""
    loaded = exists().where(restatements.c.plant == plant, restatements.c.product == products.c.product)
    return connection.execute(
        select(func.count()).select_from(products).where(products.c.plant == plant, ~loaded)
    ).scalar_one()
