"""Real Mosquitto on loopback, with the shipped settings, and a client such as a machine's."""

import getpass
import os
import subprocess
import threading
from pathlib import Path

from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5

from taphole.cli.embedded.child import LOOPBACK, Child, free_port, listens
from taphole.cli.embedded.leftovers import swept_folder
from tests.support.rig import PATIENCE_SECONDS, _as_bytes, wait_until
from tests.support.services import ROOT, Broker
from tests.support.tools import needed

# Debian keeps the server off a user's path.
os.environ["PATH"] += f"{os.pathsep}/usr/sbin"


class Mosquitto(Broker):
    """`port` is open to all. `settings` come after the shipped ones, and may add listeners."""

    def __init__(self, settings: str = "") -> None:
        self._program = needed("mosquitto")
        self.port = free_port()
        self.url = f"mqtt://{LOOPBACK}:{self.port}"
        self.folder = self._folder = swept_folder("taphole-mosquitto-")
        self.settings = settings

    def start(self) -> None:
        own = [f"user {getpass.getuser()}", "allow_anonymous true", f"listener {self.port} {LOOPBACK}"]
        shipped = (ROOT / "deploy" / "mosquitto.conf").read_text()
        (self.folder / "conf").write_text("\n".join([shipped, *own, self.settings, ""]))
        self._child = Child("Mosquitto", [self._program, "-c", "conf"], self.folder / "log", cwd=self.folder)
        self._child.wait_for(lambda: listens(self.port))

    def forget(self) -> None:
        """While it is stopped."""
        (self.folder / "mosquitto.db").unlink()

    def publish(self, topic: str, *values, **options) -> None:
        """Dicts and lists as JSON. It returns once the broker has them."""
        with Device(self.port) as device:
            assert device.publish([(topic, _as_bytes(value)) for value in values], **options)

    def retained(self, pattern: str) -> dict[str, bytes]:
        found, done = {}, threading.Event()

        def heard(_client, _data, message):
            if message.topic == "end":
                done.set()
            elif message.retain:
                found[message.topic] = bytes(message.payload)

        with Device(self.port) as device:
            device.client.on_message = heard
            device.client.subscribe([(pattern, 0), ("end", 0)])
            device.client.publish("end")
            assert done.wait(PATIENCE_SECONDS)
        return found


def write_passwords(path: Path, user: str, password: str) -> None:
    subprocess.run([needed("mosquitto_passwd"), "-c", "-b", path, user, password], check=True, capture_output=True)


class Device:
    """One connection, which is not made again."""

    def __init__(self, port: int) -> None:
        self.client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5, reconnect_on_failure=False)
        self._ended = threading.Event()
        self.client.on_disconnect = lambda *_: self._ended.set()
        self.client.connect(LOOPBACK, port)
        self.client.loop_start()
        wait_until(lambda: self.client.is_connected() or self._ended.is_set())

    def __enter__(self) -> "Device":
        return self

    def __exit__(self, *_) -> None:
        self.client.disconnect()
        self.client.loop_stop()

    def publish(self, messages: list[tuple[str, bytes]], qos: int = 1, **options) -> bool:
        """False if the connection ended before the broker had acknowledged them all."""
        receipts = [self.client.publish(topic, payload, qos, **options) for topic, payload in messages]
        wait_until(lambda: self._ended.is_set() or all(not each.rc and each.is_published() for each in receipts))
        return not self._ended.is_set()
