"""Keeps the copies of stored events, which go to the events topic and come round again, from slowing the intake."""

import time

from taphole.messages.incoming import FORWARDED, Incoming

REMEMBERED = 200_000
HELD_SECONDS = 30.0


class Copies:
    def __init__(self) -> None:
        self._sent: set[int] = set()
        self._behind_since: float | None = None

    def must_wait(self, behind: bool) -> bool:
        """A burst reaches the plan first. Under a load that lasts, the copies go out beside it."""
        if not behind:
            self._behind_since = None
            return False
        self._behind_since = self._behind_since or time.monotonic()
        return time.monotonic() - self._behind_since < HELD_SECONDS

    def sending(self, value: bytes) -> None:
        # Those that another worker reads are never taken out. One that is forgotten is found to be a duplicate.
        if len(self._sent) >= REMEMBERED:
            self._sent.clear()
        self._sent.add(hash(value))

    def is_own(self, message: Incoming) -> bool:
        """True once, for a copy that this worker sent, and whose event is therefore stored."""
        if not (message.headers and message.header(FORWARDED) and hash(message.value) in self._sent):
            return False
        self._sent.remove(hash(message.value))
        return True
