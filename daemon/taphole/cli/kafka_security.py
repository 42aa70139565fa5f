"""TLS and SASL for Kafka, from the environment."""

import os
import ssl
from pathlib import Path

from taphole.cli.choices import chosen
from taphole.kafka.broker import Login
from taphole.model.errors import InputError

PREFIX = "TAPHOLE_KAFKA_"
PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
FOR_TLS = ("CA_FILE", "CERT_FILE", "KEY_FILE", "KEY_PASSWORD")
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
    return _tls() if tls else None, _login() if sasl else None


def _setting(name: str) -> str:
    return os.environ.get(PREFIX + name, "")


def _content(name: str) -> bytes:
    try:
        return Path(_setting(name)).read_bytes()
    except OSError as error:
        # The value is not shown: it may be the secret itself, given in place of its path.
        raise InputError(
            f"{PREFIX}{name} names a file that cannot be read ({error.strerror}); check the path and its permissions"
        ) from None


def _tls() -> ssl.SSLContext:
    for name in filter(_setting, ("CA_FILE", "CERT_FILE", "KEY_FILE")):
        _content(name)
    try:
        context = ssl.create_default_context(cafile=_setting("CA_FILE") or None)
    except ssl.SSLError:
        raise InputError(f"{PREFIX}CA_FILE holds no certificate; give a file in PEM format") from None
    if _setting("CERT_FILE"):
        _add_identity(context)
    elif _setting("KEY_FILE") or _setting("KEY_PASSWORD"):
        raise InputError(f"a key is given, but {PREFIX}CERT_FILE is not set; name the key's certificate there")
    return context


def _add_identity(context: ssl.SSLContext) -> None:
    try:
        # Given no password at all, OpenSSL would ask on the terminal.
        password = os.fsencode(_setting("KEY_PASSWORD"))
        context.load_cert_chain(_setting("CERT_FILE"), _setting("KEY_FILE") or None, password)
    except (OSError, ValueError):
        raise InputError(
            f"{PREFIX}CERT_FILE and {PREFIX}KEY_FILE are not a certificate and its key; "
            f"give both in PEM format, and {PREFIX}KEY_PASSWORD if the key is encrypted"
        ) from None


def _login() -> Login:
    mechanism = chosen(f"{PREFIX}SASL_MECHANISM", MECHANISMS, "PLAIN")
    username, password = _setting("USERNAME"), _setting("PASSWORD")
    if _setting("PASSWORD_FILE"):
        if password:
            raise InputError(f"{PREFIX}PASSWORD and {PREFIX}PASSWORD_FILE are both set; keep one")
        password = _content("PASSWORD_FILE").decode(errors="surrogateescape").rstrip("\r\n")
    for name, value in (("USERNAME", username), ("PASSWORD", password)):
        if not value:
            remedy = f"set it or {PREFIX}PASSWORD_FILE" if name == "PASSWORD" else "set it"
            raise InputError(f"SASL needs {PREFIX}{name}, which is empty; {remedy}")
        if any(character == "\0" or "\ud800" <= character <= "\udfff" for character in value):
            raise InputError(f"{PREFIX}{name} is not text that SASL can carry; write it in UTF-8, without NUL")
    return Login(mechanism, username, password)
