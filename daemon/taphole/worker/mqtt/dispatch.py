"""Keeps each machine's dispatch retained on the broker, and clears those of machines and plants that are gone."""

import asyncio
from collections.abc import Iterable
from functools import partial

from taphole.store.in_force import dispatch_in_force, plan_versions
from taphole.worker.assignments import POLL_SECONDS
from taphole.worker.backoff import in_thread
from taphole.worker.mqtt.held import Held
from taphole.worker.way import RETRY_SECONDS


async def run_dispatch(held: Held, retained: Iterable[str]) -> None:
    """Each connection begins by sending all, since the broker may have lost what it retained."""
    way, connection = held
    database, topics = way.context.database, connection.broker.topics
    versions: dict[str, tuple[int, int]] = {}
    sheets: dict[str, dict[str, bytes]] = {}
    on_broker: dict[str, bytes | None] = dict.fromkeys(retained)
    settled = False
    while True:
        newest = await in_thread("read the plants", partial(plan_versions, database))
        if newest != versions or not settled:
            sheets = {plant: sheets[plant] for plant in newest if newest[plant] == versions.get(plant)}
            for plant in newest.keys() - sheets.keys():
                found = await in_thread("read the dispatch", partial(dispatch_in_force, database, plant))
                sheets[plant] = {topics.dispatch(plant, machine): message for machine, message in found.items()}
            refusal = await _send(held, {topic: own[topic] for own in sheets.values() for topic in own}, on_broker)
            versions, settled = newest, refusal is None
            if refusal:
                way.stopped(refusal, "dispatch")
            else:
                way.mended("dispatch")
        await asyncio.sleep(POLL_SECONDS if settled else RETRY_SECONDS)


async def _send(held: Held, wanted: dict[str, bytes], on_broker: dict[str, bytes | None]) -> str | None:
    """Brings `on_broker` up to date, and gives the first refusal."""
    if new := wanted.keys() - on_broker.keys():
        # First, or a crash could leave a dispatch that nobody knows to clear.
        on_broker |= dict.fromkeys(new)
        await held.note(retained=sorted(on_broker))
    refusals, before = [], len(on_broker)
    for topic in sorted(on_broker):
        if on_broker[topic] == (message := wanted.get(topic, b"")):
            continue
        if why := await held.connection.retain(topic, message):
            refusals.append(f"the broker refuses {topic} ({why}); let this user publish it, retained")
        elif message:
            on_broker[topic] = message
        else:
            del on_broker[topic]
    if len(on_broker) < before:
        await held.note(retained=sorted(on_broker))
    return refusals[0] if refusals else None
