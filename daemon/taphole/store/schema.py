"""Migrations, and the check that the database has had them."""

from functools import cache
from pathlib import Path

import psycopg
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, inspect, select, text
from sqlalchemy.exc import ProgrammingError

from taphole.model.errors import Note, SchemaError, shown
from taphole.store.database import Database
from taphole.store.upgrade import fill_ledgers

MIGRATION_LOCK = int.from_bytes(b"taphole")


def _config() -> Config:
    package = Path(__file__).parents[1]
    # An editable install does not see the copy that goes into a wheel.
    folder = next(path for path in (package / "migrations", package.parents[1] / "migrations") if path.is_dir())
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


@cache
def revisions() -> list[str]:
    """Oldest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()][::-1]


def _known_revision(connection: Connection) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in revisions():
        raise SchemaError(
            f"the database has schema {shown(revision)}, which this release does not know; "
            "install the release that migrated it, or a later one"
        )
    return revision


def migrate(database: Database, target: str = "head", note: Note = lambda _: None) -> tuple[str | None, str | None]:
    """Give the revisions before and after. All of it is one transaction, and a second run waits for the first."""
    with database.transaction() as connection:
        connection.execute(text("SET LOCAL lock_timeout = 0"))
        connection.execute(select(func.pg_advisory_xact_lock(MIGRATION_LOCK)))
        before = _known_revision(connection)
        config = _config()
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, target)
        except ProgrammingError as error:
            if not isinstance(error.orig, psycopg.errors.DuplicateTable | psycopg.errors.DuplicateFunction):
                raise
            clash = error.orig.diag.message_primary
            raise SchemaError(f"nothing was migrated, because {clash}; give Taphole a database of its own") from None
        after = _known_revision(connection)
        # Today's code needs today's tables.
        if before != after == revisions()[-1]:
            fill_ledgers(connection, note)
        return before, after


def is_empty(database: Database) -> bool:
    with database.snapshot() as connection:
        return not inspect(connection).get_table_names()


def require_current(database: Database) -> None:
    with database.snapshot() as connection:
        revision = _known_revision(connection)
    if revision != revisions()[-1]:
        found = f"schema {revision}" if revision else "no Taphole tables"
        raise SchemaError(f"the database has {found}, and this release needs {revisions()[-1]}; run `taphole migrate`")
