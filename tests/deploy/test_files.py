"""The deployment files, judged by the programs that read them. No container is started."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.support.rig import environment
from tests.support.tools import needed

DEPLOY = Path(__file__).parents[2] / "deploy"
MANUAL = DEPLOY.parent / "docs" / "operations.md"
SECRETS = {"POSTGRES_PASSWORD": "one", "TAPHOLE_TOKEN": "two", "GRAFANA_PASSWORD": "three"}


def compose_config(secrets, file="docker-compose.yml"):
    command = [needed("docker-compose"), "--file", file, "config"]
    return subprocess.run(command, cwd=DEPLOY, env=environment(secrets), capture_output=True, text=True)


def test_compose_keeps_to_loopback_and_mounts_only_what_exists():
    done = compose_config(SECRETS)
    assert (done.returncode, done.stderr) == (0, "")
    services = yaml.safe_load(done.stdout)["services"]
    assert {"kafka", "postgres", "taphole", "prometheus", "grafana"} <= services.keys()
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert {port["host_ip"] if isinstance(port, dict) else port.split(":")[0] for port in ports} == {"127.0.0.1"}
    mounts = [each for service in services.values() for each in service.get("volumes", [])]
    sources = [Path(each["source"] if isinstance(each, dict) else each.split(":")[0]) for each in mounts]
    assert [source.is_dir() for source in sources if source.is_absolute()] == [True] * 3


@pytest.mark.parametrize("secret", SECRETS)
def test_compose_has_no_default_for_a_secret(secret):
    done = compose_config(SECRETS | {secret: ""})
    assert (done.returncode != 0, "set it in deploy/.env" in done.stderr) == (True, True)


def test_compose_without_kafka_keeps_to_loopback_and_shares_its_database_with_the_full_file():
    done = compose_config(SECRETS | {"GRAFANA_PASSWORD": ""}, "docker-compose.no-kafka.yml")
    assert (done.returncode, done.stderr) == (0, "")
    services = yaml.safe_load(done.stdout)["services"]
    assert services.keys() == {"postgres", "migrate", "taphole"}
    assert "TAPHOLE_KAFKA" not in services["taphole"]["environment"]
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert {port["host_ip"] if isinstance(port, dict) else port.split(":")[0] for port in ports} == {"127.0.0.1"}
    assert services["postgres"] == yaml.safe_load(compose_config(SECRETS).stdout)["services"]["postgres"]


@pytest.mark.parametrize(
    ("name", "with_key_file"), [("taphole", False), ("taphole", True), ("taphole-standalone", False)]
)
def test_systemd_accepts_the_unit(name, with_key_file, tmp_path):
    unit = shutil.copy(DEPLOY / f"{name}.service", tmp_path)
    if with_key_file:
        (drop_in,) = re.findall(r"```ini\n(.*?LoadCredential.*?)```", MANUAL.read_text(), re.DOTALL)
        (tmp_path / "taphole.service.d").mkdir()
        (tmp_path / "taphole.service.d" / "override.conf").write_text(drop_in)
    done = subprocess.run([needed("systemd-analyze"), "verify", unit], capture_output=True, text=True)
    # A misspelt key is only a warning.
    assert (done.returncode, [line for line in done.stderr.splitlines() if "taphole" in line]) == (0, [])


def test_the_manual_has_no_shell_read_the_environment_file():
    assert re.findall(r"(?:\.|source) /etc/taphole/env", MANUAL.read_text()) == []
