"""Lists refused messages, and gives them another chance."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, bindparam, func, select, true, update

from taphole.service.incoming import Incoming
from taphole.store.catalogue import Catalogue, plant_rows, wall_time_for
from taphole.store.database import Database
from taphole.store.mapped import ingest_any
from taphole.store.rejections import storable
from taphole.store.tables import rejected

BATCH = 500
OPEN = rejected.c.resolved_at.is_(None)


@dataclass(frozen=True)
class Selection:
    plant: str | None = None
    ids: Sequence[int] = ()

    @property
    def condition(self) -> ColumnElement[bool]:
        of_plant = true() if self.plant is None else rejected.c.plant == self.plant
        return of_plant & rejected.c.id.in_(self.ids) if self.ids else of_plant


def listed(connection: Connection, which: Selection, limit: int, *, resolved: bool) -> tuple[Sequence[Row[Any]], int]:
    """The newest `limit`, oldest first, and how many there are in all."""
    condition = which.condition if resolved else which.condition & OPEN
    rows = connection.execute(select(rejected).where(condition).order_by(rejected.c.id.desc()).limit(limit)).all()
    return rows[::-1], connection.execute(select(func.count()).select_from(rejected).where(condition)).scalar_one()


def unknown_ids(connection: Connection, ids: Sequence[int]) -> list[int]:
    return sorted(set(ids) - set(connection.scalars(select(rejected.c.id).where(rejected.c.id.in_(ids)))))


def dismiss(connection: Connection, which: Selection) -> int:
    """The bytes are kept."""
    return connection.execute(update(rejected).where(which.condition, OPEN).values(resolved_at=func.now())).rowcount


def retry(database: Database, which: Selection, now: datetime) -> Counter[str]:
    """Count the outcomes. Stopped halfway, it leaves events that the next run finds to be duplicates."""
    if which.ids:
        # One that is named is meant, even if it was dismissed.
        with database.transaction() as connection:
            connection.execute(update(rejected).where(which.condition).values(resolved_at=None))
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
    query = select(rejected).where(which.condition, OPEN).order_by(rejected.c.id).limit(BATCH)
    change = update(rejected).where(rejected.c.id == bindparam("number"))
    while True:
        with database.snapshot() as connection:
            rows = connection.execute(query.where(rejected.c.id > after)).all()
            wall_time = wall_time_for(plant_rows(connection).values(), now)
        if not rows:
            return counts
        outcomes = ingest_any(database, catalogue, [_as_it_came(row) for row in rows], wall_time)
        changes = [
            {"number": row.id, "reason": storable(outcome.reason), "resolved_at": None}
            if outcome.reason
            else {"number": row.id, "reason": row.reason, "resolved_at": now}
            for row, outcome in zip(rows, outcomes, strict=True)
        ]
        with database.transaction() as connection:
            connection.execute(change, changes)
        counts.update(outcome.outcome for outcome in outcomes)
        after = rows[-1].id


def _as_it_came(row: Row[Any]) -> Incoming:
    headers = tuple((name, value.encode("latin-1")) for name, value in row.headers)
    return Incoming(row.value, row.topic, row.partition, row.offset, row.key, headers, row.sent_at, row.mapped)
