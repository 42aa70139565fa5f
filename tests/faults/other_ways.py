"""The fault run without Kafka: events come by the inbox or by MQTT, while processes are killed."""

import gzip
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from taphole.check.judge import judge
from taphole.model.plan import Plan
from tests.faults import audit
from tests.faults.books import Books, Record
from tests.faults.mayhem import Mayhem
from tests.faults.run import FLOW_SECONDS, Result, in_the_end, load_plants, split
from tests.support.mosquitto import Mosquitto
from tests.support.rig import Rig
from tests.support.services import Postgres


class Sender(Protocol):
    broker: Mosquitto | None
    faults: tuple[str, ...]
    lots_per_fault: int
    without_ids: set[str]

    def send(self, records: list[Record], fault: str | None) -> None: ...

    def before(self, fault: str) -> None: ...

    def catch_at_work(self) -> str:
        """Waits for a telling moment, and gives the name of the worker to kill."""

    def unfinished(self) -> Iterator[str]: ...

    def complaints(self) -> Iterator[str]: ...

    def figures(self) -> dict[str, int]: ...


class OtherWayRun:
    def __init__(
        self,
        rig: Rig,
        postgres: Postgres,
        sender: Callable[[Rig, Books], Sender],
        *,
        seed: int,
        events: int,
        plants: int,
        workers: int,
    ) -> None:
        rig.settings["TAPHOLE_KAFKA"] = ""
        self.rig, self.books = rig, Books(seed, plants, events)
        self.cases = load_plants(rig, self.books)
        self.sender = sender(rig, self.books)
        self.mayhem = Mayhem(rig, postgres, self.sender.broker, seed, workers)

    def play(self, faults: Sequence[str], say: Callable[[str], None] = print) -> Result:
        books, began = self.books, time.monotonic()
        self.mayhem.wait_ready()
        with ThreadPoolExecutor(1) as pool:
            for number, fault in enumerate(faults, start=1):
                self.sender.before(fault)
                stored = self.rig.sql("SELECT sum(events) FROM plants WHERE name = ANY(%s)", [books.plants])[0][0]
                progress = f"{time.monotonic() - began:4.0f} s  {books.written:9,} sent  {stored:9,} stored"
                say(f"{progress}  {number:3}. {fault.replace('_', ' ')}")
                striking = pool.submit(self._strike, fault)
                for size in split(books.events * number // len(faults) - books.written, self.sender.lots_per_fault):
                    self.sender.send(books.next_records(size), fault)
                    time.sleep(FLOW_SECONDS / self.sender.lots_per_fault)
                striking.result()
                self.mayhem.wait_ready()
        self.sender.send(books.closing_records(), None)
        return self._audit(faults)

    def _strike(self, fault: str) -> None:
        time.sleep(self.mayhem.rng.uniform(0.1, 0.5) * FLOW_SECONDS)
        worker = self.sender.catch_at_work()
        if fault == "worker_killed":
            self.mayhem.working_worker_killed(worker)
        else:
            getattr(self.mayhem, fault)()

    def _unfinished(self) -> Iterator[str]:
        for plant, events, planned in self.rig.sql("SELECT name, events, planned_events FROM plants"):
            if planned < events or events < len(self.books.ids.get(plant, ())):
                yield f"{plant} has {events} events, and a plan that reflects {planned}"
        yield from self.sender.unfinished()

    def _audit(self, faults: Sequence[str]) -> Result:
        rig, books = self.rig, self.books
        complaints = in_the_end(self._unfinished)
        complaints += audit.miscounted(rig, books, self.mayhem.workers[0], self.sender.without_ids)
        plans = rig.sql("SELECT plant, body FROM plans WHERE plant = ANY(%s)", [books.plants])
        for plant, body in plans:
            if broken := judge(*self.cases[plant], Plan.model_validate_json(gzip.decompress(body))).score.broken:
                complaints.append(f"a plan of {plant} breaks a rule: {broken[0]}")
        complaints += [*self.sender.complaints(), *self.mayhem.complaints, *audit.logged_errors(rig)]
        figures = {
            "events sent": books.written,
            "events stored": rig.sql("SELECT count(*) FROM events WHERE plant = ANY(%s)", [books.plants])[0][0],
            **self.sender.figures(),
            "plans checked": len(plans),
            "workers started": len(rig.daemons),
        }
        return Result(figures, Counter(faults), complaints)
