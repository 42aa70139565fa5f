import asyncio
from types import SimpleNamespace

import pytest

from taphole.store.catalogue import plant_rows
from taphole.worker.folders import tray
from taphole.worker.way import Way


class Worker(Way):
    """Has every plant, as two workers may in a handover."""

    def plants(self):
        with self.context.database.snapshot() as connection:
            return list(plant_rows(connection))

    def leads(self):
        return True


@pytest.fixture
def way(store):
    store.load()
    return Worker("folder", store.context, None)


@pytest.fixture
def wait(way, monkeypatch):
    """Has inboxes look, lets seconds pass on their clock, and has them look again."""
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(tray, "time", SimpleNamespace(monotonic=lambda: clock.now))

    async def look(inboxes, seconds):
        for _ in range(2):
            await asyncio.gather(*(inbox.look(way) for inbox in inboxes))
            clock.now, seconds = clock.now + seconds, 0

    return lambda *inboxes, seconds=3: asyncio.run(look(inboxes, seconds))
