"""How to reach Kafka."""

from dataclasses import dataclass, field
from ssl import SSLContext
from typing import Any

from taphole.model.topics import Topics


@dataclass(frozen=True)
class Login:
    mechanism: str
    username: str
    password: str = field(repr=False)


@dataclass(frozen=True)
class Broker:
    servers: tuple[str, ...]
    topics: Topics
    tls: SSLContext | None = None
    login: Login | None = None

    @property
    def protocol(self) -> str:
        return ("SASL_" if self.login else "") + ("SSL" if self.tls else "PLAINTEXT")

    def connection_options(self) -> dict[str, Any]:
        options = {"client_id": "taphole", "security_protocol": self.protocol, "ssl_context": self.tls}
        if self.login:
            options["sasl_mechanism"] = self.login.mechanism
            options["sasl_plain_username"] = self.login.username
            options["sasl_plain_password"] = self.login.password
        return options

    def client_options(self) -> dict[str, Any]:
        """Keyword arguments for any aiokafka client."""
        return {"bootstrap_servers": list(self.servers)} | self.connection_options()
