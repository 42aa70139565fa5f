"""What monitoring asks of the worker that it watches."""

from datetime import datetime
from typing import Protocol

from taphole.kafka.broker import Broker
from taphole.store.catalogue import Catalogue
from taphole.store.database import Database


class Watched(Protocol):
    database: Database
    catalogue: Catalogue

    @property
    def kafka(self) -> Broker: ...

    def wall_time(self) -> datetime | None: ...
