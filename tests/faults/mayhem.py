"""The faults of the fault run. Each ends with the services up and as many workers started as before."""

import asyncio
import random
import time

from tests.faults.clients import rewind
from tests.support.rig import Daemon, Rig, wait_until
from tests.support.services import Broker, Postgres

PAST_SESSION_SECONDS = 7.5
REPLAYED_RECORDS = 2_000
"""Of each partition. With a long topic replayed whole each time, most faults would meet only repeats."""


class Mayhem:
    def __init__(self, rig: Rig, postgres: Postgres, broker: Broker | None, seed: int, workers: int) -> None:
        self.rig, self.postgres, self.broker = rig, postgres, broker
        self.rng = random.Random(seed)
        self.workers = [rig.serve(wait=False) for _ in range(workers)]
        self.complaints: list[str] = []

    def wait_ready(self) -> None:
        self.replace_the_dead()
        for worker in self.workers:
            worker.wait_ready()

    def worker_killed(self) -> None:
        self._take_one().kill()
        time.sleep(self.rng.uniform(0, 2))
        self._start_one()

    def working_worker_killed(self, name: str) -> None:
        """`name` is the one that the worker goes by in the database, and holds its process id."""
        named = [worker for worker in self.workers if f":{worker.process.pid}:" in name]
        worker = self.rng.choice(named or self.workers)
        self.workers.remove(worker)
        worker.kill()
        self._start_one()

    def worker_paused(self) -> None:
        worker = self.rng.choice(self.workers)
        worker.pause()
        time.sleep(PAST_SESSION_SECONDS + self.rng.uniform(0, 4))
        worker.resume()

    def worker_joins_and_one_leaves(self) -> None:
        self._start_one().wait_ready()
        self._dismiss(self._take_one())

    def database_crash(self) -> None:
        self.postgres.crash()
        time.sleep(self.rng.uniform(0, 3))
        self.postgres.start()

    def broker_restart(self) -> None:
        self.broker.stop()
        self.broker.start()

    def broker_killed(self) -> None:
        self.broker.kill()
        self.broker.start()

    def broker_frozen(self) -> None:
        self.broker.freeze()
        time.sleep(self.rng.uniform(3, 18))
        self.broker.thaw()

    def topic_replayed(self) -> None:
        count = len(self.workers)
        for _ in range(count):
            self._dismiss(self._take_one())
        wait_until(lambda: asyncio.run(rewind(self.rig, REPLAYED_RECORDS)))
        for _ in range(count):
            self._start_one()

    def _start_one(self) -> Daemon:
        self.workers.append(worker := self.rig.serve(wait=False))
        return worker

    def _take_one(self) -> Daemon:
        self.replace_the_dead()
        return self.workers.pop(self.rng.randrange(len(self.workers)))

    def _dismiss(self, worker: Daemon) -> None:
        code = worker.terminate()
        # One that is still importing has no handler yet, and nothing to hand over.
        if code and "Listening on" in worker.log.read_text():
            self.complaints.append(f"SIGTERM ended {worker.log.name} with code {code}")

    def replace_the_dead(self) -> None:
        for worker in [worker for worker in self.workers if not worker.running]:
            self.complaints.append(str(worker.failure(f"{worker.log.name} ended by itself")))
            self.workers.remove(worker)
            self._start_one()
