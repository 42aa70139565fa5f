"""Faust's consumer, rebuilt on its private parts and aiokafka's. Their versions are pinned for this file's sake.

Left alone, Faust commits offsets of events that it dropped or failed on, reads aborted transactions, waits 1.5 s
for a fetch, and lives on after its consumer has died.
"""

import asyncio
import logging
import time
from collections.abc import Callable
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.coordinator.assignors.roundrobin import RoundRobinPartitionAssignor
from aiokafka.errors import KafkaError
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, AppT, Message

from taphole.kafka.aiokafka_hooks import confirmed_at, fetch_apart
from taphole.kafka.broker import Broker
from taphole.kafka.commit import try_commit
from taphole.kafka.safe_offsets import SafeOffsets
from taphole.kafka.stopped_partitions import Stoppages
from taphole.kafka.to_incoming import is_tombstone
from taphole.moved import logger_name

FETCH_RECORDS = 2_000
MOST_OWED = 6_000
BUFFER = 4 * (MOST_OWED + FETCH_RECORDS)
"""Faust's own queue never fills, since it can hang if a rebalance finds it full."""
LOST_AFTER_SECONDS = 1.0
COMMIT_SECONDS = 5.0
RETRY_SECONDS = 1.0

log = logging.getLogger(logger_name(__name__))
FAUST_LOG = logging.getLogger("faust.app")
"""A subclass would log its every step under this package's name."""
# This follows every pause of the process, and the watchdog sees to a thread that is really stuck.
FAUST_LOG.addFilter(lambda record: "keepalive is not responding" not in str(record.msg))


class Thread(driver.AIOKafkaConsumerThread):
    logger = FAUST_LOG
    stoppages: Stoppages

    async def on_start(self) -> None:
        """The broker may have gone since the topics were created."""
        while True:
            try:
                return await super().on_start()
            except (KafkaError, OSError) as error:
                log.debug("The consumer could not start: %r", error)
                await self._ensure_consumer().stop()
                await asyncio.sleep(RETRY_SECONDS)

    def _create_worker_consumer(self, transport: Any) -> AIOKafkaConsumer:
        conf = self.app.conf
        consumer = AIOKafkaConsumer(
            **transport.broker.client_options(),
            group_id=conf.id,
            partition_assignment_strategy=[RoundRobinPartitionAssignor],
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            max_poll_records=FETCH_RECORDS,
            # Otherwise a worker that waits for the database, or has no partitions, leaves the group for good.
            max_poll_interval_ms=2**31 - 1,
            fetch_max_wait_ms=50,
            request_timeout_ms=int(1000 * conf.broker_request_timeout),
            session_timeout_ms=int(1000 * conf.broker_session_timeout),
            rebalance_timeout_ms=int(1000 * conf.broker_rebalance_timeout),
            heartbeat_interval_ms=int(1000 * conf.broker_heartbeat_interval),
            metadata_max_age_ms=30_000,
        )
        self.stoppages = Stoppages(consumer)
        return consumer

    async def fetch(self) -> Any:
        consumer = self._ensure_consumer()
        coordinator = consumer._coordinator
        coordinator.check_errors()
        if coordinator._coordination_task.done() or consumer._fetcher._fetch_task.done():
            raise RuntimeError("one of the Kafka client's own tasks has ended")
        records, errors = await fetch_apart(consumer, 0.25, FETCH_RECORDS)
        await self.stoppages.note(records, errors)
        return records

    async def try_commit(self, offsets: dict[TP, int]) -> bool:
        by_partition = {TopicPartition(*tp): at for tp, at in offsets.items()}
        return await try_commit(self._ensure_consumer(), by_partition, COMMIT_SECONDS)

    async def go_back(self, starts: dict[TP, int]) -> None:
        for tp in starts.keys() & self.assignment():
            self.seek(TopicPartition(*tp), starts[tp])

    def unfetched(self, tp: TP) -> int:
        return self.stoppages.waiting(TopicPartition(*tp))


class Consumer(driver.Consumer):
    logger = FAUST_LOG
    _thread: Thread

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.ledger: SafeOffsets[TP] = SafeOffsets()
        self.is_storing: Callable[[], bool] = lambda: True
        self._committed: dict[TP, int] = {}
        self._moved_at = time.monotonic()
        self.failure: BaseException | None = None
        self.fetches = 0

    def _new_consumer_thread(self) -> Thread:
        return Thread(self, loop=self.loop, beacon=self.beacon)

    async def _drain_messages(self, fetcher: Any) -> None:
        try:
            while not (self.should_stop or fetcher.should_stop):
                await self._recover_lost()
                if not self.flow_active or len(self.ledger) > MOST_OWED:
                    await asyncio.sleep(0.005)
                    continue
                await self._deliver(await self._thread.call_thread(self._thread.fetch))
                self.fetches += 1
        except Exception as error:
            self.failure = error

    async def _deliver(self, fetched: dict[TopicPartition, list[Any]]) -> None:
        messages = []
        for partition, records in fetched.items():
            tp = TP(partition.topic, partition.partition)
            kept = [record for record in records if not is_tombstone(record)]
            self.ledger.fetched(tp, (record.offset for record in kept), records[-1].offset + 1)
            messages += [self._to_message(tp, record) for record in kept]
            self._moved_at = time.monotonic()
        for message in messages:
            if not self.flow_active or message.tp not in self.app.topics._tp_to_callback:  # type: ignore[attr-defined]
                continue
            await self.callback(message)

    async def _recover_lost(self) -> None:
        """Around a rebalance Faust empties its queues. Whatever is still owed once all is quiet was in them."""
        if self.is_storing() or not self.flow_active or not len(self.ledger):
            self._moved_at = time.monotonic()
        elif time.monotonic() - self._moved_at > LOST_AFTER_SECONDS:
            await self._thread.call_thread(self._thread.go_back, self.ledger.rewind())

    async def commit(self, topics: Any = None, start_new_transaction: bool = True) -> bool:
        held = self.assignment() if self.ledger.safe() else set()
        offsets = {tp: at for tp, at in self.ledger.safe().items() if tp in held and self._committed.get(tp) != at}
        done = bool(offsets) and await self._thread.call_thread(self._thread.try_commit, offsets)
        if done:
            self._committed |= offsets
        return bool(done)

    async def on_partitions_revoked(self, revoked: set[TP]) -> None:
        await self.commit()
        self.ledger.clear()
        self._committed.clear()
        await super().on_partitions_revoked(revoked)

    async def perform_seek(self) -> None:
        """aiokafka starts each assignment at the committed offsets by itself, and waits out a broker that is away."""

    def lag(self) -> dict[TP, int]:
        return {tp: self._thread.unfetched(tp) + self.ledger.owed(tp) for tp in self.assignment()}

    def unread_topics(self) -> dict[str, str]:
        return self._thread.stoppages.by_topic()

    def is_confirmed(self) -> bool:
        """Until a session's length after its last word, the broker gives this member's partitions to no other."""
        return time.monotonic() - confirmed_at(self._thread._consumer) < self.app.conf.broker_session_timeout

    def partition_count(self, topic: str) -> int:
        return len(self._thread._ensure_consumer().partitions_for_topic(topic) or ())

    def has_died(self) -> BaseException | None:
        return self.failure or self.app._crash_reason or self._crash_reason or self._thread._crash_reason  # type: ignore[attr-defined]

    async def leave(self) -> None:
        """Commit, and leave the group so that the others need not wait for the session to time out."""
        self.stop_flow()
        await self.commit()
        await self._thread.call_thread(self._thread._ensure_consumer().stop)

    # The ledger does the accounting and bounds the queue, so Faust's versions of both are switched off.

    def track_message(self, message: Message) -> None: ...

    def ack(self, message: Message) -> bool:
        return True

    def on_buffer_full(self, tp: TP) -> None: ...

    def on_buffer_drop(self, tp: TP) -> None: ...

    def verify_event_path(self, now: float, tp: TP) -> None:
        """It reports an idle topic as a fault."""


class Transport(driver.Transport):
    Consumer = Consumer

    def __init__(self, app: AppT, broker: Broker) -> None:
        super().__init__(app.conf.broker_consumer, app)
        self.broker = broker
