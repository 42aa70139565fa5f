"""Follows the Kafka topics that the plant files name."""

import asyncio
import logging
from functools import partial

from taphole.kafka.admin import compaction
from taphole.kafka.mes_consumer import MesConsumer, hidden_topics, matching_topics
from taphole.messages.incoming import Incoming
from taphole.moved import logger_name
from taphole.store.mes_feeds import mapped_feeds
from taphole.worker.backoff import in_thread, with_backoff
from taphole.worker.context import Context
from taphole.worker.intake import take_in

LOOK_SECONDS = 3.0

log = logging.getLogger(logger_name(__name__))


class MesIntake:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.consumer = MesConsumer(context.kafka)
        self._topics: frozenset[str] = frozenset()
        self._once_listed: set[str] = set()
        self._hidden: dict[str, str] = {}

    def unread_topics(self) -> dict[str, str]:
        """With the reasons."""
        return {topic: fault for topic, fault in self.consumer.faults.items() if topic in self._topics} | self._hidden

    async def run(self) -> None:
        reading: asyncio.Task[None] | None = None
        async with asyncio.TaskGroup() as group:
            while True:
                if (found := await with_backoff("list the topics", self._look)) != self._topics:
                    self._topics = found
                    log.info("Reading %d of the MES's topics: %s", len(found), ", ".join(sorted(found)[:10]))
                    if reading is not None:
                        reading.cancel()
                    read = partial(self.consumer.run, found, self._store)
                    reading = group.create_task(with_backoff("read the MES's topics", read)) if found else None
                    await self._warn_of_compaction(found - self._once_listed)
                    self._once_listed |= found
                await asyncio.sleep(LOOK_SECONDS)

    async def _store(self, messages: list[Incoming]) -> None:
        await with_backoff("store events", partial(take_in, self.context, messages, "mes"))

    async def _look(self) -> frozenset[str]:
        feeds = await in_thread("read the plants", partial(mapped_feeds, self.context.database, self.context.catalogue))
        found = await matching_topics(self.context.kafka, [pattern for feed in feeds for pattern in feed])
        self._hidden = await hidden_topics(self.context.kafka, feeds, found, self._once_listed)
        return found

    async def _warn_of_compaction(self, topics: frozenset[str]) -> None:
        for topic, compacted in sorted((await compaction(self.context.kafka, topics)).items()):
            if compacted:
                log.warning(
                    "%s is compacted, so a message that waits there can be lost to a later one with its key; "
                    "set its min.compaction.lag.ms to longer than the workers may be stopped",
                    topic,
                )
