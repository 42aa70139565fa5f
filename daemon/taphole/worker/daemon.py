"""Wires the loops together, and ends the process if any of them ends."""

import asyncio
import gc
import logging
import signal
import sys
from collections.abc import Callable, Coroutine, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from prometheus_client import generate_latest

from taphole.kafka.admin import create_topics
from taphole.kafka.event_stream import EventStream
from taphole.kafka.version_watcher import Watcher
from taphole.model.errors import SchemaError
from taphole.monitoring.gauges import Gauges
from taphole.monitoring.health import Health
from taphole.solve.warm_up import warm_up
from taphole.store.outbox import write_no_letters
from taphole.store.schema import require_current
from taphole.web.server import Site, listen
from taphole.web.sign_on import SignOn
from taphole.worker.assignments import Assignments
from taphole.worker.backoff import in_thread, with_backoff
from taphole.worker.context import Context
from taphole.worker.intake import run_intake, take_in
from taphole.worker.mes_intake import MesIntake
from taphole.worker.peers import Peers
from taphole.worker.publishing import OutboxPublisher
from taphole.worker.unserved_topics import UnservedTopics
from taphole.worker.upkeep import run_upkeep, warn_if_restored
from taphole.worker.way import Way, WayLoop, keep_running

LEAVE_SECONDS = 4.0
THREADS = 64

log = logging.getLogger(__name__)


class Daemon:
    def __init__(
        self,
        context: Context,
        address: tuple[str, int],
        token: str | None,
        ways: Mapping[str, WayLoop] | None = None,
        sign_on: SignOn | None = None,
    ) -> None:
        """`ways` are those besides HTTP and Kafka, by name."""
        self.context, self.address, self.token, self.ways = context, address, token, ways or {}
        self.sign_on = sign_on
        self.peers = Peers(context)
        self.health = Health(context)
        self.gauges = Gauges(context, self.health)
        context.metrics.registry.register(self.gauges)
        self.health.other_fault = self.peers.fault
        self._open_way("http", lambda: None)
        if context.broker is None:
            write_no_letters(context.database)
        else:
            self._open_way("kafka", self.health.stream_fault)
            self._open_way("mes", self.health.broker_fault)

    async def run(self, finish: Callable[[int], None]) -> None:
        """`finish` gets the exit code and must end the process: threads may be stuck on a frozen service."""
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        loop.set_default_executor(ThreadPoolExecutor(THREADS))
        # By default a thread that wants the interpreter waits 5 ms, on each of a transaction's round trips.
        sys.setswitchinterval(0.001)
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, stop.set)
        await listen(self._site(), *self.address)
        log.info("Listening on %s", self.context.base_url)
        failed: list[BaseException] = []
        working = asyncio.ensure_future(self._work(failed, stop))
        await stop.wait()
        self.health.starting = "stopping"
        for error in failed[:1]:
            log.error("Stopping: %s", error, exc_info=None if isinstance(error, SchemaError) else error)
        working.cancel()
        # Nothing needs draining: what was not committed is read again, and the outbox keeps what was not sent.
        if self.gauges.in_charge is not None:
            leaving = [self.peers.leave(), *([self.health.stream.leave()] if self.health.stream else [])]
            await asyncio.wait([asyncio.ensure_future(each) for each in leaving], timeout=LEAVE_SECONDS)
        log.info("Stopped")
        finish(1 if failed else 0)

    def _site(self) -> Site:
        async def metrics() -> bytes:
            await self.gauges.refresh()
            return generate_latest(self.context.metrics.registry)

        context = self.context
        return Site(
            database=context.database,
            catalogue=context.catalogue,
            token=self.token,
            public_url=context.base_url,
            method=context.method,
            wall_time=context.wall_time,
            faults=self.health.faults,
            unread_topics=self.gauges.unread.reasons,
            metrics=metrics,
            take_in=partial(take_in, context, way="http"),
            keep_plant_file=context.keep_plant_file,
            way_faults=self.health.way_faults,
            sign_on=self.sign_on,
        )

    async def _work(self, failed: list[BaseException], stop: asyncio.Event) -> None:
        def ended(task: asyncio.Future[None]) -> None:
            if not stop.is_set():
                error = None if task.cancelled() else task.exception()
                failed.append(error or RuntimeError("one of the worker's loops has ended"))
                stop.set()

        tasks: list[asyncio.Future[None]] = []
        try:
            tasks += await self._start()
        except Exception as error:
            failed.append(error)
            stop.set()
        for task in tasks:
            task.add_done_callback(ended)
        with suppress(Exception):
            await asyncio.gather(*tasks)

    async def _start(self) -> list[asyncio.Future[None]]:
        context, health = self.context, self.health
        warming = asyncio.ensure_future(asyncio.to_thread(warm_up, context.method, log.info))
        health.starting = "waiting for PostgreSQL"
        await in_thread("reach PostgreSQL", partial(require_current, context.database))
        if context.broker is None:
            log.info("Running without Kafka, since TAPHOLE_KAFKA is not set")
        else:
            health.starting = "waiting for Kafka"
            await with_backoff("reach Kafka", partial(create_topics, context.broker))
            await warn_if_restored(context)
        health.starting = "compiling the planner"
        await warming
        await self.peers.check_in()
        if context.broker is not None:
            health.stream = EventStream(context.broker, [context.broker.topics.events])
        assignments = Assignments(context, health.stream or self.peers)
        self.gauges.in_charge = lambda: {each.row.name: each.plan for each in assignments.in_charge()}
        loops = [self.peers.run(), assignments.run(), run_upkeep(context, assignments)]
        unserved = UnservedTopics(context, has_mqtt="mqtt" in self.ways)
        self.gauges.unread.readers.append(lambda: unserved.reasons)
        loops += [unserved.run(), self.gauges.unread.log_changes()]
        if health.stream:
            loops += self._kafka_loops(health.stream, assignments)
        for name, loop in self.ways.items():
            way = Way(name, context, assignments)
            self._open_way(name, way.fault)
            loops.append(keep_running(way, loop))
        # What start-up made lives for ever, and the collector need not walk it during a replan.
        gc.freeze()
        gc.set_threshold(20_000, 20, 50)
        health.starting = None
        return [asyncio.ensure_future(loop) for loop in loops]

    def _kafka_loops(self, stream: EventStream, assignments: Assignments) -> list[Coroutine[None, None, None]]:
        context, mes_intake, watcher = self.context, MesIntake(self.context), Watcher(self.context.kafka)
        self.gauges.lags += [lambda: mes_intake.consumer.lag, lambda: sum(stream.lag().values())]
        self.gauges.unread.readers += [mes_intake.unread_topics, stream.unread_topics, watcher.unread_topics]
        return [
            stream.run(),
            run_intake(context, stream),
            with_backoff("watch the plans topic", watcher.run),
            OutboxPublisher(context, assignments, watcher).run(),
            self.health.watch(stream),
            mes_intake.run(),
        ]

    def _open_way(self, name: str, fault: Callable[[], str | None]) -> None:
        self.health.ways[name] = fault
        self.context.metrics.open_way(name)
