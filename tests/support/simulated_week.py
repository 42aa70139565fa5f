"""A plant played through a running daemon by `taphole simulate`, and then audited."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from taphole.check.judge import judge
from taphole.model.plan import Plan
from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from taphole.simulator.reports import THREE_EVENTS
from tests.support.live import metric
from tests.support.plants import CASES
from tests.support.rig import Daemon, Rig


class Way(NamedTuple):
    """How a floor reports: the plant file's `[live]` settings, and the simulator's options."""

    live: str = ""
    options: tuple[str, ...] = ()


WAYS = {
    "all-events": Way(),
    "three-events": Way(options=("--three-events",)),
    "once-a-shift": Way("report_every_h = 8"),
    "castings-and-pours": Way('pours = "reported"', ("--castings",)),
}


class Week:
    """Each has a plant name of its own, so that several can share a daemon."""

    def __init__(self, rig: Rig, case: str, way: str, folder: Path) -> None:
        self.rig, self.way, self.name, self.folder = rig, way, f"{case}-{way}", folder / f"{case}-{way}"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.files = plant_file, orders_file = self.folder / "plant.toml", self.folder / "orders.csv"
        settings = (CASES / case / "plant.toml").read_text().replace(f'"{case}"', f'"{self.name}"', 1)
        plant_file.write_text(f"{settings}\n[live]\n{WAYS[way].live}\n")
        orders_file.write_bytes((CASES / case / "orders.csv").read_bytes())
        self.plant = read_plant(plant_file)
        self.book = read_orders(orders_file, self.plant)
        self.books: dict = {}
        self.plans: list[Plan] = []

    def play(self, daemon: Daemon, seed: int, hours: int | None = None) -> list[str]:
        """Gives what is wrong. Without `hours`, five working days, or the horizon if that is shorter."""
        hours = hours or min(self.plant.clock.day(4).end_hour, self.plant.clock.end_hour())
        books = self.folder / "books.json"
        self.rig.load(*self.files)
        options = ["--seed", seed, "--hours", hours, "--books", books, *WAYS[self.way].options]
        self.rig.run("simulate", *self.files, *options, timeout=3600)
        self.books = json.loads(books.read_text())
        self.plans = self._published(daemon)
        return [*self._miscounted(daemon), *self._unsound_plans(daemon)]

    def write_plans(self) -> None:
        for plan in self.plans:
            (self.folder / f"plan-{plan.version:04}.json").write_text(plan.to_json())

    def _published(self, daemon: Daemon) -> list[Plan]:
        sent = [message.json() for message in self.rig.read("plans") if message.key == self.name.encode()]
        route = f"/api/plants/{self.name}/plan?version="
        whole = (daemon.get(route + str(plan["version"])) if plan.get("partial") else plan for plan in sent)
        return [Plan.model_validate(plan) for plan in whole]

    def _miscounted(self, daemon: Daemon) -> Iterator[str]:
        state = daemon.get(f"/api/plants/{self.name}/state")
        rows = self.rig.sql("SELECT product, moulded FROM quantities WHERE plant = %s", [self.name])
        stored = {"remaining": state["remaining"], "moulded": dict(rows)}
        if self.plant.live.pours == "reported":
            stored["stock"] = state["stock"]
        for name, counts in stored.items():
            ours, theirs = Counter(self.books[name]), Counter(counts)
            if differing := {code: (theirs[code], ours[code]) for code in ours | theirs if ours[code] != theirs[code]}:
                yield f"{name}, as stored and as the foundry counts it: {differing}"
        if state["events"] != self.books["events"]:
            yield f"{state['events']} events are stored, of {self.books['events']}"
        kinds = {kind for (kind,) in self.rig.sql("SELECT type FROM events WHERE plant = %s", [self.name])}
        if self.way == "three-events" and not kinds <= THREE_EVENTS:
            yield f"it also sent {kinds - THREE_EVENTS}"

    def _unsound_plans(self, daemon: Daemon) -> Iterator[str]:
        for plan in self.plans:
            if broken := judge(self.plant, self.book, plan).score.broken:
                yield f"plan {plan.version} breaks a rule: {broken[0]}"
            if plan.doubts:
                yield f"plan {plan.version} doubts a true report: {plan.doubts[0].reason}"
        versions = {plan.version for plan in self.plans}
        if versions != set(range(1, max(versions) + 1)):
            yield "some plans were never published"
        if failures := metric(daemon, "replan_failures_total", plant=self.name):
            yield f"{failures:.0f} replans failed; see {daemon.log}"
