"""Waiting for a database or broker that is away."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import TypeVar

from taphole.model.errors import UnavailableError
from taphole.moved import logger_name

FIRST_WAIT_SECONDS = 0.1
LONGEST_WAIT_SECONDS = 5.0
REMIND_EVERY = 12

log = logging.getLogger(logger_name(__name__))
T = TypeVar("T")


async def with_backoff(doing: str, attempt: Callable[[], Awaitable[T]]) -> T:
    wait, failures = FIRST_WAIT_SECONDS, 0
    while True:
        try:
            result = await attempt()
        except UnavailableError as error:
            if failures % REMIND_EVERY == 0:
                log.warning("Waiting to %s, and retrying every few seconds: %s", doing, error)
            failures += 1
            await asyncio.sleep(wait)
            wait = min(2 * wait, LONGEST_WAIT_SECONDS)
        else:
            if failures:
                log.info("Able to %s again", doing)
            return result


async def in_thread(doing: str, work: Callable[[], T]) -> T:
    """Blocking work on the database, off the event loop, until it succeeds."""
    return await with_backoff(doing, lambda: asyncio.to_thread(work))


async def rest(bell: asyncio.Event, seconds: float) -> None:
    """Until the bell rings, or the time is up."""
    try:
        async with asyncio.timeout(seconds):
            await bell.wait()
    except TimeoutError:
        pass
    bell.clear()
