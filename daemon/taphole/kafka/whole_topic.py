"""Reads what a topic holds now, outside the workers' group."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress

from aiokafka import AIOKafkaConsumer, TopicPartition
from pydantic import ValidationError

from taphole.kafka.admin import TIMEOUT_SECONDS, admin_client, translated
from taphole.kafka.aiokafka_hooks import fetch_apart
from taphole.kafka.broker import Broker
from taphole.kafka.stopped_partitions import in_words
from taphole.kafka.to_incoming import as_incoming, is_tombstone
from taphole.messages.incoming import Incoming
from taphole.messages.outgoing import Succession
from taphole.model.errors import UnavailableError

BATCH = 2_000
RECENT = 1_000


class UnreadableError(UnavailableError):
    """Kafka answers, but one topic cannot be read."""

    def __init__(self, topic: str, reason: str) -> None:
        super().__init__(f"{topic} was not read: {reason}")
        self.reason = reason


async def read_topic(
    broker: Broker, topic: str, *, last: int | None = None, tombstones: bool = False
) -> AsyncIterator[list[Incoming]]:
    """Committed records up to the present end, or only the `last` few of each partition."""
    async with admin_client(broker) as admin:
        found = topic in await admin.list_topics() and (await admin.describe_topics([topic]))[0]["partitions"]
    if not found:
        return
    partitions = [TopicPartition(topic, each["partition"]) for each in found]
    consumer = AIOKafkaConsumer(
        **broker.client_options(), isolation_level="read_committed", auto_offset_reset="earliest", fetch_max_wait_ms=50
    )
    try:
        with translated(broker):
            async with asyncio.timeout(TIMEOUT_SECONDS):
                await consumer.start()
                consumer.assign(partitions)
                starts, ends = await consumer.beginning_offsets(partitions), await consumer.end_offsets(partitions)
            for partition, start in starts.items():
                consumer.seek(partition, start if last is None else max(start, ends[partition] - last))
            while batch := await _next_batch(
                consumer, ends, mapped=topic not in broker.topics.names, tombstones=tombstones
            ):
                yield batch
    finally:
        await consumer.stop()


async def _next_batch(
    consumer: AIOKafkaConsumer, ends: dict[TopicPartition, int], *, mapped: bool, tombstones: bool
) -> list[Incoming]:
    """Empty once every partition has been read to its end."""
    async with asyncio.timeout(TIMEOUT_SECONDS):
        while behind := [partition for partition, end in ends.items() if await consumer.position(partition) < end]:
            consumer.pause(*ends.keys() - behind)
            parts, errors = await fetch_apart(consumer, 0.1, BATCH)
            for partition, error in errors.items():
                raise UnreadableError(partition.topic, in_words(partition, error))
            if records := [
                record for part in parts.values() for record in part if tombstones or not is_tombstone(record)
            ]:
                return [as_incoming(record, record.timestamp / 1000, mapped=mapped) for record in records]
    return []


def successions(messages: Sequence[Incoming]) -> list[Succession]:
    found = []
    for message in messages:
        # Anyone who may write to the topic can have left something else there.
        with suppress(ValidationError):
            found.append(Succession.model_validate_json(message.value))
    return found


async def newest_versions(broker: Broker) -> dict[str, int]:
    """Of the plants that were planned most recently."""
    versions: dict[str, int] = {}
    async for batch in read_topic(broker, broker.topics.history, last=RECENT):
        for each in successions(batch):
            versions[each.plant] = max(each.version, versions.get(each.plant, 0))
    return versions
