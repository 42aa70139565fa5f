"""Stores what the broker delivers, and only then acknowledges it."""

import logging
from functools import partial

from taphole.mqtt.delivery import Delivery
from taphole.mqtt.gaps import Gaps
from taphole.mqtt.to_incoming import as_events, as_mapped
from taphole.store.mqtt_session import Arrival, Stamp, stamp
from taphole.worker.backoff import in_thread
from taphole.worker.mqtt.held import Held, MovedError

TOPICS_WARNED_OF = 100

log = logging.getLogger(__name__)


async def run_intake(held: Held) -> None:
    way, connection = held
    gaps, at_qos_0 = Gaps(), set[str]()
    while True:
        deliveries = await connection.receive()
        if missing := gaps.count(deliveries):
            way.context.metrics.mqtt_lost("queue")
            log.warning(
                "The MQTT broker seems to have dropped %d messages, as it does when its queue is full; "
                "raise its limit (Mosquitto's max_queued_messages), and have the senders send them again",
                missing,
            )
        for topic in sorted(await _store(held, deliveries) - at_qos_0)[: TOPICS_WARNED_OF - len(at_qos_0)]:
            at_qos_0.add(topic)
            log.warning("%r is sent at QoS 0, so it is lost while no worker is connected; send it at QoS 1", topic)
        connection.acknowledge(deliveries)


async def _store(held: Held, deliveries: list[Delivery]) -> set[str]:
    """Gives the topics on which events came at QoS 0."""
    topics = held.connection.broker.topics
    # An empty message only clears a retained one.
    said = [each for each in deliveries if (each.payload or each.headers) and not topics.is_dispatch(each.topic)]
    plants = [topics.plant_of(each.topic) for each in said]
    fresh = [each for each, plant in zip(said, plants, strict=True) if plant is None and not each.retained]
    stamps = iter(await _stamps(held, fresh))
    messages = []
    for each, plant in zip(said, plants, strict=True):
        if plant is not None:
            messages += [(each, event) for event in as_events(each, plant)]
        else:
            messages.append((each, as_mapped(each) if each.retained else as_mapped(each, *next(stamps))))
    outcomes = await held.way.store([message for _, message in messages])
    taken = (each for (each, _), outcome in zip(messages, outcomes, strict=True) if outcome.outcome == "accepted")
    return {each.topic for each in taken if not each.packet_id}


async def _stamps(held: Held, deliveries: list[Delivery]) -> list[Stamp]:
    """They stand in for Kafka's offset and timestamp, by which a message with no id or time of its own counts once."""
    if not deliveries:
        return []
    context = held.way.context
    arrivals = [Arrival(each.packet_id, each.digest(), each.received_at, each.again) for each in deliveries]
    stamps = await in_thread("number MQTT messages", partial(stamp, context.database, context.name, arrivals))
    if stamps is None:
        raise MovedError
    return stamps
