"""An Apache Kafka node that takes no client without a certificate or a login."""

import subprocess
from pathlib import Path

from taphole.cli.embedded.child import LOOPBACK, free_port
from tests.support.services import Kafka

USER = "foundry"
PASSWORD = "Zq7%40@:/?#'{$}-k33p"
NEW_KEY = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]


def certify(folder: Path, name: str, issuer: str | None = None, key_password: str | None = None) -> None:
    """Write `name`.pem and `name`.key: an authority, or with `issuer` a certificate for loopback."""
    command = ["openssl", "req", "-x509", *NEW_KEY, "-days", "2", "-subj", f"/CN={name}"]
    command += ["-out", f"{name}.pem", "-keyout", f"{name}.key"]
    command += ["-passout", f"pass:{key_password}"] if key_password else ["-noenc"]
    if issuer:
        command += ["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key"]
        command += ["-addext", "basicConstraints=CA:FALSE", "-addext", f"subjectAltName=IP:{LOOPBACK}"]
    else:
        command += ["-addext", "keyUsage=keyCertSign"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def write_certificates(folder: Path) -> None:
    for authority in ("ca", "other-ca"):
        certify(folder, authority)
    certify(folder, "broker", "ca")
    certify(folder, "client", "ca", PASSWORD)
    certify(folder, "stranger", "other-ca")
    (folder / "keystore.pem").write_text((folder / "broker.key").read_text() + (folder / "broker.pem").read_text())


class SecureKafka(Kafka):
    """`bootstrap` stays open, for the test's own use. The SASL_PLAINTEXT listener offers only SCRAM-SHA-256."""

    def __init__(self, certificates: Path) -> None:
        self.certificates = certificates
        self.ports = {protocol: free_port() for protocol in ("SSL", "SASL_SSL", "SASL_PLAINTEXT")}
        scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
        plain = f'org.apache.kafka.common.security.plain.PlainLoginModule required user_{USER}="{PASSWORD}";'
        protocols = ["CONTROLLER:PLAINTEXT", *(f"{name}:{name}" for name in ("PLAINTEXT", *self.ports))]
        properties = {
            "listener.security.protocol.map": ",".join(protocols),
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": certificates / "keystore.pem",
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": certificates / "ca.pem",
            "listener.name.ssl.ssl.client.auth": "required",
            "listener.name.sasl_ssl.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": plain,
            "listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config": scram,
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": scram,
            "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "SCRAM-SHA-256",
            "listener.name.sasl_plaintext.scram-sha-256.sasl.jaas.config": scram,
        }
        logins = (f"--add-scram=SCRAM-SHA-{bits}=[name={USER},password={PASSWORD}]" for bits in (256, 512))
        super().__init__(properties, tuple(logins))
        self._properties["listeners"] += "".join(f",{name}://{LOOPBACK}:{port}" for name, port in self.ports.items())

    def settings(self, protocol: str, listener: str | None = None, **changes: str | None) -> dict[str, str]:
        """Those that work for `protocol`, with `changes`. A file is named within the certificates' folder."""
        given = {"SECURITY_PROTOCOL": protocol}
        if protocol.endswith("SSL"):
            given["CA_FILE"] = "ca.pem"
        if protocol == "SSL":
            given |= {"CERT_FILE": "client.pem", "KEY_FILE": "client.key", "KEY_PASSWORD": PASSWORD}
        if protocol.startswith("SASL"):
            given |= {"SASL_MECHANISM": "SCRAM-SHA-256", "USERNAME": USER, "PASSWORD": PASSWORD}
        return {"TAPHOLE_KAFKA": f"{LOOPBACK}:{self.ports[listener or protocol]}"} | {
            f"TAPHOLE_KAFKA_{name}": str(self.certificates / value) if name.endswith("FILE") else value
            for name, value in (given | changes).items()
            if value is not None
        }
