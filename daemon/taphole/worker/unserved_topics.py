"""Whoever wrote a `[mes]` section expects its topics to be read, but each needs the right broker."""

import asyncio
from functools import partial

from taphole.store.mes_feeds import mapped_sections
from taphole.worker.backoff import in_thread
from taphole.worker.context import Context
from taphole.worker.mes_intake import LOOK_SECONDS


class UnservedTopics:
    def __init__(self, context: Context, *, has_mqtt: bool) -> None:
        self.context = context
        self.reasons: dict[str, str] = {}
        self._is_set = {"TAPHOLE_KAFKA": context.broker is not None, "TAPHOLE_MQTT": has_mqtt}

    async def run(self) -> None:
        read = partial(mapped_sections, self.context.database, self.context.catalogue)
        while True:
            reasons = {}
            for reader in (each for mes in await in_thread("read the plants", read) for each in mes.readers):
                able = ["TAPHOLE_KAFKA"] * bool(reader.topics) + ["TAPHOLE_MQTT"] * bool(reader.mqtt_filter)
                if not any(self._is_set[setting] for setting in able):
                    unset = f"{able[0]} is not set{''.join(f', nor is {other}' for other in able[1:])}"
                    reasons[reader.topic] = (
                        f"a plant file's [mes] section names it, but {unset}; set it, or remove that"
                    )
            self.reasons = reasons
            await asyncio.sleep(LOOK_SECONDS)
