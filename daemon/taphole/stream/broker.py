"""How to reach Kafka."""

from dataclasses import dataclass
from typing import Any

from taphole.model.topics import Topics


@dataclass(frozen=True)
class Broker:
    servers: tuple[str, ...]
    topics: Topics

    def client_options(self) -> dict[str, Any]:
        """Keyword arguments for any aiokafka client."""
        return {"bootstrap_servers": list(self.servers), "client_id": "taphole"}
