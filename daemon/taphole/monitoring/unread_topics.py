"""The topics that this worker should read and cannot."""

import asyncio
import logging
from collections.abc import Callable

from taphole.moved import logger_name

LOOK_SECONDS = 1.0

log = logging.getLogger(logger_name(__name__))


class UnreadTopics:
    def __init__(self, *readers: Callable[[], dict[str, str]]) -> None:
        self.readers = list(readers)

    def reasons(self) -> dict[str, str]:
        return {topic: reason for reader in self.readers for topic, reason in reader().items()}

    async def log_changes(self) -> None:
        told: set[str] = set()
        while True:
            unread = self.reasons()
            for topic in sorted(unread.keys() - told):
                log.warning("Not reading %s, and retrying every few seconds: %s", topic, unread[topic])
            for topic in sorted(told - unread.keys()):
                log.info("%s is no longer held up", topic)
            told = set(unread)
            await asyncio.sleep(LOOK_SECONDS)
