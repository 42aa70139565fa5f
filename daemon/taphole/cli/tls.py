"""A broker's TLS, from the settings that begin with its prefix."""

import os
import ssl
from pathlib import Path

from taphole.model.errors import InputError

FOR_TLS = ("CA_FILE", "CERT_FILE", "KEY_FILE", "KEY_PASSWORD")


def file_named_by(setting: str) -> bytes:
    try:
        return Path(os.environ[setting]).read_bytes()
    except OSError as error:
        # The value is not shown: it may be the secret itself, given in place of its path.
        raise InputError(
            f"{setting} names a file that cannot be read ({error.strerror}); check the path and its permissions"
        ) from None


def tls_context(prefix: str) -> ssl.SSLContext:
    given = {name: os.environ.get(prefix + name, "") for name in FOR_TLS}
    for name in filter(given.get, ("CA_FILE", "CERT_FILE", "KEY_FILE")):
        file_named_by(prefix + name)
    try:
        context = ssl.create_default_context(cafile=given["CA_FILE"] or None)
    except ssl.SSLError:
        raise InputError(f"{prefix}CA_FILE holds no certificate; give a file in PEM format") from None
    if given["CERT_FILE"]:
        try:
            # Given no password at all, OpenSSL would ask on the terminal.
            context.load_cert_chain(given["CERT_FILE"], given["KEY_FILE"] or None, os.fsencode(given["KEY_PASSWORD"]))
        except (OSError, ValueError):
            raise InputError(
                f"{prefix}CERT_FILE and {prefix}KEY_FILE are not a certificate and its key; "
                f"give both in PEM format, and {prefix}KEY_PASSWORD if the key is encrypted"
            ) from None
    elif given["KEY_FILE"] or given["KEY_PASSWORD"]:
        raise InputError(f"a key is given, but {prefix}CERT_FILE is not set; name the key's certificate there")
    return context
