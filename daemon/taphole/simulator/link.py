"""The foundry's connection to Kafka: events out; plans and refusals in."""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.errors import KafkaError
from pydantic import ValidationError

from taphole.kafka.broker import Broker
from taphole.kafka.diagnosis import start
from taphole.model.errors import UnavailableError
from taphole.model.plan import Plan
from taphole.simulator.reports import Report

POLL_MS = 300
FETCH_WAIT_MS = 50  # Tansu sits out the whole wait even when a message comes.


class Published(Plan):
    partial: bool = False


@dataclass
class News:
    plans: list[Published] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    """The reasons for which events of this sender were rejected."""


class Link:
    def __init__(self, broker: Broker, plant: str, consumer: AIOKafkaConsumer, producer: AIOKafkaProducer) -> None:
        self._topics, self._key, self._consumer, self._producer = broker.topics, plant.encode(), consumer, producer
        self._last_ids: list[bytes] = []

    async def subscribe(self) -> bool:
        """False until the daemon has made the topics. Naming one sooner could create it with the wrong settings."""
        topics = self._topics
        if not {topics.events, topics.plans, topics.rejected} <= await self._consumer.topics():
            return False
        self._consumer.subscribe([topics.plans, topics.rejected])
        return True

    async def caught_up(self) -> bool:
        partitions = list(self._consumer.assignment())
        ends = await self._consumer.end_offsets(partitions) if partitions else {}
        return bool(ends) and all([await self._consumer.position(part) >= end for part, end in ends.items()])

    async def send(self, events: list[Report]) -> None:
        self._last_ids = [event["id"].encode() for event in events]
        topic = self._topics.events
        await asyncio.gather(*[await self._producer.send(topic, json.dumps(e).encode(), self._key) for e in events])

    async def poll(self) -> News:
        news = News()
        for partition, records in (await self._consumer.getmany(timeout_ms=POLL_MS)).items():
            values = [record.value for record in records if record.value and record.key == self._key]
            if partition.topic == self._topics.plans:
                news.plans += map(self._plan, values)
            else:
                ours = [value for value in values if any(id_ in value for id_ in self._last_ids)]
                news.refusals += [json.loads(value)["reason"] for value in ours]
        return news

    def _plan(self, value: bytes) -> Published:
        try:
            return Published.model_validate_json(value)
        except ValidationError:
            raise UnavailableError(
                f"{self._topics.plans} holds a message that is not a plan; check TAPHOLE_TOPIC_PREFIX"
            ) from None


@asynccontextmanager
async def connect(broker: Broker, plant: str) -> AsyncIterator[Link]:
    options = broker.client_options()
    try:
        async with AsyncExitStack() as stack:
            consumer = AIOKafkaConsumer(**options, auto_offset_reset="earliest", fetch_max_wait_ms=FETCH_WAIT_MS)
            stack.push_async_callback(consumer.stop)
            await start(consumer, broker)
            producer = AIOKafkaProducer(**options, acks="all", linger_ms=2)
            stack.push_async_callback(producer.stop)
            await start(producer, broker)
            yield Link(broker, plant, consumer, producer)
    except (KafkaError, ConnectionError) as error:
        servers = ",".join(broker.servers)
        raise UnavailableError(f"Kafka at {servers} is out of reach ({error}); check TAPHOLE_KAFKA") from None
