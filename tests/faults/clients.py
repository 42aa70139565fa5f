"""Kafka clients that do what the rig's cannot: outlast an outage, use transactions, and move the group's offsets."""

import asyncio
from contextlib import suppress

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import KafkaError

from taphole.kafka.admin import PARTITIONS
from taphole.kafka.aiokafka_hooks import abandon
from tests.support.rig import PATIENCE_SECONDS, Rig

ATTEMPT_SECONDS = 10


class Sender:
    """Sends a lot again until the broker has acknowledged all of it, as an MES would."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self._producer: AIOKafkaProducer | None = None

    async def send(self, records) -> None:
        async with asyncio.timeout(4 * PATIENCE_SECONDS):
            while not await self._attempt(records):
                await self.close()
                await asyncio.sleep(0.3)

    async def _attempt(self, records) -> bool:
        with suppress(KafkaError, OSError):
            async with asyncio.timeout(ATTEMPT_SECONDS):
                if self._producer is None:
                    self._producer = AIOKafkaProducer(bootstrap_servers=self.rig.bootstrap, acks="all")
                    await self._producer.start()
                receipts = [await self._producer.send(self.rig.topics.events, value, key) for key, value in records]
                return not any(
                    isinstance(r, Exception) for r in await asyncio.gather(*receipts, return_exceptions=True)
                )
        return False

    async def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer is not None:
            await abandon(producer)


async def transact(rig: Rig, *transactions) -> None:
    """Each is a list of keys and values, and whether to commit it. All reach the log, under one producer id."""
    producer = AIOKafkaProducer(bootstrap_servers=rig.bootstrap, transactional_id=f"{rig.topics.prefix}-mes")
    async with asyncio.timeout(PATIENCE_SECONDS), producer:
        for records, commit in transactions:
            await producer.begin_transaction()
            await asyncio.gather(*[await producer.send(rig.topics.events, value, key) for key, value in records])
            await (producer.commit_transaction() if commit else producer.abort_transaction())


async def rewind(rig: Rig, records: int) -> bool:
    """Move the group that far back on each partition. The broker refuses until the group has no members."""
    committed = await committed_offsets(rig)
    consumer = AIOKafkaConsumer(bootstrap_servers=rig.bootstrap, group_id=rig.topics.group, enable_auto_commit=False)
    partitions = [TopicPartition(rig.topics.events, number) for number in range(PARTITIONS)]
    async with consumer:
        consumer.assign(partitions)
        with suppress(KafkaError):
            await consumer.commit({each: max(0, committed.get(each.partition, 0) - records) for each in partitions})
            return True
    return False


async def committed_offsets(rig: Rig) -> dict[int, int]:
    admin = AIOKafkaAdminClient(bootstrap_servers=rig.bootstrap)
    try:
        await admin.start()
        offsets = await admin.list_consumer_group_offsets(rig.topics.group)
    except KafkaError:
        return {}
    finally:
        await admin.close()
    return {partition.partition: at.offset for partition, at in offsets.items()}


async def publish(rig: Rig, topic: str, message) -> None:
    """Send a record that was read earlier once more, headers and all."""
    async with AIOKafkaProducer(bootstrap_servers=rig.bootstrap, acks="all") as producer:
        name = getattr(rig.topics, topic)
        await producer.send_and_wait(name, message.value, message.key, headers=[*message.headers.items()])


async def limit_message_size(rig: Rig, topic: str, most_bytes: int) -> None:
    """Creates the topic if need be."""
    name, settings = getattr(rig.topics, topic), {"max.message.bytes": str(most_bytes)}
    admin = AIOKafkaAdminClient(bootstrap_servers=rig.bootstrap)
    try:
        await admin.start()
        if name in await admin.list_topics():
            await admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, name, settings)])
        else:
            await admin.create_topics([NewTopic(name, 1, 1, topic_configs=settings)])
    finally:
        await admin.close()
