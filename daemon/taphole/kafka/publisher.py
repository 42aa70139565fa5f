"""Sends to Kafka, and knows whether it answers."""

import asyncio
from collections.abc import Iterable
from typing import NamedTuple

from aiokafka import AIOKafkaProducer, errors

from taphole.kafka.admin import translated
from taphole.kafka.aiokafka_hooks import abandon
from taphole.kafka.broker import Broker
from taphole.kafka.diagnosis import diagnose, start

SEND_SECONDS = 10
PROBE_SECONDS = 3
REFUSALS = (errors.MessageSizeTooLargeError, errors.RecordListTooLargeError, errors.TopicAuthorizationFailedError)
"""These concern one message or topic, and last until someone changes the broker's settings."""


class Outgoing(NamedTuple):
    topic: str
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes]]


class Publisher:
    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self._producer: AIOKafkaProducer | None = None

    async def send(self, messages: Iterable[Outgoing]) -> list[str | None]:
        """Return once the broker has answered for every one: with None if it has it, or with why it refuses it."""
        try:
            with translated(self.broker):
                async with asyncio.timeout(SEND_SECONDS):
                    producer = await self._connected()
                    receipts = [await _hand_in(producer, message) for message in messages]
                    return list(map(_refusal, await asyncio.gather(*receipts, return_exceptions=True)))
        except Exception:
            # What it still holds must not be sent later, behind newer messages.
            await self.close()
            raise

    async def probe(self) -> None:
        with translated(self.broker):
            async with asyncio.timeout(PROBE_SECONDS):
                producer = await self._connected()
                if not await producer.client.force_metadata_update():
                    raise ConnectionError(await diagnose(self.broker))

    async def _connected(self) -> AIOKafkaProducer:
        if self._producer is None:
            # Not idempotent, which Tansu cannot do. A repeat is harmless: every message carries its identity.
            producer = AIOKafkaProducer(
                **self.broker.client_options(), acks="all", request_timeout_ms=1000 * SEND_SECONDS
            )
            try:
                await start(producer, self.broker)
            except BaseException:
                await abandon(producer)
                raise
            self._producer = producer
        return self._producer

    async def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer is not None:
            await abandon(producer)


async def _hand_in(producer: AIOKafkaProducer, message: Outgoing) -> asyncio.Future[object]:
    receipt: asyncio.Future[object]
    try:
        receipt = await producer.send(message.topic, message.value, message.key, headers=message.headers)
    except REFUSALS as error:
        receipt = asyncio.Future()
        receipt.set_result(error)
    return receipt


def _refusal(answer: object) -> str | None:
    if isinstance(answer, REFUSALS):
        return type(answer).__name__
    if isinstance(answer, BaseException):
        raise answer
    return None
