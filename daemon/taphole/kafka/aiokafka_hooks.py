"""Repairs to aiokafka's private parts, for every client in the process. Its version is pinned for their sake.

Left alone, it cannot read past a header whose name is not UTF-8 or an emptied transaction marker, does not say which
partition an error is about, spins while a broker is away, does not say when the group last knew it, and cannot stop a
producer that has unsent messages.
"""

import asyncio
import logging
import math
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka import AIOKafkaClient, AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.consumer import consumer as aiokafka_consumer
from aiokafka.consumer import fetcher as aiokafka_fetcher
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import CorruptRecordException, KafkaError
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import DefaultRecordBatch, _DefaultRecordBatchPy
from aiokafka.record.memory_records import _MemoryRecordsPy

METADATA_RETRY_SECONDS = 0.25


class _LenientBytes(bytearray):
    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _LenientBytes(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    _buffer: bytearray

    def _maybe_uncompress(self) -> None:
        super()._maybe_uncompress()
        self._buffer = _LenientBytes(self._buffer)


class _Records(_MemoryRecordsPy):  # type: ignore[misc]
    """Each batch is tried first, since a failure part-way through a fetch cannot be resumed."""

    def next_batch(self) -> Any:
        raw, batch = self._next_slice, super().next_batch()
        if isinstance(batch, DefaultRecordBatch):
            try:
                list(DefaultRecordBatch(raw))
            except (UnicodeDecodeError, CorruptRecordException):
                return _LenientBatch(raw)
        return batch


class _PartitionRecords(aiokafka_fetcher.PartitionRecords):  # type: ignore[misc]
    def _contains_abort_marker(self, next_batch: Any) -> bool:
        """The cleaner empties a producer's last marker, once its transaction is gone, but keeps it (KAFKA-7467)."""
        marker = next(next_batch, None)
        return marker is not None and bool(ControlRecord.parse(marker.key) == ABORT_MARKER)


class _Coordinator(GroupCoordinator):  # type: ignore[misc]
    """Notes the time of asking, since the answer may have waited while the process was paused."""

    confirmed_at = -math.inf

    async def _do_heartbeat(self) -> bool:
        asked_at = time.monotonic()
        known: bool = await super()._do_heartbeat()
        if known:
            self.confirmed_at = asked_at
        return known

    async def _do_rejoin_group(self, subscription: Any) -> bool:
        asked_at = time.monotonic()
        joined: bool = await super()._do_rejoin_group(subscription)
        if joined:
            self.confirmed_at = asked_at
        return joined


_metadata_update = AIOKafkaClient._metadata_update


async def _metadata_update_or_pause(client: AIOKafkaClient, *args: Any) -> bool:
    updated: bool = await _metadata_update(client, *args)
    if not updated:
        await asyncio.sleep(METADATA_RETRY_SECONDS)
    return updated


def _is_news(record: logging.LogRecord) -> bool:
    """A request that was given up on fails later, unheard. Whoever gave up has already dealt with the outage."""
    error = record.exc_info and record.exc_info[1]
    return not (isinstance(error, KafkaError) and "exception was never retrieved" in str(record.msg))


logging.getLogger("asyncio").addFilter(_is_news)
# It raises this as well, and whoever catches it says so once, not at every try.
aiokafka_fetcher.log.addFilter(lambda record: not str(record.msg).startswith("Not authorized to read"))
aiokafka_fetcher.MemoryRecords = _Records
aiokafka_fetcher.PartitionRecords = _PartitionRecords
aiokafka_consumer.GroupCoordinator = _Coordinator
AIOKafkaClient._metadata_update = _metadata_update_or_pause


def confirmed_at(consumer: AIOKafkaConsumer | None) -> float:
    """When the group last counted it as a member, on the monotonic clock."""
    return float(consumer._coordinator.confirmed_at) if consumer and consumer._coordinator else -math.inf


class Fetched(NamedTuple):
    records: dict[TopicPartition, list[ConsumerRecord]]
    errors: dict[TopicPartition, Exception]


async def fetch_apart(consumer: AIOKafkaConsumer, seconds: float, most: int) -> Fetched:
    """As `getmany`, which on one partition's error drops what it had taken from the others, and moves past it."""
    fetcher, fetched = consumer._fetcher, Fetched({}, {})
    consumer._coordinator.check_errors()
    if fetcher._fetch_task.done():
        raise KafkaError("the client has stopped fetching")
    if not fetcher._records or consumer._subscription.reassignment_in_progress:
        with suppress(TimeoutError):
            await asyncio.wait_for(fetcher._create_fetch_waiter(), seconds)
    for partition in list(fetcher._records):
        if most <= 0 or consumer._subscription.reassignment_in_progress:
            break
        try:
            fetched.records.update(await fetcher.fetched_records([partition], max_records=most))
        except Exception as error:  # Each codec has errors of its own.
            fetcher._records.pop(partition, None)
            fetched.errors[partition] = error
        most -= len(fetched.records.get(partition, ()))
    return fetched


def _state(consumer: AIOKafkaConsumer, partition: TopicPartition) -> Any:
    subscription = consumer._subscription.subscription
    return subscription and subscription.assignment and subscription.assignment.state_value(partition)


def last_answer(consumer: AIOKafkaConsumer, partition: TopicPartition) -> int | None:
    """Changes with each good answer to a fetch, even an empty one. None while that answer has not been looked at."""
    state = _state(consumer, partition)
    return state.timestamp if state and partition not in consumer._fetcher._records else None


def unfetched(consumer: AIOKafkaConsumer, partition: TopicPartition) -> int:
    state = _state(consumer, partition)
    if not state or state.highwater is None or state._position is None:
        return 0
    # What an open transaction holds back cannot be read yet.
    end = state.lso if state.lso is not None and state.lso >= 0 else state.highwater
    return max(0, int(end - state._position))


async def topic_errors(admin: AIOKafkaAdminClient, names: Iterable[str]) -> dict[str, int]:
    """Kafka's error code for each. `describe_topics` would have a broker create those that it lacks."""
    answer = await admin._send_request(MetadataRequest(list(names), allow_auto_topic_creation=False))
    return {name: code for code, name, *_ in answer.topics}


async def abandon(producer: AIOKafkaProducer) -> None:
    """Stop it, and drop what it has not sent. `stop` would wait for the broker, and if cut short leave it sending."""
    producer._closed = True
    if (sending := producer._sender.sender_task) is not None:
        # Cancelled once, it waits for the requests under way. Cancelled again, it cancels the one that it waits for.
        while sending.cancel():
            await asyncio.sleep(0.01)
    await producer.client.close()
