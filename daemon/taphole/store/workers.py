"""Which workers are running. Times are the database's, so the workers' clocks need not agree."""

from datetime import timedelta

from sqlalchemy import delete, func, select
from sqlalchemy.dialects.postgresql import insert

from taphole.store.database import Database
from taphole.store.tables import workers

FORGET_AFTER = timedelta(days=1)


def check_in(database: Database, name: str, *, has_kafka: bool, within_seconds: float) -> dict[str, bool]:
    """Give the workers that have checked in lately, this one included, and whether each has Kafka."""
    here = insert(workers).values(name=name, has_kafka=has_kafka)
    lately = workers.c.seen_at > func.now() - timedelta(seconds=within_seconds)
    with database.transaction() as connection:
        connection.execute(here.on_conflict_do_update(constraint=workers.primary_key, set_={"seen_at": func.now()}))
        connection.execute(delete(workers).where(workers.c.seen_at < func.now() - FORGET_AFTER))
        return dict(connection.execute(select(workers.c.name, workers.c.has_kafka).where(lately)).all())


def check_out(database: Database, name: str | None = None) -> None:
    """With no name, every worker."""
    with database.transaction() as connection:
        connection.execute(delete(workers) if name is None else delete(workers).where(workers.c.name == name))
