"""The MQTT session, in the hands of one worker."""

from functools import partial
from typing import NamedTuple

from taphole.mqtt.connection import Connection
from taphole.store.mqtt_session import note
from taphole.worker.backoff import in_thread
from taphole.worker.way import Way


class MovedError(Exception):
    """Another worker holds the session now."""


class Held(NamedTuple):
    way: Way
    connection: Connection

    async def note(self, **changes: object) -> None:
        context = self.way.context
        if not await in_thread("note the MQTT session", partial(note, context.database, context.name, **changes)):
            raise MovedError
