"""The files under deploy/, and the queries in them."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

import yaml

from tests.support.services import ROOT

PROMETHEUS, GRAFANA, MANUAL = (
    ROOT / "deploy" / "prometheus",
    ROOT / "deploy" / "grafana",
    ROOT / "docs" / "monitoring.md",
)


class Query(NamedTuple):
    expression: str
    shown_labels: tuple[str, ...] = ()
    """Those that its legend or summary names."""


def config() -> dict:
    return yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text())


def rules() -> list[dict]:
    files = [yaml.safe_load((PROMETHEUS / name).read_text()) for name in config()["rule_files"]]
    return [rule for file in files for group in file["groups"] for rule in group["rules"]]


def alerts() -> list[dict]:
    return [rule for rule in rules() if "alert" in rule]


def dashboards() -> list[dict]:
    return [json.loads(path.read_text()) for path in sorted((GRAFANA / "dashboards").glob("*.json"))]


def panels(board: dict) -> list[dict]:
    return [panel for panel in board["panels"] if panel["type"] != "row"]


def rule_queries() -> Iterator[Query]:
    for rule in rules():
        yield Query(rule["expr"], tuple(re.findall(r"\$labels\.(\w+)", str(rule.get("annotations")))))


def dashboard_queries(plant: str) -> Iterator[Query]:
    """With the variables filled in as Grafana would."""
    for board in dashboards():
        for variable in board["templating"].get("list", ()):
            metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
            yield Query(metric, (label,))
        for target in (target for panel in panels(board) for target in panel["targets"]):
            expression = target["expr"].replace("$plant", plant).replace("$__rate_interval", "1m")
            yield Query(expression, tuple(re.findall(r"{{(\w+)}}", target["legendFormat"])))
