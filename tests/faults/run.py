"""The fault run: events flow while faults strike, and then the books are audited.

Every second plant has furnaces, grades, shifts and flasks.
The seed fixes the messages and the order of the faults. Where each fault lands is left to the scheduler.
"""

import asyncio
import random
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from taphole.store.database import Database
from taphole.usecases.load import load
from tests.faults import audit
from tests.faults.books import DAYS, FURNACE_PLANT, Books
from tests.faults.clients import Sender, transact
from tests.faults.mayhem import Mayhem
from tests.support.floor_files import write_tiny
from tests.support.rig import Rig
from tests.support.services import Kafka, Postgres

FAULTS = (
    *("worker_killed", "worker_paused", "worker_joins_and_one_leaves", "database_crash"),
    *("broker_restart", "broker_killed", "broker_frozen", "topic_replayed", "transaction_aborted"),
)
LOTS_PER_FAULT = 40
FLOW_SECONDS = 4.0
"""Each fault's share of the events takes this long to send, and the fault strikes in the first half."""
STANDSTILL_SECONDS = 180
BACKLOG = 20_000


@dataclass
class Result:
    figures: dict[str, int]
    faults: Counter[str]
    complaints: list[str]


def draw_faults(seed: int, count: int, kinds: Sequence[str] = FAULTS) -> list[str]:
    """Every kind comes once before any comes again."""
    rng = random.Random(seed)
    return [fault for _ in range(0, count, len(kinds)) for fault in rng.sample(kinds, len(kinds))][:count]


class FaultRun:
    def __init__(
        self, rig: Rig, postgres: Postgres, kafka: Kafka, *, seed: int, events: int, plants: int, workers: int = 3
    ) -> None:
        self.rig, self.books = rig, Books(seed, plants, events)
        self.cases = load_plants(rig, self.books)
        self.mayhem = Mayhem(rig, postgres, kafka, seed, workers)
        self.sender = Sender(rig)

    def play(self, faults: Sequence[str], say: Callable[[str], None] = print) -> Result:
        self.mayhem.wait_ready()
        asyncio.run(self._play(faults, say))
        self.mayhem.wait_ready()
        return self._audit(faults)

    async def _play(self, faults: Sequence[str], say: Callable[[str], None]) -> None:
        books, mayhem, began = self.books, self.mayhem, time.monotonic()
        try:
            for number, fault in enumerate(faults, start=1):
                stored = await asyncio.to_thread(self._keep_pace)
                progress = f"{time.monotonic() - began:4.0f} s  {books.written:9,} sent  {stored:9,} stored"
                say(f"{progress}  {number:3}. {fault.replace('_', ' ')}")
                share = books.events * number // len(faults) - books.written
                if fault == "transaction_aborted":
                    await self._flow_in_transactions(share)
                else:
                    await asyncio.gather(self._flow(share), self._strike(fault))
                # Otherwise the next fault meets workers that are still recovering from this one.
                if mayhem.rng.random() < 0.6:
                    await asyncio.to_thread(mayhem.wait_ready)
            await self.sender.send(books.closing_records())
        finally:
            await self.sender.close()

    def _keep_pace(self) -> int:
        """Gives the events stored. Left to fall behind, the workers would store most of them after the last fault."""

        def stored() -> int:
            return self.rig.sql("SELECT sum(events) FROM plants")[0][0]

        def behind() -> list[str]:
            self.mayhem.replace_the_dead()
            return [f"the intake stands at {count:,}"] if (count := stored()) < self.books.written - BACKLOG else []

        self.mayhem.complaints += in_the_end(behind)
        return stored()

    async def _strike(self, fault: str) -> None:
        await asyncio.sleep(self.mayhem.rng.uniform(0.1, 0.5) * FLOW_SECONDS)
        await asyncio.to_thread(getattr(self.mayhem, fault))

    async def _flow(self, events: int) -> None:
        for size in split(events, LOTS_PER_FAULT):
            await self.sender.send(self.books.next_records(size))
            await asyncio.sleep(FLOW_SECONDS / LOTS_PER_FAULT)

    async def _flow_in_transactions(self, events: int) -> None:
        for size in split(events, 3):
            aborted, kept = self.books.aborted_records(size // 3), self.books.next_records(size)
            await transact(self.rig, (aborted, False), (kept, True))

    def _audit(self, faults: Sequence[str]) -> Result:
        rig, books = self.rig, self.books
        log = [message for message in rig.read("events") if message.value not in books.aborted]
        complaints = in_the_end(lambda: [*audit.unfinished(rig, log)] or audit.stale_last_records(rig))
        published = rig.read("plans")
        complaints += audit.miscounted(rig, books, self.mayhem.workers[0])
        complaints += audit.misjudged(rig, books, log)
        complaints += audit.unsound_plans(rig, books, self.cases, published)
        self.mayhem.wait_ready()
        complaints += [*self.mayhem.complaints, *audit.logged_errors(rig)]
        figures = {
            "events sent": books.written,
            "events stored": rig.sql("SELECT count(*) FROM events")[0][0],
            "heats among them": books.heats,
            "repeats sent": books.repeats,
            "records aborted": len(books.aborted),
            "bad messages sent": len(books.bad),
            "conflicts among them": sum(words == "conflict" for words in books.bad.values()),
            "rejections": rig.sql("SELECT count(*) FROM rejected")[0][0],
            "records on the events topic": len(log),
            "plans checked": len({message.value for message in published}),
            "records on the plans topic": len(published),
            "workers started": len(rig.daemons),
        }
        return Result(figures, Counter(faults), complaints)


def load_plants(rig: Rig, books: Books) -> dict:
    cases, database = {}, Database(rig.database_url)
    for name in books.plants:
        plant_file, orders_file = write_tiny(rig.folder, name, books.order_book(), days=DAYS)
        if name in books.with_furnaces:
            plant_file.write_text(FURNACE_PLANT.format(name=name, days=DAYS))
            orders_file.write_text(books.furnace_order_book())
        plant = read_plant(plant_file)
        cases[name] = plant, read_orders(orders_file, plant)
        with database.transaction() as connection:
            load(connection, *cases[name], "replace", datetime.now(UTC))
    database.engine.dispose()
    return cases


def split(total: int, parts: int) -> list[int]:
    return [total * (part + 1) // parts - total * part // parts for part in range(parts)]


def in_the_end(check: Callable[[], Iterable[str]]) -> list[str]:
    """A slow machine may take long over a replayed topic, so only the time without progress is limited."""
    seen: set[str] = set()
    moved_at = time.monotonic()
    while (complaints := list(check())) and time.monotonic() - moved_at < STANDSTILL_SECONDS:
        if not seen.issuperset(complaints):
            seen.update(complaints)
            moved_at = time.monotonic()
        time.sleep(0.5)
    return complaints
