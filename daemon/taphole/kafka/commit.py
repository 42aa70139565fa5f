"""Committing offsets."""

import asyncio
import logging

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import IllegalStateError, KafkaError

from taphole.moved import logger_name

log = logging.getLogger(logger_name(__name__))


async def try_commit(consumer: AIOKafkaConsumer, offsets: dict[TopicPartition, int], seconds: float) -> bool:
    """A failure is harmless: what is read twice counts once."""
    try:
        async with asyncio.timeout(seconds):
            await consumer.commit(offsets)
    except (KafkaError, IllegalStateError, TimeoutError) as error:
        log.debug("Offsets were not committed: %r", error)
        return False
    return True
