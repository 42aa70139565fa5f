"""Reaching PostgreSQL through a pooler, or at one of several addresses."""

import os
import tempfile
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url, text

from taphole.cli.embedded.child import LOOPBACK, Child, free_port, listens
from taphole.cli.embedded.postgres import NOBODY
from taphole.model.errors import InputError, UnavailableError
from taphole.store.database import BusyError, Database
from tests.support.tools import needed

SETTINGS = text("SELECT current_setting('lock_timeout'), current_setting('timezone'), current_setting('jit')")
POOLER = """\
[databases]
* = host={url.host} port={url.port} user={url.username} password={url.password}
[pgbouncer]
listen_addr = {url.host}
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
server_round_robin = 1
"""


@pytest.fixture
def pooled_url(database_url):
    url, port = make_url(database_url), free_port()
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        (folder / "pgbouncer.ini").write_text(POOLER.format(url=url, port=port))
        # It refuses to run as root.
        user = NOBODY if os.geteuid() == 0 else None
        pooler = Child("PgBouncer", [needed("pgbouncer"), "pgbouncer.ini"], folder / "log", cwd=folder, user=user)
        try:
            pooler.wait_for(lambda: listens(port))
            yield url.set(port=port).render_as_string(hide_password=False)
        finally:
            pooler.kill()


def test_behind_pgbouncer_every_transaction_has_its_settings_and_leaves_none_behind(pooled_url):
    database = Database(pooled_url)
    with database.transaction() as connection:
        first_session = connection.scalar(text("SELECT pg_backend_pid()"))
    with psycopg.connect(pooled_url) as neighbour:
        seen = neighbour.execute("SELECT pg_backend_pid(), current_setting('lock_timeout')").fetchone()
        assert seen == (first_session, "0")
        for begin in (database.transaction, database.snapshot):
            with begin() as connection:
                assert connection.execute(SETTINGS).one() == ("2s", "UTC", "off")
        neighbour.execute("LOCK TABLE plants")
        with pytest.raises(BusyError), database.transaction() as connection:
            connection.execute(text("SELECT * FROM plants"))
    database.engine.dispose()


def test_of_several_hosts_the_one_that_answers_is_taken(database_url, postgres):
    dead, live = f"{LOOPBACK}:{free_port()}", f"{LOOPBACK}:{postgres.port}"
    database = Database(database_url.replace(live, f"{dead},{live}") + "?sslmode=disable&connect_timeout=3")
    with database.transaction() as connection:
        assert connection.scalar(text("SELECT inet_server_port()")) == postgres.port
    assert database.place == f"{dead},{live}/{make_url(database_url).database}"
    database.engine.dispose()


def test_of_several_hosts_none_that_is_read_only_is_taken(database_url, postgres):
    with psycopg.connect(database_url, autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {connection.info.dbname} SET default_transaction_read_only = on")
    live = f"{LOOPBACK}:{postgres.port}"
    database = Database(database_url.replace(live, f"{live},{live}"))
    with pytest.raises(UnavailableError, match="read-only"), database.snapshot():
        pass


@pytest.mark.parametrize(
    ("url", "place"),
    [
        ("postgresql://one,two:5433/db", "one:5432,two:5433/db"),
        ("postgres://me:a,b%40c@one:1,[::1]:2/db?sslmode=require", "one:1,::1:2/db"),
        ("postgresql://me:a,b@one/db", "one:5432/db"),
        ("postgresql://me@one,two/db?port=6432", "one:6432,two:6432/db"),
        ("postgresql:///db?host=one,two&port=1,2", "one:1,two:2/db"),
    ],
)
def test_hosts_are_listed_as_libpq_lists_them(url, place):
    assert Database(url).place == place


@pytest.mark.parametrize("hosts", ["one:x,two", "one,,two", "one:1:2,two"])
def test_a_faulty_list_of_hosts_is_refused_without_showing_the_password(hosts):
    with pytest.raises(InputError, match="TAPHOLE_DATABASE_URL is not an address") as refusal:
        Database(f"postgresql://me:secret@{hosts}/db")
    assert "secret" not in str(refusal.value)
