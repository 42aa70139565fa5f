"""The Faust app. Its one agent hands messages to a queue, and offsets advance only once they are stored."""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import Any, cast

import faust
import mode
from aiokafka.partitioner import DefaultPartitioner
from faust.types import TP, Message, StreamT

from taphole.kafka import faust_hooks
from taphole.kafka.broker import Broker
from taphole.kafka.to_incoming import as_incoming
from taphole.messages.incoming import Incoming

BATCH = 2_000


class _Boot(faust.App.BootStrategy):  # type: ignore[misc,valid-type]
    # Everything that goes out goes through the outbox.
    enable_kafka_producer = False


class _App(faust.App):
    BootStrategy = _Boot
    logger = faust_hooks.FAUST_LOG


class EventStream:
    def __init__(self, broker: Broker, topics: Sequence[str]) -> None:
        self.topic = broker.topics.events
        self._folder = tempfile.TemporaryDirectory(prefix="taphole-faust-")
        self._queue: asyncio.Queue[Message] = asyncio.Queue(2 * BATCH)
        self._storing = False
        self._app = app = _App(
            broker.topics.group,
            broker=[f"kafka://{server}" for server in broker.servers],
            datadir=self._folder.name,
            key_serializer="raw",
            value_serializer="raw",
            agent_supervisor=mode.CrashingSupervisor,
            broker_commit_interval=1.0,
            broker_session_timeout=6.0,
            broker_heartbeat_interval=1.0,
            broker_rebalance_timeout=10.0,
            broker_request_timeout=15.0,
            stream_buffer_maxsize=faust_hooks.BUFFER,
            stream_recovery_delay=0,
            stream_wait_empty=False,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
            worker_redirect_stdouts=False,
            loop=asyncio.get_running_loop(),
        )
        app.transport = faust_hooks.Transport(app, broker)
        app.agent(app.topic(*topics), name="intake")(self._agent)
        self._consumer = cast(faust_hooks.Consumer, app.consumer)
        self._consumer.is_storing = lambda: self._storing or not self._queue.empty()
        self._held: frozenset[int] | None = None
        app.on_partitions_assigned.connect(self._assigned)  # type: ignore[arg-type]
        app.on_partitions_revoked.connect(self._revoked)

    async def _agent(self, stream: StreamT[bytes]) -> None:
        async for event in cast("faust.Stream[bytes]", stream).noack().events():
            await self._queue.put(event.message)

    async def _assigned(self, _: object, assigned: set[TP], **__: Any) -> None:
        self._held = frozenset(tp.partition for tp in assigned if tp.topic == self.topic)

    async def _revoked(self, *_: object, **__: Any) -> None:
        self._held = None

    async def run(self) -> None:
        """Consume until cancelled. Raise if the consumer stops by itself."""
        starting = asyncio.ensure_future(self._app.start())
        while not (failure := self._consumer.has_died() or (starting.done() and starting.exception())):
            await asyncio.sleep(0.25)
        raise RuntimeError(f"the Kafka consumer has stopped: {failure!r}") from failure

    async def leave(self) -> None:
        self._folder.cleanup()
        if self.joined:
            await self._consumer.leave()

    @property
    def joined(self) -> bool:
        return self._held is not None

    @property
    def confirmed(self) -> bool:
        """A worker that was paused, or is cut off from Kafka, still believes that it has joined."""
        return self.joined and self._consumer.is_confirmed()

    @property
    def pulse(self) -> int | None:
        """Rises several times a second, even on an idle topic. None while the database is what it waits for."""
        return None if self._storing else self._consumer.fetches

    def owns(self, plant: str | None) -> bool:
        """A plant belongs to whoever holds the partition that its name hashes to, and the rest to partition 0."""
        count = self._consumer.partition_count(self.topic) if self._held else 0
        if not (count and self._held):
            return False
        partitions = list(range(count))
        return (DefaultPartitioner()(plant.encode(), partitions, partitions) if plant else 0) in self._held

    def lag(self) -> dict[TP, int]:
        return self._consumer.lag() if self.joined else {}

    def unread_topics(self) -> dict[str, str]:
        return self._consumer.unread_topics() if self.joined else {}

    @asynccontextmanager
    async def batch(self) -> AsyncIterator[list[Incoming]]:
        """Whatever has arrived. It counts as stored only if the block ends without an error."""
        messages = [await self._queue.get()]
        self._storing = True
        while len(messages) < BATCH:
            if self._queue.empty():
                # Faust hands over one fetched message for each turn of the loop, and few while a thread works.
                await asyncio.sleep(0)
            if self._queue.empty():
                break
            messages.append(self._queue.get_nowait())
        yield [as_incoming(message, message.timestamp) for message in messages]
        for message in messages:
            self._consumer.ledger.stored(message.tp, message.offset)
        self._storing = False
