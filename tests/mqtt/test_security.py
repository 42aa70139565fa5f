import os
from urllib.parse import quote

import pytest

from taphole.cli.embedded.child import LOOPBACK, free_port
from taphole.cli.mqtt_settings import mqtt_broker
from taphole.model.errors import InputError
from tests.support.floor_files import moulded
from tests.support.mosquitto import write_passwords
from tests.support.rig import wait_until
from tests.support.secure_kafka import PASSWORD, USER, write_certificates

LOGIN = f"{USER}:{quote(PASSWORD, safe='')}"


@pytest.fixture
def read(monkeypatch):
    def read(address, **settings):
        for name in [name for name in os.environ if name.startswith("TAPHOLE_")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("TAPHOLE_MQTT", address)
        for name, value in settings.items():
            monkeypatch.setenv(f"TAPHOLE_MQTT_{name}", str(value))
        return mqtt_broker()

    return read


def test_tls_and_passwords_let_in_the_right_client_and_name_the_fault(store, mosquitto, start, read, tmp_path, caplog):
    store.load()
    write_certificates(tmp_path)
    write_passwords(tmp_path / "passwords", USER, PASSWORD)
    (tmp_path / "password").write_text(PASSWORD + "\n")
    tls, mutual = (f"{LOOPBACK}:{free_port()}" for _ in range(2))
    identity = f"cafile {tmp_path}/ca.pem\ncertfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.key"
    listeners = [f"listener {place.split(':')[1]} {LOOPBACK}\n{identity}" for place in (tls, mutual)]
    mosquitto.stop()
    mosquitto.settings = "\n".join([f"password_file {tmp_path}/passwords", *listeners, "require_certificate true"])
    mosquitto.start()
    trust = {"CA_FILE": tmp_path / "ca.pem"}
    own = trust | {"CERT_FILE": tmp_path / "client.pem", "KEY_FILE": tmp_path / "client.key", "KEY_PASSWORD": PASSWORD}
    wrong = [
        (f"mqtts://{USER}:Zq7wrong@{tls}", trust, "check the user and the password"),
        (f"mqtts://{LOGIN}@{tls}", {"CA_FILE": tmp_path / "other-ca.pem"}, "TAPHOLE_MQTT_CA_FILE"),
        (f"mqtts://{LOGIN}@{tls.replace(LOOPBACK, 'localhost')}", trust, "host name"),
        (f"mqtts://{LOGIN}@{mutual}", trust, "client certificate"),
        (f"mqtt://{LOGIN}@{tls}", {}, "mqtts://"),
        (f"mqtts://{LOGIN}@{LOOPBACK}:{mosquitto.port}", trust, "check the port"),
    ]
    for address, settings, remedy in wrong:
        worker = start(read(address, **settings))
        assert remedy in worker.stopped("the broker at")
        worker.stop()
    right = [
        (f"mqtts://{LOGIN}@{tls}", trust),
        (f"mqtts://{USER}@{mutual}", own | {"PASSWORD_FILE": tmp_path / "password"}),
    ]
    for number, (address, settings) in enumerate(right, start=1):
        worker = start(read(address, **settings)).ready()
        mosquitto.publish("taphole/tiny/events", *(moulded("S1", "bolt", 1, note="x" * 9000) for _ in range(50)))
        wait_until(lambda number=number: store.remaining("bolt") == 320 - 50 * number)
        worker.stop()
    assert "Zq7" not in caplog.text


def test_an_address_gives_its_parts(read):
    broker = read(f"MQTTS://{LOGIN}@[::1]/", CLIENT_ID="hall 2", VERSION="3.1.1")
    assert (broker.place, broker.username, broker.password) == ("[::1]:8883", USER, PASSWORD.encode())
    assert (broker.client_id, broker.version, broker.tls.check_hostname) == ("hall 2", "3.1.1", True)
    assert "Zq7" not in repr(broker)
    assert (read("mqtt://localhost").place, read(" ")) == ("localhost:1883", None)


@pytest.mark.parametrize(
    ("address", "settings", "words"),
    [
        ("localhost:1883", {}, "write it as mqtt://"),
        ("ws://u:Zq7@localhost", {}, "write it as mqtt://"),
        ("mqtt://u:Zq7@x@localhost", {}, "%40"),
        ("mqtt://u:Zq7@localhost:70000", {}, "not an address"),
        ("mqtt://u:Zq7@localhost/topic", {}, "not an address"),
        ("mqtt://localhost", {"CA_FILE": "ca.pem"}, "write mqtts://"),
        ("mqtts://localhost", {"CA_FILE": "Zq7"}, "TAPHOLE_MQTT_CA_FILE names a file that cannot be read"),
        ("mqtt://u:Zq7@localhost", {"PASSWORD_FILE": "p"}, "keep one"),
        ("mqtt://localhost", {"PASSWORD_FILE": "p"}, "names no user"),
        ("mqtt://localhost", {"VERSION": "4"}, "5, 3.1.1"),
        ("", {"CLIENT_ID": "a"}, "TAPHOLE_MQTT is not"),
    ],
)
def test_a_wrong_setting_is_refused_without_showing_the_password(read, address, settings, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(address, **settings)
    assert "Zq7" not in str(refusal.value)
