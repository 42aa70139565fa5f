"""Services are started once, when a test first asks for them. Each test gets its own database and topics."""

import pytest

from taphole.solve.warm_up import warm_up
from tests.support.rig import Rig, run_taphole
from tests.support.services import Kafka, Postgres
from tests.support.store import Store

LOG_LINES_SHOWN = 150


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def kafka():
    with Kafka() as broker:
        yield broker


@pytest.fixture(scope="session")
def migrated_template(postgres):
    url = postgres.create_database()
    run_taphole("migrate", env={"TAPHOLE_DATABASE_URL": url})
    return url


@pytest.fixture
def database_url(postgres, migrated_template):
    url = postgres.create_database(migrated_template)
    yield url
    postgres.start()  # The test may have stopped it.
    postgres.drop_database(url)


@pytest.fixture
def store(database_url):
    store = Store(database_url)
    yield store
    store.database.engine.dispose()


@pytest.fixture(scope="session")
def compiled_planner():
    """Fills the cache on disk, so that no daemon spends its time to start on compiling."""
    warm_up("best", print)


@pytest.fixture
def rig(compiled_planner, database_url, kafka, tmp_path):
    with Rig(database_url, kafka.bootstrap, tmp_path) as rig:
        yield rig
    kafka.start()  # The test may have stopped or frozen it.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Add the daemons' logs to the report of a failed test."""
    report = yield
    if report.failed:
        rigs = [value for value in getattr(item, "funcargs", {}).values() if isinstance(value, Rig)]
        for daemon in (daemon for rig in rigs for daemon in rig.daemons):
            tail = daemon.log.read_text(errors="replace").splitlines()[-LOG_LINES_SHOWN:]
            report.sections.append((str(daemon.log), "\n".join(tail)))
    return report
