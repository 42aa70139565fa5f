"""The MQTT broker, from the environment. The address is never shown, since it may hold a password."""

import os
import re
from urllib.parse import unquote, unquote_to_bytes

from taphole.cli import settings
from taphole.cli.choices import chosen
from taphole.cli.tls import FOR_TLS, file_named_by, tls_context
from taphole.model.errors import InputError, shown
from taphole.model.mqtt_topics import MqttTopics
from taphole.mqtt.broker import MqttBroker

PREFIX = "TAPHOLE_MQTT_"
PORTS = {"mqtt": 1883, "mqtts": 8883}
ADDRESS = re.compile(
    r"(?P<scheme>mqtts?)://(?:(?P<user>[^:@]+)(?::(?P<password>[^@]*))?@)?"
    r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<host>[\w.-]+))(?::(?P<port>[0-9]{1,5}))?/?",
    re.IGNORECASE,
)


def mqtt_broker() -> MqttBroker | None:
    if not (given := os.environ.get("TAPHOLE_MQTT", "").strip()):
        _refuse_any((*FOR_TLS, "PASSWORD_FILE", "CLIENT_ID", "VERSION"), "TAPHOLE_MQTT is not; set it, or unset both")
        return None
    found = ADDRESS.fullmatch(given) if given.isprintable() else None
    if not found or not 0 < (port := int(found["port"] or PORTS[found["scheme"].lower()])) < 65536:
        raise InputError(
            "TAPHOLE_MQTT is not an address; write it as mqtt://user:password@host:1883, or with mqtts:// for TLS, "
            "and any @ in the login as %40"
        )
    if not (secure := found["scheme"].lower() == "mqtts"):
        _refuse_any(FOR_TLS, "mqtt:// does not use it; write mqtts:// in TAPHOLE_MQTT")
    if not (client_id := _setting("CLIENT_ID")).isprintable():
        raise InputError(f"{PREFIX}CLIENT_ID is {shown(client_id)}: remove what cannot be printed")
    return MqttBroker(
        found["ipv6"] or found["host"],
        port,
        MqttTopics(settings.topics().prefix),
        found["user"] and unquote(found["user"]),
        _password(found["user"], found["password"]),
        tls_context(PREFIX) if secure else None,
        client_id or None,
        chosen(f"{PREFIX}VERSION", ("5", "3.1.1"), "5"),
    )


def _setting(name: str) -> str:
    return os.environ.get(PREFIX + name, "").strip()


def _refuse_any(names: tuple[str, ...], but: str) -> None:
    if idle := next(filter(_setting, names), None):
        raise InputError(f"{PREFIX}{idle} is set, but {but}")


def _password(user: str | None, in_address: str | None) -> bytes | None:
    if not user:
        _refuse_any(("PASSWORD_FILE",), "TAPHOLE_MQTT names no user; write it as mqtt://user@host")
    elif in_address:
        _refuse_any(("PASSWORD_FILE",), "TAPHOLE_MQTT has a password too; keep one")
        return unquote_to_bytes(in_address)
    return file_named_by(f"{PREFIX}PASSWORD_FILE").rstrip(b"\r\n") if _setting("PASSWORD_FILE") else None
