"""TLS and SASL, against a broker that insists on them."""

import asyncio
import os
from unittest.mock import patch

import pytest

from taphole.cli import settings
from taphole.kafka.admin import create_topics
from taphole.kafka.publisher import Outgoing, Publisher
from taphole.model.errors import UnavailableError
from tests.support.floor_files import write_tiny
from tests.support.live import published
from tests.support.rig import Rig, environment
from tests.support.secure_kafka import PASSWORD, SecureKafka, write_certificates

WRONG = "Wr0ng-gu3ss"


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    write_certificates(folder := tmp_path_factory.mktemp("certificates"))
    (folder / "password").write_text(PASSWORD + "\n")
    broker = SecureKafka(folder)
    if not broker.apache:
        broker.close()
        pytest.skip("needs Apache Kafka")
    with broker:
        yield broker


@pytest.fixture
def rig(database_url, secure, tmp_path):
    with Rig(database_url, secure.bootstrap, tmp_path) as rig:
        yield rig


def broker_of(given):
    with patch.dict(os.environ, environment(given), clear=True):
        return settings.broker()


async def publish(broker):
    publisher = Publisher(broker)
    try:
        await publisher.send([Outgoing(broker.topics.rejected, None, b"sent", [])])
    finally:
        await publisher.close()


@pytest.mark.parametrize(
    ("protocol", "changes"),
    [
        ("SSL", {}),
        ("SASL_SSL", {"SASL_MECHANISM": "PLAIN"}),
        ("SASL_SSL", {"SASL_MECHANISM": "SCRAM-SHA-256"}),
        ("SASL_PLAINTEXT", {}),
    ],
)
def test_each_way_in_works(rig, secure, protocol, changes):
    broker = broker_of(rig.settings | secure.settings(protocol, **changes))
    asyncio.run(create_topics(broker))
    asyncio.run(publish(broker))
    assert [message.value for message in rig.read("rejected")] == [b"sent"]
    assert "k33p" not in repr(broker)


@pytest.mark.parametrize(
    ("protocol", "changes", "words"),
    [
        ("SASL_SSL", {"PASSWORD": WRONG}, "refuses the login of 'foundry'"),
        ("SASL_SSL", {"PASSWORD": WRONG, "SASL_MECHANISM": "PLAIN"}, "refuses the login of 'foundry'"),
        ("SASL_SSL", {"CA_FILE": "other-ca.pem"}, "certificate is not trusted"),
        ("SASL_SSL", {"CA_FILE": None}, "certificate is not trusted"),
        ("SASL_PLAINTEXT", {"SASL_MECHANISM": "PLAIN"}, "does not offer PLAIN"),
        ("SSL", {"CERT_FILE": None, "KEY_FILE": None, "KEY_PASSWORD": None}, "TAPHOLE_KAFKA_CERT_FILE"),
        ("SSL", {"CERT_FILE": "stranger.pem", "KEY_FILE": "stranger.key"}, "TAPHOLE_KAFKA_CERT_FILE"),
        ("SSL", {"listener": "SASL_SSL"}, "TAPHOLE_KAFKA_SECURITY_PROTOCOL"),
        ("SASL_SSL", {"listener": "SASL_PLAINTEXT"}, "TAPHOLE_KAFKA_SECURITY_PROTOCOL"),
        ("PLAINTEXT", {"listener": "SSL"}, "TAPHOLE_KAFKA_SECURITY_PROTOCOL"),
    ],
)
def test_a_refused_connection_names_the_setting_to_check(secure, protocol, changes, words):
    broker = broker_of(secure.settings(protocol, **changes))
    for client in (create_topics, publish):
        with pytest.raises(UnavailableError, match=words) as refusal:
            asyncio.run(client(broker))
        assert WRONG not in str(refusal.value) and "k33p" not in str(refusal.value)


def test_a_certificate_for_another_host_is_not_trusted(secure):
    given = secure.settings("SSL") | {"TAPHOLE_KAFKA": f"localhost:{secure.ports['SSL']}"}
    with pytest.raises(UnavailableError, match=r"not trusted \(Hostname mismatch"):
        asyncio.run(create_topics(broker_of(given)))


def test_the_daemon_and_the_simulator_run_over_tls_and_show_no_password(rig, secure, tmp_path):
    files = write_tiny(tmp_path)
    rig.load(*files)
    right = secure.settings("SASL_SSL", SASL_MECHANISM="SCRAM-SHA-512", PASSWORD=None, PASSWORD_FILE="password")
    wrong = secure.settings("SASL_SSL", PASSWORD=WRONG)
    daemon, refused = (rig.serve(env=env | {"TAPHOLE_LOG_LEVEL": "debug"}, wait=False) for env in (right, wrong))
    rig.wait_until(lambda: "refuses the login" in refused.log.read_text())
    assert not refused.ready()
    refused.kill()
    daemon.wait_ready()
    played = rig.run("simulate", *files, "--hours", 1, "--no-mishaps", env=secure.settings("SSL"))
    assert published(rig, 2)[-1]["events_seen"] > 0
    failed = rig.run("simulate", *files, env=wrong, check=False)
    assert (failed.returncode, "refuses the login" in failed.stderr) == (1, True)
    # The watcher only warns if it cannot connect.
    assert "Waiting to" not in daemon.log.read_text()
    seen = [daemon.request("/metrics").text, daemon.log.read_text(), refused.log.read_text()]
    seen += [played.stdout, played.stderr, failed.stdout, failed.stderr]
    assert [text for text in seen if "k33p" in text or WRONG in text] == []
