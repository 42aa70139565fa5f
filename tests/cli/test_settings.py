import os

import pytest

from taphole.cli import settings
from taphole.model.errors import InputError
from tests.support.secure_kafka import write_certificates

SECRET = "s3cr3t"
SASL = {"SECURITY_PROTOCOL": "sasl_ssl", "USERNAME": "foundry"}
TLS = {"SECURITY_PROTOCOL": "SSL"}


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    write_certificates(folder := tmp_path_factory.mktemp("certificates"))
    return folder


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("TAPHOLE_")]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"SECURITY_PROTOCOL": "TLS"}, "use one of PLAINTEXT, SSL"),
        ({"PASSWORD": SECRET}, "PASSWORD is set, but PLAINTEXT does not use it"),
        (SASL | {"SECURITY_PROTOCOL": "SASL_PLAINTEXT", "CA_FILE": "ca.pem"}, "CA_FILE is set, but SASL_PLAINTEXT"),
        (SASL | {"SASL_MECHANISM": "GSSAPI"}, "use one of PLAIN, SCRAM"),
        (SASL, "needs TAPHOLE_KAFKA_PASSWORD"),
        (SASL | {"USERNAME": "", "PASSWORD": SECRET}, "needs TAPHOLE_KAFKA_USERNAME"),
        (SASL | {"PASSWORD": SECRET, "PASSWORD_FILE": "ca.pem"}, "both set"),
        (SASL | {"PASSWORD_FILE": SECRET}, "PASSWORD_FILE names a file that cannot be read"),
        (SASL | {"PASSWORD": SECRET + "\udcff"}, "write it in UTF-8"),
        (TLS | {"CA_FILE": "missing.pem"}, "CA_FILE names a file that cannot be read"),
        (TLS | {"CA_FILE": "ca.key"}, "holds no certificate"),
        (TLS | {"KEY_FILE": "broker.key"}, "CERT_FILE is not set"),
        (TLS | {"CERT_FILE": "client.pem", "KEY_FILE": "broker.key"}, "not a certificate and its key"),
        (TLS | {"CERT_FILE": "client.pem", "KEY_FILE": "client.key"}, "if the key is encrypted"),
        (TLS | {"CERT_FILE": "client.pem", "KEY_FILE": "client.key", "KEY_PASSWORD": SECRET}, "if the key is encr"),
    ],
)
def test_a_bad_kafka_setting_is_named_and_no_secret_shown(monkeypatch, certificates, given, words):
    monkeypatch.chdir(certificates)
    monkeypatch.setenv("TAPHOLE_KAFKA", "127.0.0.1:9092")
    for name, value in given.items():
        monkeypatch.setenv(f"TAPHOLE_KAFKA_{name}", value)
    with pytest.raises(InputError, match=words) as refusal:
        settings.broker()
    assert SECRET not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("DATABASE_URL", f"postgresql://me:a@{SECRET}?b@127.0.0.1/taphole", settings.database_url),
        ("DATABASE_URL", f"postgresql://127.0.0.1:5432/taphole?password=a@{SECRET}", settings.database_url),
        ("DATABASE_URL", f"postgresql://me:{SECRET}\udcff@127.0.0.1/taphole", settings.database_url),
        ("DATABASE_URL", f"postgresql://me:{SECRET}%00@127.0.0.1/taphole", settings.database_url),
        ("KAFKA", f"me:{SECRET}@127.0.0.1:9092", settings.broker),
        ("KAFKA", f"me:{SECRET},a@127.0.0.1:9092", settings.broker),
        ("HTTP", f"me:{SECRET}@127.0.0.1:8750", settings.http),
        ("PUBLIC_URL", f"http://me:{SECRET}@127.0.0.1", lambda: settings.public_url("127.0.0.1", 8750)),
        ("TOKEN", f"{SECRET}\n{SECRET}", settings.token),
        ("TOKEN", " ", settings.token),
    ],
)
def test_a_secret_that_would_be_misread_is_refused_unseen(monkeypatch, name, value, read):
    monkeypatch.setenv(f"TAPHOLE_{name}", value)
    with pytest.raises(InputError, match=f"TAPHOLE_{name}") as refusal:
        read()
    assert SECRET not in str(refusal.value)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "0", "192.0.2.1", "foundry.example", "127.0.0.1.example"])
def test_any_address_but_loopback_needs_a_token(host):
    settings.require_token_beyond_loopback(host, SECRET)
    with pytest.raises(InputError, match="set TAPHOLE_TOKEN"):
        settings.require_token_beyond_loopback(host, None)
