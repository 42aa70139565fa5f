"""Lets every screen in a plant share one reading."""

import asyncio
import time
from collections.abc import Callable, Coroutine, Hashable
from typing import Any, Generic, TypeVar

from aiohttp import web

T = TypeVar("T")


class Shared(Generic[T]):
    """Keeps the last few results for a while. Whoever asks for one that is being worked out waits for that."""

    def __init__(self, most: int, seconds: float) -> None:
        self._most, self._seconds = most, seconds
        self._kept: dict[Hashable, tuple[float, asyncio.Task[T]]] = {}

    async def get(self, key: Hashable, work: Callable[[], Coroutine[Any, Any, T]]) -> T:
        kept = self._kept.pop(key, None)
        if kept is None or self._is_spent(*kept):
            kept = time.monotonic(), asyncio.create_task(work())
        self._kept[key] = kept
        if len(self._kept) > self._most:
            del self._kept[next(iter(self._kept))]
        try:
            # One caller hanging up must not cancel it for the others.
            return await asyncio.shield(kept[1])
        except web.HTTPError as error:
            # A refusal is a response too, and a response can be sent only once.
            raise type(error)(text=error.text, content_type=error.content_type) from None

    def _is_spent(self, began: float, task: asyncio.Task[T]) -> bool:
        failed_or_old = task.done() and (
            task.cancelled() or task.exception() or time.monotonic() - began > self._seconds
        )
        return bool(failed_or_old)
