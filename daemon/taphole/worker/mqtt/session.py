"""One worker at a time holds the persistent session, and keeps its subscriptions. The others stand by."""

import asyncio
import logging
from functools import partial

from taphole.model.mqtt_topics import without_overlap
from taphole.mqtt.broker import MqttBroker
from taphole.mqtt.connection import connected
from taphole.store.mes_feeds import mapped_sections
from taphole.store.mqtt_session import Session, claim
from taphole.worker.backoff import in_thread
from taphole.worker.mqtt.dispatch import run_dispatch
from taphole.worker.mqtt.held import Held, MovedError
from taphole.worker.mqtt.intake import run_intake
from taphole.worker.peers import GONE_AFTER_SECONDS
from taphole.worker.way import Way

LOOK_SECONDS = 1.0

log = logging.getLogger(__name__)


async def run_mqtt(broker: MqttBroker, way: Way) -> None:
    while True:
        if session := await _claim(way):
            try:
                await _hold(broker, way, session)
            except* MovedError:
                log.info("Another worker has taken over the MQTT session")
        else:
            way.mended("dispatch")
            way.alive()
            await asyncio.sleep(LOOK_SECONDS)


async def _claim(way: Way) -> Session | None:
    call = partial(claim, way.context.database, way.context.name, GONE_AFTER_SECONDS)
    return await in_thread("claim the MQTT session", call)


async def _hold(broker: MqttBroker, way: Way, session: Session) -> None:
    client_id = broker.client_id or session.client_id
    opened_as = f"{client_id} at {broker.place}"
    async with connected(broker, client_id) as connection, asyncio.TaskGroup() as group:
        held = Held(way, connection)
        log.info("Connected to MQTT as %s", opened_as)
        if session.opened_as and not connection.session_present:
            _tell_of_new_session(way, session.opened_as, opened_as)
        group.create_task(run_intake(held))
        group.create_task(run_dispatch(held, session.retained))
        await held.note(opened_as=opened_as)
        await _keep_subscribed(held, frozenset(session.filters))


def _tell_of_new_session(way: Way, before: str, now: str) -> None:
    way.context.metrics.mqtt_lost("session")
    if before == now:
        what, remedy = "The MQTT broker has lost the session", "turn on its persistence"
    else:
        what, remedy = f"The MQTT session was {before}, and this is a new one", "go back to that"
    log.warning("%s, so what was sent meanwhile has not come; %s, or have the senders send it again", what, remedy)


async def _keep_subscribed(held: Held, noted: frozenset[str]) -> None:
    """`noted` are all that the session may have, from this connection or an earlier one."""
    way, connection = held
    context, granted = way.context, set[str]()
    while True:
        sections = await in_thread("read the plants", partial(mapped_sections, context.database, context.catalogue))
        mapped = (pattern for mes in sections for pattern in mes.mqtt_filters)
        wanted = without_overlap([connection.broker.topics.events, *mapped])
        if wanted - noted:
            await held.note(filters=sorted(wanted | noted))
        # Sent together, so that a filter and the one that replaces it overlap for the shortest time.
        new = sorted(wanted - granted)
        answers = await asyncio.gather(*map(connection.subscribe, new), *map(connection.unsubscribe, noted - wanted))
        if noted - wanted:
            await held.note(filters=sorted(wanted))
        refusals = {pattern: why for pattern, why in zip(new, answers, strict=False) if why}
        if accepted := [pattern for pattern in new if pattern not in refusals]:
            log.info("Subscribed on MQTT to %s", ", ".join(accepted))
        noted, granted = wanted, set(wanted - refusals.keys())
        if connection.fault:
            way.stopped(connection.fault)
        elif refusals:
            pattern, why = min(refusals.items())
            way.stopped(f"the broker refuses the subscription to {pattern} ({why}); allow it at QoS 1")
        else:
            way.alive()
        await asyncio.sleep(LOOK_SECONDS)
        if not await _claim(way):
            raise MovedError
