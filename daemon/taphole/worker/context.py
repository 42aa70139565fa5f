"""What a worker's loops share."""

import asyncio
import os
import socket
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal

from taphole.kafka.broker import Broker
from taphole.monitoring.metrics import Metrics
from taphole.store.catalogue import Catalogue
from taphole.store.database import Database
from taphole.store.retention import KEEP_PLANS
from taphole.worker.backlog import Backlog
from taphole.worker.copies import Copies

Clock = Literal["wall", "events"]


@dataclass
class Context:
    database: Database
    broker: Broker | None
    clock: Clock
    method: str
    base_url: str
    keep_plans: int = KEEP_PLANS
    name: str = field(default_factory=lambda: f"{socket.gethostname()}:{os.getpid()}:{uuid.uuid4().hex[:6]}")
    catalogue: Catalogue = field(default_factory=Catalogue)
    metrics: Metrics = field(default_factory=Metrics)
    events_stored: asyncio.Event = field(default_factory=asyncio.Event)
    letters_written: asyncio.Event = field(default_factory=asyncio.Event)
    keep_plant_file: Callable[[str], str | None] | None = None
    """Saves the text of a plant file that the page has set up, and gives where."""
    backlog: Backlog = field(default_factory=Backlog)
    copies: Copies = field(default_factory=Copies)

    @property
    def kafka(self) -> Broker:
        """For the loops that run only where there is one."""
        assert self.broker is not None
        return self.broker

    def wall_time(self) -> datetime | None:
        """None where events set the clock."""
        return datetime.now(UTC) if self.clock == "wall" else None
