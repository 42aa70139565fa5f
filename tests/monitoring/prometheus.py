"""Real Prometheus on loopback, and a check that a query's names exist in it."""

import json
import re
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

import yaml

from taphole.cli.embedded.child import LOOPBACK, Child, free_port
from tests.monitoring.shipped import PROMETHEUS, Query, config

GROUPING = re.compile(r"\b(?:by|without|on|ignoring|group_left|group_right)\s*\(([^)]*)\)")
# A name that is not a function's, with its matchers.
SELECTOR = re.compile(r"(?<![\w:.])([A-Za-z_][\w:]*+)(?!\s*\()(\{[^}]*\})?")
OPERATORS = {"and", "or", "unless", "bool", "offset"}
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Prometheus(Child):
    """The shipped configuration and rules, but quicker, and with a fixed target in place of DNS."""

    def __init__(self, target: str, folder: Path) -> None:
        settings = config()
        settings["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        settings["rule_files"] = [str(PROMETHEUS / name) for name in settings["rule_files"]]
        (job,) = settings["scrape_configs"]
        del job["dns_sd_configs"]
        job["static_configs"] = [{"targets": [target]}]
        (folder / "prometheus.yml").write_text(yaml.safe_dump(settings))
        self.address = f"{LOOPBACK}:{free_port()}"
        options = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", f"--web.listen-address={self.address}"]
        super().__init__("Prometheus", ["prometheus", *options], folder / "prometheus.log", cwd=folder)

    def ask(self, route: str, **parameters: str) -> dict:
        url = f"http://{self.address}/api/v1/{route}?{urllib.parse.urlencode(parameters)}"
        try:
            answer = _direct.open(url, timeout=60)
        except urllib.error.HTTPError as refusal:
            answer = refusal
        with answer:
            return json.load(answer)

    def result(self, expression: str) -> list[dict]:
        return self.ask("query", query=expression)["data"]["result"]

    def has(self, expression: str) -> bool:
        try:
            return bool(self.result(expression))
        except (OSError, ValueError):  # It is still starting.
            return False

    def faults(self, query: Query) -> list[str]:
        """A misspelt name is no error to Prometheus, and an alert's result is empty anyway, so each is looked up."""
        if error := self.ask("query", query=query.expression).get("error"):
            return [f"{query.expression}: {error}"]
        bare = re.sub(r"\[\w+\]", "", GROUPING.sub("", query.expression))
        selectors = [name + matchers for name, matchers in SELECTOR.findall(bare) if name not in OPERATORS]
        found = {selector: self.result(selector) for selector in selectors}
        labels = {label for result in found.values() for series in result for label in series["metric"]}
        named = re.findall(r"\w+", " ".join([*GROUPING.findall(query.expression), *query.shown_labels]))
        named += re.findall(r'(\w+)\s*(?:=~|!~|!=|=)\s*"', query.expression)
        faults = [f"no series {selector}" for selector, result in found.items() if not result]
        faults += [f"no label {label}" for label in named if label not in labels]
        return [f"{query.expression}: {fault}" for fault in faults]
