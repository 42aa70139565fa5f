"""The rules, the dashboards and the manual agree with each other and with the code."""

import re
import subprocess
import sys

import yaml

from taphole.monitoring.gauges import GAUGES
from tests.monitoring.shipped import GRAFANA, MANUAL, PROMETHEUS, alerts, dashboards, panels

RULE_TESTS = sorted((PROMETHEUS / "tests").glob("*.yml"))


def test_promtool_accepts_the_configuration_and_the_rules_pass_their_tests(promtool):
    for arguments in (("check", "config", PROMETHEUS / "prometheus.yml"), ("test", "rules", *RULE_TESTS)):
        done = promtool(*arguments)
        assert done.returncode == 0, done.stdout


def test_each_alert_is_shown_both_firing_and_quiet():
    groups = [group for path in RULE_TESTS for group in yaml.safe_load(path.read_text())["tests"]]
    shown = {(case["alertname"], "exp_alerts" in case) for group in groups for case in group["alert_rule_test"]}
    assert shown == {(alert["alert"], firing) for alert in alerts() for firing in (True, False)}


def test_each_alert_names_its_own_entry_in_the_runbook():
    entries = re.findall(r"^### (Taphole\w+)\n\n[^#\n]", MANUAL.read_text(), re.MULTILINE)
    named = {alert["alert"]: alert["annotations"]["runbook"] for alert in alerts()}
    assert named == {entry: f"docs/monitoring.md#{entry.lower()}" for entry in entries}


def test_the_manual_lists_every_gauge():
    assert [name for name in GAUGES if f"`{name}`" not in MANUAL.read_text()] == []


def test_the_dashboards_are_what_the_generator_writes(tmp_path):
    subprocess.run([sys.executable, GRAFANA / "generate.py", tmp_path], check=True)
    written, kept = ({p.name: p.read_text() for p in folder.iterdir()} for folder in (tmp_path, GRAFANA / "dashboards"))
    assert written == kept, "run `python deploy/grafana/generate.py`"


def test_every_panel_uses_the_provisioned_data_source():
    (source,) = yaml.safe_load((GRAFANA / "provisioning" / "datasources" / "prometheus.yml").read_text())["datasources"]
    assert {panel["datasource"]["uid"] for board in dashboards() for panel in panels(board)} == {source["uid"]}
