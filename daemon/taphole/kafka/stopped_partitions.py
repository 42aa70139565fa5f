"""The partitions that a consumer cannot read. Each is set aside and tried again, while the others go on."""

import asyncio
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import IllegalStateError, KafkaError, TopicAuthorizationFailedError

from taphole.kafka.aiokafka_hooks import last_answer, unfetched

RETRY_SECONDS = 3.0
ASK_SECONDS = 1.0
SILENT_SECONDS = 30.0
NO_RIGHT = "Kafka refuses to let it be read; give Taphole's user the Read right on it"


@dataclass
class _Partition:
    answer: int | None = None
    silent_seconds: float = 0.0
    fault: str | None = None
    retry_at: float | None = None
    waiting: int = 0
    """Its records when it last failed. A refused fetch does not tell."""


class Stoppages:
    def __init__(self, consumer: AIOKafkaConsumer) -> None:
        self._consumer = consumer
        self._held: dict[TopicPartition, _Partition] = {}
        self._noted_at = time.monotonic()

    async def note(self, read: Collection[TopicPartition], errors: Mapping[TopicPartition, Exception]) -> None:
        """Call it after each fetch."""
        consumer, now = self._consumer, time.monotonic()
        # Time spent waiting for the database is no partition's silence.
        passed, self._noted_at = min(now - self._noted_at, 1.0), now
        self._held = {partition: self._held.get(partition) or _Partition() for partition in consumer.assignment()}
        for partition, state in self._held.items():
            answer = last_answer(consumer, partition)
            if partition in errors:
                consumer.pause(partition)
                self._held[partition] = _Partition(
                    answer, 0.0, in_words(partition, errors[partition]), now + RETRY_SECONDS, state.waiting
                )
            elif state.retry_at is not None:
                if now >= state.retry_at:
                    consumer.resume(partition)
                    state.retry_at = None
            elif partition in read or answer not in (None, state.answer):
                self._held[partition] = _Partition(answer)
            else:
                # aiokafka retries most of a broker's errors for ever, and raises none of them.
                state.silent_seconds += passed
                if state.silent_seconds > SILENT_SECONDS:
                    state.fault = f"Kafka does not serve partition {partition.partition}; check its leader's log"
        if failed := [partition for partition in errors if partition in self._held]:
            await self._count_waiting(failed)

    async def _count_waiting(self, partitions: list[TopicPartition]) -> None:
        with suppress(KafkaError, IllegalStateError, TimeoutError):
            async with asyncio.timeout(ASK_SECONDS):
                for partition, end in (await self._consumer.end_offsets(partitions)).items():
                    self._held[partition].waiting = end - await self._consumer.position(partition)

    def waiting(self, partition: TopicPartition) -> int:
        return max(self._held.get(partition, _Partition()).waiting, unfetched(self._consumer, partition))

    def lag(self) -> int:
        return sum(map(self.waiting, self._held))

    def by_topic(self) -> dict[str, str]:
        return {partition.topic: state.fault for partition, state in sorted(self._held.items()) if state.fault}


def in_words(partition: TopicPartition, error: Exception) -> str:
    if isinstance(error, TopicAuthorizationFailedError):
        return NO_RIGHT
    return f"partition {partition.partition} cannot be read ({error!r}); check the broker's log and the producer"
