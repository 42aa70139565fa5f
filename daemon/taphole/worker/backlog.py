"""Whether the intake is working through a backlog, by whichever way that came."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

LARGE_BATCH = 500
NEXT_BATCH_SECONDS = 0.25


class Backlog:
    def __init__(self) -> None:
        self._storing = 0
        self._until = 0.0

    def is_there(self) -> bool:
        return self._storing > 0 or time.monotonic() < self._until

    @contextmanager
    def storing(self, messages: int) -> Iterator[None]:
        if messages < LARGE_BATCH:
            yield
            return
        self._storing += 1
        try:
            yield
        finally:
            self._storing -= 1
            self._until = time.monotonic() + NEXT_BATCH_SECONDS
