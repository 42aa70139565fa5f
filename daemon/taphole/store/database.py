"""The connection to PostgreSQL, and the one place where its errors are translated."""

import gzip
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from pydantic import BaseModel
from sqlalchemy import URL, ColumnElement, Connection, Text, any_, cast, create_engine, event, literal, make_url, text
from sqlalchemy.dialects.postgresql import ARRAY, JSON
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from taphole.model.errors import InputError, UnavailableError

STALLED_SECONDS = 8
SESSION = """
    SET timezone = 'UTC'; SET lock_timeout = '2s'; SET jit = off;
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
"""
# PostgreSQL's own idle timeout misses a client that stops in the middle of a statement.
END_STALLED = text(f"""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user AND application_name = 'taphole'
      AND backend_xid IS NOT NULL AND wait_event_type = 'Client'
      AND state_change < now() - interval '{STALLED_SECONDS} seconds'
""")


class RefusedError(Exception):
    """PostgreSQL will never store this value, so trying again cannot help."""


class BusyError(UnavailableError):
    """Someone else holds the rows."""


class Database:
    def __init__(self, url: str) -> None:
        self.url = _parsed(url)
        defaults = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 30_000}
        options = {key: value for key, value in defaults.items() if key not in self.url.query}
        # Planned afresh each time: a plan cached while the log was empty would scan it ever after.
        options |= {"application_name": "taphole", "prepare_threshold": None, "client_encoding": "utf8"}  # type: ignore[dict-item]
        self.engine = create_engine(
            self.url, connect_args=options, pool_size=6, max_overflow=14, pool_timeout=10, pool_pre_ping=True
        )
        event.listen(self.engine, "connect", _set_up_session)

    @property
    def place(self) -> str:
        """Where it is, without any password."""
        host = self.url.host or self.url.query.get("host") or "localhost"
        return f"{host}:{self.url.port or 5432}/{self.url.database or ''}"

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        with self._translated(), self.engine.begin() as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Reads that all see one moment, and hold up nobody."""
        with self._translated(), self.engine.connect() as connection:
            yield connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except PoolTimeoutError:
            raise UnavailableError(f"PostgreSQL at {self.place} is too busy to answer") from None
        except (DBAPIError, psycopg.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            words = self._without_password(str(cause).strip().split("\n")[0])
            if isinstance(cause, psycopg.DataError | psycopg.errors.ProgramLimitExceeded):
                raise RefusedError(words) from None
            if isinstance(cause, psycopg.errors.LockNotAvailable):
                self._end_stalled_sessions()
                raise BusyError(f"PostgreSQL at {self.place} has the plant locked by another process") from None
            if isinstance(cause, psycopg.errors.InsufficientPrivilege):
                raise UnavailableError(f"PostgreSQL at {self.place} refuses: {words}; grant the right") from None
            if isinstance(cause, psycopg.OperationalError | psycopg.InterfaceError | psycopg.InternalError):
                raise UnavailableError(f"PostgreSQL at {self.place} is out of reach: {words}") from None
            raise

    def _end_stalled_sessions(self) -> None:
        """A paused worker must not hold its locks for ever. Its transaction is rolled back, so nothing is lost."""
        with suppress(DBAPIError, PoolTimeoutError), self.engine.begin() as connection:
            connection.execute(END_STALLED)

    def _without_password(self, words: str) -> str:
        for password in (self.url.password, self.url.query.get("password")):
            if isinstance(password, str) and password:
                words = words.replace(password, "***")
        return words


def _parsed(url: str) -> URL:
    # The value is never shown, since it may hold a password.
    remedy = "write it as postgresql://user:password@host:5432/database, with any @ in the password as %40"
    try:
        parsed = make_url(url)
    except (ArgumentError, ValueError):
        raise InputError(f"TAPHOLE_DATABASE_URL is not an address; {remedy}") from None
    if parsed.get_backend_name() not in ("postgresql", "postgres") or "@" in f"{parsed.host}{parsed.database}":
        raise InputError(f"TAPHOLE_DATABASE_URL is not a PostgreSQL address; {remedy}")
    return parsed.set(drivername="postgresql+psycopg")


def _set_up_session(connection: psycopg.Connection[Any], _: object) -> None:
    connection.execute(SESSION)
    connection.commit()


def among(column: ColumnElement[Any], values: Sequence[str]) -> ColumnElement[bool]:
    """`IN` with one parameter, however many the values."""
    return column == any_(literal(list(values), ARRAY(Text)))


def json_value(model: BaseModel) -> ColumnElement[Any]:
    return cast(literal(model.model_dump_json(), Text), JSON)


def zipped(content: bytes) -> bytes:
    return gzip.compress(content, compresslevel=1, mtime=0)
