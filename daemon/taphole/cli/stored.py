"""For commands that work on the database."""

import time
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection

from taphole.cli import settings
from taphole.store.database import BusyError, Database
from taphole.store.schema import require_current

PATIENCE_SECONDS = 60
T = TypeVar("T")


def open_database() -> Database:
    database = Database(settings.database_url())
    require_current(database)
    return database


def in_transaction(database: Database, work: Callable[[Connection], T]) -> T:
    """A running daemon may hold the plant for a while."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            with database.transaction() as connection:
                return work(connection)
        except BusyError:
            if time.monotonic() > deadline:
                raise
