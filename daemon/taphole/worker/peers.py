"""Shares the plants among the workers where there is no Kafka to do it."""

import asyncio
import hashlib
import logging
import time
from contextlib import suppress
from functools import partial

from taphole.model.errors import UnavailableError
from taphole.store import outbox
from taphole.store.workers import check_in, check_out
from taphole.worker.backoff import in_thread
from taphole.worker.context import Context

CHECK_IN_SECONDS = 1.0
GONE_AFTER_SECONDS = 6.0
MIXED = "other workers on this database use Kafka, so this one plans nothing; set TAPHOLE_KAFKA here too"

log = logging.getLogger(__name__)


class Peers:
    """A wrong guess at who is running does no harm: only the plant's latest owner can store a plan.

    Workers with Kafka check in too, so that one started without it by mistake keeps out of their way.
    """

    def __init__(self, context: Context) -> None:
        self.context = context
        self._running: dict[str, bool] = {}
        self._good_until = 0.0
        self._leaving = False
        self._checking_in = asyncio.Lock()

    @property
    def confirmed(self) -> bool:
        return time.monotonic() < self._good_until

    def owns(self, plant: str | None) -> bool:
        """Each plant ranks the workers by a hash, so one that comes or goes moves only its own share."""

        def rank(worker: str) -> bytes:
            return hashlib.blake2b(f"{plant or ''}/{worker}".encode()).digest()

        return not self._is_mixed() and max(self._running, key=rank, default=None) == self.context.name

    def lag(self) -> dict[str, int]:
        return {}

    def fault(self) -> str | None:
        return MIXED if self._is_mixed() else None

    def _is_mixed(self) -> bool:
        return self.context.broker is None and any(self._running.values())

    async def run(self) -> None:
        while True:
            await asyncio.sleep(CHECK_IN_SECONDS)
            await self.check_in()

    async def check_in(self) -> None:
        context, was_mixed = self.context, self._is_mixed()
        alone, began = context.broker is None, time.monotonic()
        call = partial(check_in, context.database, context.name, has_kafka=not alone, within_seconds=GONE_AFTER_SECONDS)
        async with self._checking_in:
            if self._leaving:
                return
            self._running = await in_thread("check in", call)
        self._good_until = began + GONE_AFTER_SECONDS
        if self._is_mixed() and not was_mixed:
            log.error("Not ready: %s", MIXED)
        # Commands write for Kafka whether or not there is one, and an earlier run may have had one.
        if alone and self.owns(None) and (count := await in_thread("clear the outbox", self._discard)):
            log.warning("Dropped %d messages that waited for Kafka, since TAPHOLE_KAFKA is not set", count)

    def _discard(self) -> int:
        return outbox.discard_all(self.context.database)

    async def leave(self) -> None:
        """The others need not wait to find this worker gone."""
        self._leaving = True
        async with self._checking_in:
            with suppress(UnavailableError):
                await asyncio.to_thread(check_out, self.context.database, self.context.name)
