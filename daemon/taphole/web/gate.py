"""Bounds the heavy work that requests can ask of a worker."""

import asyncio
import threading
from collections.abc import Callable
from typing import TypeVar

from aiohttp import web

from taphole.web.site import refusal

T = TypeVar("T")


class Gate:
    """Work beyond the limit is refused at once. A queue would hold up the replans, which share the interpreter."""

    def __init__(self, what: str, most: int) -> None:
        self._reason = f"{most} {what} are under way, which is the limit; try again in a moment"
        self._places = threading.BoundedSemaphore(most)

    async def run(self, work: Callable[[], T]) -> T:
        if not self._places.acquire(blocking=False):
            busy = refusal(web.HTTPTooManyRequests, self._reason)
            busy.headers["Retry-After"] = "1"
            raise busy
        running = asyncio.ensure_future(asyncio.to_thread(work))
        # The thread runs on if the request is cancelled, and keeps its place until it ends.
        running.add_done_callback(lambda _: self._places.release())
        return await asyncio.shield(running)
