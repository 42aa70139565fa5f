"""The connection to PostgreSQL, and the one place where its errors are translated."""

import gzip
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import cycle
from typing import Any
from urllib.parse import unquote

import psycopg
from pydantic import BaseModel
from sqlalchemy import URL, ColumnElement, Connection, Text, any_, cast, create_engine, func, literal, make_url, text
from sqlalchemy.dialects.postgresql import ARRAY, JSON
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from taphole.model.errors import InputError, UnavailableError

STALLED_SECONDS = 8
# For each transaction, since behind PgBouncer the next may run in another session.
SETTINGS = """
    SET LOCAL timezone = 'UTC'; SET LOCAL lock_timeout = '2s'; SET LOCAL jit = off;
    SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'
"""
# PostgreSQL's own idle timeout misses a client that stops in the middle of a statement.
END_STALLED = text(f"""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user AND application_name = 'taphole'
      AND backend_xid IS NOT NULL AND wait_event_type = 'Client'
      AND state_change < now() - interval '{STALLED_SECONDS} seconds'
""")
SEVERAL_HOSTS = re.compile(r"([\w+]+://(?:[^@]*@)?+)([^/?@]*,[^/?@]*)(.*)")
HOST = re.compile(r"(?:\[([^\]]+)\]|([^:\[\]]+))(?::([0-9]{1,5}))?")


class RefusedError(Exception):
    """PostgreSQL will never store this value, so trying again cannot help."""


class BusyError(UnavailableError):
    """Someone else holds the rows."""


class Database:
    def __init__(self, url: str) -> None:
        self.url = _parsed(url)
        defaults = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 30_000}
        # Otherwise the first host to answer is taken, though it be a standby.
        primary = {"target_session_attrs": "read-write"} if "," in self.place.rpartition("/")[0] else {}
        options: dict[str, Any] = {key: each for key, each in (defaults | primary).items() if key not in self.url.query}
        # Planned afresh each time: a plan cached while the log was empty would scan it ever after.
        options |= {"application_name": "taphole", "prepare_threshold": None, "client_encoding": "utf8"}
        self.engine = create_engine(
            self.url, connect_args=options, pool_size=6, max_overflow=14, pool_timeout=10, pool_pre_ping=True
        )

    @property
    def place(self) -> str:
        """Where it is, without any password."""
        given = self.url.query
        hosts = str(self.url.host or given.get("host") or "localhost").split(",")
        ports = str(self.url.port or given.get("port") or "").split(",")
        places = (f"{host}:{port or 5432}" for host, port in zip(hosts, cycle(ports)))
        return f"{','.join(places)}/{self.url.database or ''}"

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        with self._translated(), self.engine.begin() as connection:
            connection.exec_driver_sql(SETTINGS)
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Reads that all see one moment, and hold up nobody."""
        with self._translated(), self.engine.connect() as connection:
            connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
            connection.exec_driver_sql(SETTINGS)
            yield connection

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
            if isinstance(cause, psycopg.errors.UndefinedTable):
                raise UnavailableError(f"PostgreSQL at {self.place} says: {words}; run `taphole migrate`") from None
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
        parsed = _with_any_hosts(url)
    except (ArgumentError, ValueError):
        raise InputError(f"TAPHOLE_DATABASE_URL is not an address; {remedy}") from None
    if parsed.get_backend_name() not in ("postgresql", "postgres") or "@" in f"{parsed.host}{parsed.database}":
        raise InputError(f"TAPHOLE_DATABASE_URL is not a PostgreSQL address; {remedy}")
    return parsed.set(drivername="postgresql+psycopg")


def _with_any_hosts(url: str) -> URL:
    """SQLAlchemy takes libpq's `one:5432,two:5433` only as parameters."""
    if not (several := SEVERAL_HOSTS.fullmatch(url)):
        return make_url(url)
    front, listed, rest = several.groups()
    hosts, ports = [], []
    for each in listed.split(","):
        if not (found := HOST.fullmatch(each)):
            raise ValueError("not host:port")
        hosts.append(unquote(found[1] or found[2]))
        ports.append(found[3] or "")
    parsed = make_url(front + rest)
    usual = str(parsed.query.get("port", 5432))
    return parsed.update_query_dict({"host": ",".join(hosts), "port": ",".join(port or usual for port in ports)})


def among(column: ColumnElement[Any], values: Sequence[str]) -> ColumnElement[bool]:
    """`IN` with one parameter, however many the values."""
    return column == any_(literal(list(values), ARRAY(Text)))


def given_rows(**columns: tuple[Iterable[Any], Any]) -> Any:
    """Values and their types as rows, for one statement in place of many."""
    arrays = [literal(list(values), ARRAY(kind)) for values, kind in columns.values()]
    return func.unnest(*arrays).table_valued(*columns).render_derived()


def json_value(model: BaseModel) -> ColumnElement[Any]:
    return cast(literal(model.model_dump_json(), Text), JSON)


def zipped(content: bytes) -> bytes:
    return gzip.compress(content, compresslevel=1, mtime=0)
