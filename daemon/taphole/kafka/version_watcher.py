"""Watches the compacted topics, where a paused worker's old message may land behind a newer one."""

import asyncio
from collections import defaultdict
from collections.abc import Mapping
from itertools import chain

from aiokafka import AIOKafkaConsumer

from taphole.kafka.admin import TIMEOUT_SECONDS, translated
from taphole.kafka.aiokafka_hooks import fetch_apart
from taphole.kafka.broker import Broker
from taphole.kafka.stopped_partitions import Stoppages

BATCH = 500
VERSION = "version"
"""The header that saves reading the value."""


class Watcher:
    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self.watching = asyncio.Event()
        self._seen: dict[str, dict[str, int]] = defaultdict(dict)
        """By plant, then key: the version of the last record."""
        self._on_the_way: dict[str, int] = {}
        self.overtaken: set[str] = set()
        """Plants with a record that came behind a newer one."""
        self._faults: dict[str, str] = {}

    def unread_topics(self) -> dict[str, str]:
        return self._faults

    async def run(self) -> None:
        topics = self.broker.topics
        consumer = AIOKafkaConsumer(
            topics.plans, topics.dispatch, **self.broker.client_options(), request_timeout_ms=1000 * TIMEOUT_SECONDS
        )
        try:
            with translated(self.broker):
                async with asyncio.timeout(TIMEOUT_SECONDS):
                    await consumer.start()
                    while {tp.topic for tp in consumer.assignment()} != {topics.plans, topics.dispatch}:
                        await asyncio.sleep(0.05)
                    await asyncio.gather(*map(consumer.position, consumer.assignment()))
                # Anything may have landed while nobody was looking.
                self.overtaken.update(self._seen)
                self._seen.clear()
                self._on_the_way.clear()
                self.watching.set()
                await self._follow(consumer)
        finally:
            await consumer.stop()

    async def _follow(self, consumer: AIOKafkaConsumer) -> None:
        stoppages = Stoppages(consumer)
        while True:
            parts, errors = await fetch_apart(consumer, 1.0, BATCH)
            for record in chain.from_iterable(parts.values()):
                self._note((record.key or b"").decode(errors="replace"), version_of(dict(record.headers)))
            await stoppages.note(parts, errors)
            self._faults = stoppages.by_topic()

    def expect(self, key: str, version: int) -> None:
        """This record is in the outbox, and stays there until the broker has it."""
        if self._seen[_plant_of(key)].get(key, 0) < version:
            self._on_the_way[key] = version

    def last_records(self, plant: str) -> dict[str, int]:
        return self._seen[plant] | {key: v for key, v in self._on_the_way.items() if _plant_of(key) == plant}

    def _note(self, key: str, version: int) -> None:
        plant = _plant_of(key)
        if version >= self._on_the_way.get(key, 0):
            self._on_the_way.pop(key, None)
        if version < self._seen[plant].get(key, 0):
            self.overtaken.add(plant)
        self._seen[plant][key] = version


def version_of(headers: Mapping[str, bytes | None]) -> int:
    header = headers.get(VERSION)
    return int(header) if header and header.isdigit() and len(header) < 19 else 0


def _plant_of(key: str) -> str:
    return key.partition("/")[0]
