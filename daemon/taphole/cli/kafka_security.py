"""TLS and SASL for Kafka, from the environment."""

import os
import ssl

from taphole.cli.choices import chosen
from taphole.cli.tls import FOR_TLS, file_named_by, tls_context
from taphole.kafka.broker import Login
from taphole.model.errors import InputError

PREFIX = "TAPHOLE_KAFKA_"
PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
FOR_SASL = ("SASL_MECHANISM", "USERNAME", "PASSWORD", "PASSWORD_FILE")


def security() -> tuple[ssl.SSLContext | None, Login | None]:
    protocol = chosen(f"{PREFIX}SECURITY_PROTOCOL", PROTOCOLS, "PLAINTEXT")
    tls, sasl = protocol.endswith("SSL"), protocol.startswith("SASL")
    # Whoever set one of these believes that the connection is protected.
    for used, names, needed in ((tls, FOR_TLS, "SSL or SASL_SSL"), (sasl, FOR_SASL, "SASL_SSL or SASL_PLAINTEXT")):
        if not used and (idle := next(filter(_setting, names), None)):
            raise InputError(
                f"{PREFIX}{idle} is set, but {protocol} does not use it; set {PREFIX}SECURITY_PROTOCOL to {needed}"
            )
    return tls_context(PREFIX) if tls else None, _login() if sasl else None


def _setting(name: str) -> str:
    return os.environ.get(PREFIX + name, "")


def _login() -> Login:
    mechanism = chosen(f"{PREFIX}SASL_MECHANISM", MECHANISMS, "PLAIN")
    username, password = _setting("USERNAME"), _setting("PASSWORD")
    if _setting("PASSWORD_FILE"):
        if password:
            raise InputError(f"{PREFIX}PASSWORD and {PREFIX}PASSWORD_FILE are both set; keep one")
        password = file_named_by(f"{PREFIX}PASSWORD_FILE").decode(errors="surrogateescape").rstrip("\r\n")
    for name, value in (("USERNAME", username), ("PASSWORD", password)):
        if not value:
            remedy = f"set it or {PREFIX}PASSWORD_FILE" if name == "PASSWORD" else "set it"
            raise InputError(f"SASL needs {PREFIX}{name}, which is empty; {remedy}")
        if any(character == "\0" or "\ud800" <= character <= "\udfff" for character in value):
            raise InputError(f"{PREFIX}{name} is not text that SASL can carry; write it in UTF-8, without NUL")
    return Login(mechanism, username, password)
