"""Whether the worker can do its job."""

import asyncio
import logging
from collections.abc import Callable

from sqlalchemy import select

from taphole.kafka.event_stream import EventStream
from taphole.kafka.publisher import Publisher
from taphole.model.errors import UnavailableError
from taphole.monitoring.watched import Watched
from taphole.moved import logger_name

PROBE_EVERY_SECONDS = 1.0
ANSWER_SECONDS = 2.0
STUCK_AFTER_PROBES = 120
"""Counted, not timed, so that a pause of the whole process is not held against the consumer."""

log = logging.getLogger(logger_name(__name__))


class Health:
    def __init__(self, context: Watched) -> None:
        self.context = context
        self.stream: EventStream | None = None
        self.starting: str | None = "starting"
        self.ways: dict[str, Callable[[], str | None]] = {}
        """For each way in, why it has stopped. The worker is ready only while none has."""
        self.other_fault: Callable[[], str | None] = lambda: None
        self._broker: str | None = "Kafka has not answered yet"
        self._asking: asyncio.Future[str | None] | None = None

    async def watch(self, stream: EventStream) -> None:
        """Log each outage once, even with no work waiting. Raise if the consumer stands still while Kafka answers."""
        probe = Publisher(self.context.kafka)
        told: list[str] = []
        pulse, stuck = stream.pulse, 0
        while True:
            try:
                await probe.probe()
                self._broker = None
            except UnavailableError as error:
                self._broker = str(error)
            away = [fault for fault in (await self._database(), self._broker) if fault]
            if len(away) > len(told):
                log.warning("Not ready: %s", "; ".join(away))
            elif told and not away:
                log.info("PostgreSQL and Kafka are both in reach again")
            told, before, pulse = away, pulse, stream.pulse
            moving = stream.confirmed and (pulse is None or pulse != before)
            stuck = 0 if moving or self._broker else stuck + 1
            if stuck >= STUCK_AFTER_PROBES:
                raise RuntimeError("the Kafka consumer has stopped: it reads nothing, though the broker answers")
            await asyncio.sleep(PROBE_EVERY_SECONDS)

    async def faults(self) -> list[str]:
        if self.starting:
            return [self.starting]
        of_kafka = [self._broker, self._group_fault()] if self.stream else []
        faults = [await self._database(), *of_kafka, *self.way_faults().values(), self.other_fault()]
        return [fault for fault in dict.fromkeys(faults) if fault]

    def way_faults(self) -> dict[str, str | None]:
        return {way: fault() for way, fault in self.ways.items()}

    def broker_fault(self) -> str | None:
        return self._broker

    def stream_fault(self) -> str | None:
        return self._broker or self._group_fault()

    def _group_fault(self) -> str | None:
        return None if self.stream is not None and self.stream.confirmed else "not in the consumer group"

    async def _database(self) -> str | None:
        # One question at a time, or a frozen database would use up every thread.
        if self._asking is None or self._asking.done():
            self._asking = asyncio.ensure_future(asyncio.to_thread(self._ask))
        try:
            return await asyncio.wait_for(asyncio.shield(self._asking), ANSWER_SECONDS)
        except TimeoutError:
            return f"PostgreSQL at {self.context.database.place} does not answer"

    def _ask(self) -> str | None:
        try:
            with self.context.database.transaction() as connection:
                connection.execute(select(1))
        except UnavailableError as error:
            return str(error)
        return None
