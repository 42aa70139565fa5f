"""Machines that publish to Mosquitto at QoS 1.

A Mosquitto that is killed forgets what came after its last save, so on reconnecting the sender repeats its last few
seconds, as docs/mqtt.md advises. It repeats nothing after a worker or the database has failed.

One more plant counts bare pulses, with no id and no time. Those cannot be repeated, so they pause while the
broker is killed.
"""

import gzip
import json
import time
from collections import deque
from collections.abc import Iterator
from datetime import UTC, datetime

from tests.faults.books import Books, Record
from tests.support.floor_files import write_tiny
from tests.support.mes import PULSES
from tests.support.mosquitto import Device, Mosquitto
from tests.support.rig import Rig, wait_until

REPEATED_SECONDS = 5


class MqttSender:
    faults = ("worker_killed", "worker_killed", "database_crash", "broker_killed")
    lots_per_fault = 40

    def __init__(self, broker: Mosquitto, rig: Rig, books: Books) -> None:
        self.broker, self.rig, self.books = broker, rig, books
        rig.settings |= {"TAPHOLE_MQTT": broker.url, "TAPHOLE_TOPIC_PREFIX": ""}
        rig.load(*write_tiny(rig.folder, "pulses", first_day=datetime.now(UTC).date(), extra=PULSES))
        self.without_ids: set[str] = set()
        self._device = Device(broker.port)
        self._recent: deque[tuple[float, list]] = deque()
        self._pulses = self._repeated = 0

    def send(self, records: list[Record], fault: str | None) -> None:
        messages = [(f"taphole/{self._plant(record)}/events", record.value) for record in records]
        self._recent.append((time.monotonic(), messages))
        while not self._device.publish(messages):
            messages = [message for _, lot in self._recent for message in lot]
            self._repeated += len(messages)
            self._device = wait_until(self._reconnected)
        while self._recent[0][0] < time.monotonic() - REPEATED_SECONDS:
            self._recent.popleft()
        if fault and not fault.startswith("broker"):
            assert self._device.publish([("hall/S1/pulse", b'"bolt"')] * 3)
            self._pulses += 3

    def before(self, fault: str) -> None:
        if fault.startswith("broker"):
            wait_until(lambda: self._stored_pulses() >= self._pulses)
            time.sleep(REPEATED_SECONDS / 2)  # Until the broker has saved that they were acknowledged.

    def catch_at_work(self) -> str:
        return self.rig.sql("SELECT holder FROM mqtt_session")[0][0]

    def unfinished(self) -> Iterator[str]:
        if (stored := self._stored_pulses()) < self._pulses:
            yield f"{stored} of {self._pulses} pulses are stored"
        retained = self.broker.retained("taphole/+/dispatch/+")
        for plant, machine, sheet in self.rig.sql("SELECT plant, machine, message FROM dispatch"):
            if retained.get(f"taphole/{plant}/dispatch/{machine}") != gzip.decompress(sheet):
                yield f"the retained dispatch of {plant}'s {machine} is not the one in force"

    def complaints(self) -> Iterator[str]:
        self._device.__exit__()
        if (stored := self._stored_pulses()) != self._pulses:
            yield f"{self._pulses} pulses were counted as {stored}"
        kept = self.rig.sql("SELECT value, reason FROM rejected")
        if sorted(value for value, _ in kept) != sorted(self.books.bad):
            yield f"{len(kept)} rejections for {len(self.books.bad)} bad messages"
        for value, reason in kept:
            if self.books.bad.get(value, "") not in reason:
                yield f"{value!r} was refused as {reason!r}"
        for daemon in self.rig.daemons:
            if any(words in daemon.log.read_text() for words in ("seems to have dropped", "lost the session")):
                yield f"{daemon.log.name} tells of a loss"

    def figures(self) -> dict[str, int]:
        return {
            "pulses sent": self._pulses,
            "pulses stored": self._stored_pulses(),
            "repeats sent": self.books.repeats,
            "sent again after broker kills": self._repeated,
            "bad messages sent": len(self.books.bad),
        }

    def _plant(self, record: Record) -> str:
        return json.loads(record.value)["plant"] if record.value.startswith(b"{") else self.books.plants[0]

    def _reconnected(self) -> Device | None:
        try:
            return Device(self.broker.port)
        except OSError:
            return None

    def _stored_pulses(self) -> int:
        return self.rig.sql("SELECT events FROM plants WHERE name = 'pulses'")[0][0]
