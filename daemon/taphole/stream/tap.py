"""Reads other systems' topics. They come and go with the plant files, which Faust's subscription cannot follow."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from fnmatch import fnmatchcase

from aiokafka import AIOKafkaConsumer

from taphole.service.incoming import Incoming
from taphole.stream.admin import TIMEOUT_SECONDS, admin_client, translated
from taphole.stream.aiokafka_hooks import unfetched
from taphole.stream.broker import Broker
from taphole.stream.offsets import try_commit
from taphole.stream.records import as_incoming

BATCH = 2_000


async def matching_topics(broker: Broker, patterns: Sequence[str]) -> frozenset[str]:
    """Never Taphole's own, where its copies of the events would come round again."""
    if not patterns:
        return frozenset()
    async with admin_client(broker) as admin:
        names = {name for name in await admin.list_topics() if not name.startswith("__")} - broker.topics.names
    return frozenset(name for name in names if any(fnmatchcase(name, pattern) for pattern in patterns))


class Tap:
    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self.lag = 0

    async def run(self, topics: frozenset[str], store: Callable[[list[Incoming]], Awaitable[object]]) -> None:
        """An offset is committed only once `store` has returned for its message."""
        consumer = AIOKafkaConsumer(
            *topics,
            **self.broker.client_options(),
            group_id=self.broker.topics.mapped_group,
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            max_poll_interval_ms=2**31 - 1,
            session_timeout_ms=6_000,
            heartbeat_interval_ms=1_000,
            request_timeout_ms=1000 * TIMEOUT_SECONDS,
            metadata_max_age_ms=30_000,
        )
        try:
            with translated(self.broker):
                async with asyncio.timeout(2 * TIMEOUT_SECONDS):
                    await consumer.start()
                while True:
                    parts = await consumer.getmany(timeout_ms=1_000, max_records=BATCH)
                    records = [record for part in parts.values() for record in part if record.value is not None]
                    self.lag = len(records) + _unfetched(consumer)
                    if records:
                        await store([as_incoming(each, each.timestamp / 1000, mapped=True) for each in records])
                    if parts:
                        ends = {partition: part[-1].offset + 1 for partition, part in parts.items()}
                        await try_commit(consumer, ends, TIMEOUT_SECONDS)
        finally:
            self.lag = 0
            await asyncio.wait([asyncio.ensure_future(consumer.stop())], timeout=TIMEOUT_SECONDS)


def _unfetched(consumer: AIOKafkaConsumer) -> int:
    return sum(unfetched(consumer, partition) for partition in consumer.assignment())
