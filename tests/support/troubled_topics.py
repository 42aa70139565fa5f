"""Topics of Apache Kafka in the states that stop a reader."""

import asyncio
from contextlib import suppress

from aiokafka import AIOKafkaProducer
from aiokafka.admin import NewTopic
from aiokafka.errors import KafkaError, ProducerFenced
from aiokafka.protocol.admin import CreateAclsRequest, DeleteAclsRequest
from aiokafka.record.memory_records import MemoryRecords

from taphole.kafka.admin import admin_client
from tests.support.rig import PATIENCE_SECONDS

TOPIC, LITERAL, PREFIXED = 2, 3, 4
ANY, ALL, READ = 1, 2, 3
DENY, ALLOW = 2, 3
COMPACTED = {"cleanup.policy": "compact"}
EAGERLY_COMPACTED = COMPACTED | {"segment.ms": "1", "delete.retention.ms": "0", "min.cleanable.dirty.ratio": "0"}


async def create(broker, topic, settings=None):
    async with admin_client(broker) as admin:
        await admin.create_topics([NewTopic(topic, 1, 1, topic_configs=settings)])
        while topic not in await admin.list_topics():
            await asyncio.sleep(0.02)


async def send(broker, topic, value, key=b"key", headers=()):
    async with AIOKafkaProducer(**broker.client_options()) as producer:
        await producer.send_and_wait(topic, value, key, headers=list(headers))


async def deny(broker, topic, operation, pattern=LITERAL):
    """Without Read a topic is still listed. With all denied, it is not."""
    async with admin_client(broker) as admin:
        for rule in ((ALL, ALLOW), (operation, DENY)):
            answer = await admin._send_request(CreateAclsRequest(TOPIC, topic, pattern, "User:*", "*", *rule))
            assert [code for code, _ in answer.creation_responses] == [0]


async def allow(broker, topic, pattern=LITERAL):
    async with admin_client(broker) as admin:
        await admin._send_request(DeleteAclsRequest(TOPIC, topic, pattern, "User:*", "*", ANY, DENY))


async def leave_empty_marker(kafka, broker, topic):
    """Have the cleaner empty a transaction's marker (KAFKA-7467). Only tombstones are left around it.

    It keeps the batch if the marker began a new epoch: always with the Java client, and here by fencing a producer.
    """
    await create(broker, topic, EAGERLY_COMPACTED)
    first, second = (AIOKafkaProducer(**broker.client_options(), transactional_id=topic) for _ in range(2))
    await first.start()
    await first.begin_transaction()
    await first.send_and_wait(topic, b"aborted", b"filler")
    async with second:
        with suppress(ProducerFenced):
            await first.abort_transaction()
        with suppress(KafkaError):
            await first.stop()
    async with AIOKafkaProducer(**broker.client_options()) as producer, asyncio.timeout(PATIENCE_SECONDS):
        while not any(map(_has_empty_marker, kafka.segments(topic))):
            await producer.send_and_wait(topic, None, b"filler")
            await asyncio.sleep(0.1)


def _has_empty_marker(segment):
    with suppress(FileNotFoundError):
        records = MemoryRecords(segment.read_bytes())
        while records.has_next():
            if (batch := records.next_batch()).is_control_batch and not list(batch):
                return True
    return False
