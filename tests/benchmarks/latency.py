"""From an event on Kafka to the revised plan on Kafka: `python -m tests.benchmarks.latency`.

The clock starts before the events are sent and stops when a consumer has read the plan, so it errs on the slow side.
"""

import math
import statistics
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

import click

from taphole.kafka.broker import Broker
from taphole.simulator.driver import Driver
from taphole.simulator.foundry import Foundry
from taphole.simulator.link import Link, Published
from taphole.simulator.mishaps import draw_mishaps
from taphole.simulator.reports import Report
from taphole.solve.warm_up import warm_up
from tests.support.live import metric
from tests.support.plants import CASE_NAMES, CASES, load_case
from tests.support.rig import Rig
from tests.support.services import Kafka, Postgres

PLANTS = ("month", "modern-induction")
TARGET_MS = 300


@dataclass
class Stopwatch(Driver):
    pause_seconds: float = 0
    hourly_ms: list[float] = field(default_factory=list)
    mid_hour_ms: list[float] = field(default_factory=list)
    solver_ms: list[float] = field(default_factory=list)
    _sent_at: float = 0

    async def _rest_until(self, moment: float) -> None:
        await super()._rest_until(time.monotonic() + self.pause_seconds)
        self._sent_at = time.perf_counter()

    async def _answer(self, link: Link, last: Report) -> Published:
        plan = await super()._answer(link, last)
        times = self.mid_hour_ms if self.foundry.minute % 60 else self.hourly_ms
        times.append(1000 * (time.perf_counter() - self._sent_at))
        self.solver_ms.append(1000 * plan.solve_seconds)
        return plan


def p95(times: list[float]) -> float:
    return sorted(times)[math.ceil(0.95 * len(times)) - 1]


def measure(rig: Rig, case: str, seed: int, hours: int | None, pause: float) -> Stopwatch:
    plant, book = load_case(case)
    rig.run("migrate")
    rig.load(CASES / case / "plant.toml", CASES / case / "orders.csv")
    daemon = rig.serve()
    foundry = Foundry(plant, book, draw_mishaps(plant, seed, hours), hours=hours)
    watch = Stopwatch(foundry, on_plan=lambda plan: None, pause_seconds=pause)
    watch.run(Broker((rig.bootstrap,), rig.topics))
    if metric(daemon, "replan_failures_total"):
        raise click.ClickException(f"some replans failed:\n{daemon.log.read_text()[-2000:]}")
    return watch


def report(case: str, watch: Stopwatch) -> bool:
    """Says whether the target is met. With furnaces most replans come within an hour, so all of them count."""
    click.echo(f"\n{case + ', ms':<24}{'replans':>8}{'median':>8}{'p95':>8}{'worst':>8}")
    rows = {
        "At the end of an hour": watch.hourly_ms,
        "Within an hour": watch.mid_hour_ms,
        "All": watch.hourly_ms + watch.mid_hour_ms,
        "Solver alone": watch.solver_ms,
    }
    for name, times in rows.items():
        if times:
            click.echo(f"{name:<24}{len(times):8}{statistics.median(times):8.0f}{p95(times):8.0f}{max(times):8.0f}")
    met = max(p95(watch.hourly_ms), p95(rows["All"])) <= TARGET_MS
    click.echo(f"Target, p95 within {TARGET_MS} ms at the end of an hour and over all: {'met' if met else 'missed'}")
    return met


@click.command()
@click.option("--plant", "cases", multiple=True, type=click.Choice(CASE_NAMES), default=PLANTS, show_default=True)
@click.option("--seed", default=1, show_default=True, help="Chooses the mishaps.")
@click.option("--hours", type=click.IntRange(min=1), help="Working hours to play.  [default: the horizon]")
@click.option(
    "--pause",
    type=click.FloatRange(min=0),
    default=0,
    help="Seconds between a plan and the next events. At 1.5 they interrupt the search in the background.",
)
def main(cases: tuple[str, ...], seed: int, hours: int | None, pause: float) -> None:
    """Time the daemon's answers to simulated plants with mishaps. Exits 1 if the target is missed."""
    warm_up("best", click.echo)
    met = []
    with Postgres() as postgres, Kafka() as kafka, tempfile.TemporaryDirectory() as folder:
        if not kafka.apache:
            raise click.ClickException("the target is for Apache Kafka; install Java 17 and Maven")
        for case in cases:
            with Rig(postgres.create_database(), kafka.bootstrap, Path(folder)) as rig:
                met.append(report(case, measure(rig, case, seed, hours, pause)))
    raise SystemExit(int(not all(met)))


if __name__ == "__main__":
    main()
