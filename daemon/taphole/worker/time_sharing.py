"""Shares the worker's time between its plants and the intake."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager

TURN_SECONDS = 1.0
SHARE_UNDER_BACKLOG = 0.15
"""A plan made meanwhile lacks the events that wait, and would slow their intake."""
LONGEST_PAUSE_SECONDS = 15.0


class TimeSharing:
    """Replans take turns, since they share one interpreter with the intake. A slow one loses its turn and runs on."""

    def __init__(self, behind: Callable[[], bool]) -> None:
        self._free = asyncio.Semaphore(2)
        self._behind = behind
        self._not_before = 0.0
        self._replans = 0
        self._in_spare_time: threading.Event | None = None

    def is_idle(self) -> bool:
        return not (self._replans or self._in_spare_time or self._behind())

    @contextmanager
    def spare_time(self, call_off: threading.Event) -> Iterator[None]:
        """For one plant at a time. `call_off` is set as soon as there is a replan to make."""
        self._in_spare_time = call_off
        try:
            yield
        except asyncio.CancelledError:
            call_off.set()
            raise
        finally:
            self._in_spare_time = None

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        if self._in_spare_time:
            self._in_spare_time.set()
        await self._free.acquire()
        self._replans += 1
        released = False

        def release() -> None:
            nonlocal released
            if not released:
                released = True
                self._replans -= 1
                self._free.release()

        try:
            while self._behind() and time.monotonic() < self._not_before:
                await asyncio.sleep(0.02)
            began = time.monotonic()
            self._not_before = began + LONGEST_PAUSE_SECONDS
            timer = asyncio.get_running_loop().call_later(TURN_SECONDS, release)
            yield
            timer.cancel()
            self._not_before = began + min(LONGEST_PAUSE_SECONDS, (time.monotonic() - began) / SHARE_UNDER_BACKLOG)
        finally:
            release()
