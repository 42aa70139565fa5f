"""For commands that work on the database."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from sqlalchemy import Connection

from taphole.cli import settings
from taphole.model.errors import InputError
from taphole.store.database import BusyError, Database
from taphole.store.rejections import unknown_ids
from taphole.store.schema import require_current

PATIENCE_SECONDS = 60
T = TypeVar("T")


def open_database() -> Database:
    database = Database(settings.database_url())
    require_current(database)
    return database


def persistently(attempt: Callable[[], T]) -> T:
    """A running daemon may hold the plant for a while."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return attempt()
        except BusyError:
            if time.monotonic() > deadline:
                raise


def in_transaction(database: Database, work: Callable[[Connection], T]) -> T:
    def attempt() -> T:
        with database.transaction() as connection:
            return work(connection)

    return persistently(attempt)


def require_rejected(database: Database, ids: Sequence[int]) -> None:
    with database.snapshot() as connection:
        for number in unknown_ids(connection, ids):
            raise InputError(f"no rejected event has the id {number}; `taphole rejected` lists them")
