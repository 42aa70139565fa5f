"""The schema from empty, with data, twice at once, and from a later release."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from taphole.store import schema
from taphole.store.database import Database
from taphole.store.tables import metadata
from tests.support.floors import moulded
from tests.support.rig import run_taphole, wait_until

WAITING = """
    SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'
"""


@pytest.fixture
def empty(postgres):
    url = postgres.create_database()
    yield url
    postgres.drop_database(url)


def migrate(url, **options):
    return run_taphole("migrate", env={"TAPHOLE_DATABASE_URL": url}, **options)


def test_from_empty_each_step_leads_to_the_declared_tables(empty):
    database, steps = Database(empty), schema.revisions()
    assert [schema.migrate(database, step) for step in steps] == list(zip([None, *steps], steps, strict=False))
    with database.snapshot() as connection:
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, metadata) == []
    database.engine.dispose()


def test_migrating_a_database_in_use_changes_no_row(store):
    store.load()
    store.send(moulded("07:00", "L1", "wheel", 3), b"{")
    store.replan()
    before = store.dump()
    assert all(before[table] for table in ("events", "plans", "rejected"))
    assert "is already" in migrate(store.url).stdout
    assert store.dump() == before


def test_a_migration_that_fails_leaves_nothing_half_done(empty):
    with psycopg.connect(empty, autocommit=True) as connection:
        connection.execute("CREATE TABLE rejected AS SELECT 1 AS theirs")
        refused = migrate(empty, check=False)
        assert connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall() == [
            ("rejected",)
        ]
    assert (refused.returncode, "Traceback" in refused.stderr) == (1, False)
    assert '"rejected" already exists' in refused.stderr


def test_of_two_runs_at_once_one_migrates_and_the_other_finds_it_done(empty):
    with ThreadPoolExecutor() as pool, psycopg.connect(empty, autocommit=True) as gate:
        # Holding the lock makes sure that they overlap.
        gate.execute("SELECT pg_advisory_lock(%s)", [schema.MIGRATION_LOCK])
        runs = [pool.submit(migrate, empty) for _ in range(2)]
        wait_until(lambda: gate.execute(WAITING).fetchone() == (2,))
    assert sorted("is now" in run.result().stdout for run in runs) == [False, True]


def test_a_schema_from_a_later_release_is_refused(rig):
    rig.sql("UPDATE alembic_version SET version_num = '9999'")
    daemon, refused = rig.serve(wait=False), rig.run("migrate", check=False)
    assert (daemon.process.wait(90), refused.returncode) == (1, 1)
    for words in (daemon.log.read_text(), refused.stderr):
        assert "schema '9999', which this release does not know" in words


def test_the_daemon_refuses_a_database_that_was_never_migrated(rig, empty):
    daemon = rig.serve(env={"TAPHOLE_DATABASE_URL": empty}, wait=False)
    assert daemon.process.wait(90) == 1
    assert "run `taphole migrate`" in daemon.log.read_text()
