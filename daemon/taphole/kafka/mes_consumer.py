"""Reads other systems' topics. They come and go with the plant files, which Faust's subscription cannot follow."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Sequence
from fnmatch import fnmatchcase

from aiokafka import AIOKafkaConsumer
from aiokafka.errors import TopicAuthorizationFailedError

from taphole.kafka.admin import TIMEOUT_SECONDS, admin_client, translated
from taphole.kafka.aiokafka_hooks import fetch_apart, topic_errors
from taphole.kafka.broker import Broker
from taphole.kafka.commit import try_commit
from taphole.kafka.stopped_partitions import NO_RIGHT, Stoppages
from taphole.kafka.to_incoming import as_incoming, is_tombstone
from taphole.messages.incoming import Incoming
from taphole.model.errors import UnavailableError

BATCH = 2_000


async def matching_topics(broker: Broker, patterns: Sequence[str]) -> frozenset[str]:
    """Never Taphole's own, where its copies of the events would come round again."""
    if not patterns:
        return frozenset()
    async with admin_client(broker) as admin:
        names = {name for name in await admin.list_topics() if not name.startswith("__")} - broker.topics.names
    return frozenset(name for name in names if any(fnmatchcase(name, pattern) for pattern in patterns))


async def hidden_topics(
    broker: Broker, feeds: Sequence[Sequence[str]], listed: Collection[str], once_listed: Collection[str] = ()
) -> dict[str, str]:
    """Those that are wanted but closed to this user, with the reason. Kafka leaves them out of its list unremarked.

    A feed is the patterns of one setting, the usual one first. It is asked after only if none of them finds a topic.
    """

    def any_match(names: Collection[str], patterns: Sequence[str]) -> bool:
        return any(fnmatchcase(name, pattern) for name in names for pattern in patterns)

    gone = [name for name in once_listed if name not in listed and any(any_match([name], feed) for feed in feeds)]
    empty = [feed[0] for feed in feeds if not any_match([*listed, *gone], feed)]
    # A right that covers a pattern covers any name that fits it.
    asked = {pattern: pattern.replace("*", "x") for pattern in (*gone, *empty)}
    if not asked:
        return {}
    async with admin_client(broker) as admin:
        codes = await topic_errors(admin, set(asked.values()))
    refused = TopicAuthorizationFailedError.errno
    return {pattern: NO_RIGHT for pattern, name in asked.items() if codes.get(name) == refused}


class MesConsumer:
    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self.lag = 0
        self.faults: dict[str, str] = {}
        """By topic: why it is not being read."""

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
                stoppages = Stoppages(consumer)
                while True:
                    parts, errors = await fetch_apart(consumer, 1.0, BATCH)
                    await stoppages.note(parts, errors)
                    records = [record for part in parts.values() for record in part if not is_tombstone(record)]
                    self.lag, self.faults = len(records) + stoppages.lag(), stoppages.by_topic()
                    if records:
                        await store([as_incoming(each, each.timestamp / 1000, mapped=True) for each in records])
                    if parts:
                        ends = {partition: part[-1].offset + 1 for partition, part in parts.items()}
                        await try_commit(consumer, ends, TIMEOUT_SECONDS)
        except UnavailableError as error:
            self.faults = dict.fromkeys(topics, str(error))
            raise
        finally:
            self.lag = 0
            await asyncio.wait([asyncio.ensure_future(consumer.stop())], timeout=TIMEOUT_SECONDS)
