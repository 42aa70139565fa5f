"""Ways to hold a worker at a chosen point from outside, through the database alone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import psutil

from tests.support.floor_files import event, write_tiny
from tests.support.live import plan_after
from tests.support.rig import Daemon, Rig, wait_until
from tests.support.services import Postgres

CLASSIC = ("--method", "classic")
# Only a replan reads `promises`, and it holds no lock while it does.
GATE = """
    CREATE FUNCTION gate(plant text) RETURNS boolean LANGUAGE plpgsql COST 10000 AS $$ BEGIN
        WHILE coalesce(pg_sequence_last_value(to_regclass('"gate ' || plant || '"')), 0) = 1 LOOP
            PERFORM pg_sleep(0.05);
        END LOOP;
        RETURN true;
    END $$;
    ALTER TABLE promises RENAME TO promises_behind_gate;
    CREATE VIEW promises AS SELECT * FROM promises_behind_gate WHERE gate(plant)
"""


class Gate:
    """Stops a plant's replans once they have their snapshot. A sequence is the one thing that they see change."""

    def __init__(self, rig: Rig, *plants: str) -> None:
        self.rig, self.plants = rig, plants
        rig.sql(GATE)
        for plant in plants:
            rig.load(*write_tiny(rig.folder, plant))
            rig.sql(f'CREATE SEQUENCE "gate {plant}" MINVALUE 0')

    def prime(self, daemon: Daemon) -> None:
        """One event for each plant, so that there is a promise to read."""
        for plant in self.plants:
            plan_after(daemon, plant=plant)
            daemon.post(f"/api/plants/{plant}/events", event("iron_tapped", "06:30", plant, kg=500))
            plan_after(daemon, 1, plant)

    def close(self) -> None:
        self._set(1)

    def open(self) -> None:
        self._set(0)
        self.wait_for(0)

    def wait_for(self, replans: int) -> None:
        asleep = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'"
        wait_until(lambda: self.rig.sql(asleep) == [(replans,)])

    def _set(self, value: int) -> None:
        for plant in self.plants:
            self.rig.sql("SELECT setval(%s, %s)", (f'"gate {plant}"', value))


def catch_in_a_replan(rig: Rig, strike: Callable[[Daemon], object]) -> Daemon:
    """Strike a new worker while it plans for its second event, a breakdown of L1."""
    gate = Gate(rig, "tiny")
    daemon = rig.serve(options=CLASSIC)
    gate.prime(daemon)
    gate.close()
    rig.send(event("machine_down", "06:40", machine="L1"))
    gate.wait_for(1)
    strike(daemon)
    gate.open()
    return daemon


@contextmanager
def frozen(postgres: Postgres) -> Iterator[None]:
    """Each backend has a process group of its own, so each is stopped by itself."""
    server = psutil.Process(postgres._child.process.pid)
    server.suspend()
    backends = server.children()
    try:
        for backend in backends:
            with suppress(psutil.NoSuchProcess):
                backend.suspend()
        yield
    finally:
        for process in (*backends, server):
            with suppress(psutil.NoSuchProcess):
                process.resume()


def owners(rig: Rig) -> dict[str, Daemon | None]:
    """A worker's name is its host, its process id and a random part."""
    by_id = {str(daemon.process.pid): daemon for daemon in rig.daemons}
    return {
        plant: owner and by_id.get(owner.split(":")[1]) for plant, owner in rig.sql("SELECT name, owner FROM plants")
    }


def logged(daemon: Daemon, words: str) -> None:
    daemon.wait_for(lambda: words in daemon.log.read_text())
