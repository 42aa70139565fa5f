"""Follows the topics that the plant files name."""

import asyncio
import logging
from functools import partial

from taphole.service.incoming import Incoming
from taphole.store.mapped import mapped_topics
from taphole.stream.tap import Tap, matching_topics
from taphole.worker.context import Context
from taphole.worker.intake import take_in
from taphole.worker.patience import in_thread, patiently

LOOK_SECONDS = 3.0

log = logging.getLogger(__name__)


async def run_bridge(context: Context, tap: Tap) -> None:
    async def store(messages: list[Incoming]) -> None:
        await patiently("store events", partial(take_in, context, messages))

    async def wanted() -> frozenset[str]:
        patterns = await in_thread("read the plants", partial(mapped_topics, context.database))
        return await patiently("list the topics", partial(matching_topics, context.broker, patterns))

    topics: frozenset[str] = frozenset()
    reading: asyncio.Task[None] | None = None
    async with asyncio.TaskGroup() as group:
        while True:
            if (found := await wanted()) != topics:
                topics = found
                log.info("Reading %d of the MES's topics: %s", len(topics), ", ".join(sorted(topics)[:10]))
                if reading is not None:
                    reading.cancel()
                read = partial(tap.run, topics, store)
                reading = group.create_task(patiently("read the MES's topics", read)) if topics else None
            await asyncio.sleep(LOOK_SECONDS)
