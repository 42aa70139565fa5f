"""Where the MQTT broker is, and how to be let in."""

import ssl
from dataclasses import dataclass, field

from taphole.model.mqtt_topics import MqttTopics


@dataclass(frozen=True)
class MqttBroker:
    host: str
    port: int
    topics: MqttTopics = field(default_factory=MqttTopics)
    username: str | None = None
    password: bytes | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    client_id: str | None = None
    """Without one, the database's own is used."""
    version: str = "5"

    @property
    def place(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
