"""For commands that work on the database."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import click
from sqlalchemy import Connection

from taphole.cli import settings
from taphole.cli.embedded.data_folder import DataFolder
from taphole.cli.embedded.kept_postgres import kept_postgres
from taphole.cli.options import DATA_FOLDER
from taphole.cli.summary import plain
from taphole.model.errors import InputError, shown
from taphole.store.catalogue import PlantRow, plant_rows
from taphole.store.database import BusyError, Database
from taphole.store.rejections import unknown_ids
from taphole.store.schema import migrate, require_current

PATIENCE_SECONDS = 60
T = TypeVar("T")


def open_database(*, create: bool = False) -> Database:
    """With --data, `create` makes the folder's database if there is none."""
    database, runs_server = reach_database(create=create)
    if runs_server:
        migrate(database, note=_say)
    require_current(database)
    return database


def reach_database(*, create: bool) -> tuple[Database, bool]:
    """Whatever its schema, and whether this command runs its server, which then stops when the command ends."""
    context = click.get_current_context(silent=True)
    if context is None or (data := context.meta.get(DATA_FOLDER)) is None:
        return Database(settings.database_url()), False
    folder, runs_server = context.with_resource(running_folder(data, create=create))
    return Database(folder.url), runs_server


@contextmanager
def running_folder(data: Path, *, create: bool) -> Iterator[tuple[DataFolder, bool]]:
    """And whether its server was started for this, as no daemon is running."""
    say_if_overruled(_say)
    with DataFolder(data, create=create) as folder, kept_postgres(folder, "command", _say) as server:
        yield folder, server is not None


def say_if_overruled(say: Callable[[str], None]) -> None:
    if os.environ.get("TAPHOLE_DATABASE_URL", "").strip():
        say("TAPHOLE_DATABASE_URL is not used, since --data is given")


def _say(words: str) -> None:
    click.echo(plain(words), err=True)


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


def named_plant(connection: Connection, name: str, *, lock: bool = False) -> PlantRow:
    if name not in (known := plant_rows(connection)):
        raise InputError(f"there is no plant {shown(name)}; the plants are: {', '.join(known) or 'none'}")
    return plant_rows(connection, [name], lock=True)[name] if lock else known[name]


def require_rejected(database: Database, ids: Sequence[int]) -> None:
    with database.snapshot() as connection:
        for number in unknown_ids(connection, ids):
            raise InputError(f"no rejected event has the id {number}; `taphole rejected` lists them")
