"""Notices the messages that a broker has dropped from a full queue, of which MQTT itself says nothing."""

from taphole.mqtt.delivery import Delivery

PACKET_IDS = 65_535
TRUSTED_RUN = 10
"""A broker may choose its ids in any way, so a gap means something only after this many in a row."""


class Gaps:
    """Mosquitto numbers a message before it finds the queue full. The gap shows when the next one gets through."""

    def __init__(self) -> None:
        self._last = self._run = 0

    def count(self, deliveries: list[Delivery]) -> int:
        missing = 0
        for delivery in deliveries:
            if not delivery.packet_id:
                continue
            skipped = (delivery.packet_id - self._last - 1) % PACKET_IDS
            # A long way forward is a step back, by a broker that uses its ids again.
            if skipped < PACKET_IDS - 2_000 and self._run >= TRUSTED_RUN and not delivery.again:
                missing += skipped
            self._last, self._run = delivery.packet_id, 0 if skipped else self._run + 1
        return missing
