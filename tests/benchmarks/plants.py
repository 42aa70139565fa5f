"""One worker's memory with many month-sized plants: `python -m tests.benchmarks.plants`. It needs Linux."""

import re
import time
from pathlib import Path

import click

from taphole.simulator.foundry import Foundry
from tests.benchmarks import plants_rig
from tests.support.rig import Daemon, Rig

MOST_MB = 1_000


def peak_mb(daemon: Daemon) -> float:
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) * 1024 / 1e6


def play(rig: Rig, daemon: Daemon, foundries: list[Foundry], hours: int) -> None:
    """All plants report at once, as they would on the hour, and then work to the plans that answer."""
    sent = 0
    for hour in range(hours + 1):
        plants_rig.wait_planned(rig, daemon, sent)
        click.echo(f"After hour {hour}: {sent:6,} events, peak {peak_mb(daemon):4.0f} MB")
        if hour == hours:
            return
        events = []
        for foundry in foundries:
            foundry.follow(plants_rig.plan_of(daemon, foundry))
            while foundry.minute < 60 * (hour + 1):
                events += foundry.advance()
        rig.send(events)
        sent += len(events)


@click.command()
@click.option("--plants", default=50, type=click.IntRange(min=1), show_default=True)
@click.option("--hours", default=8, type=click.IntRange(1, 176), show_default=True, help="Working hours to play.")
def main(plants: int, hours: int) -> None:
    """Plan every plant on one worker through some hours with mishaps. Exits 1 if a target is missed."""
    with plants_rig.real_rig() as rig:
        foundries = plants_rig.load_foundries(rig, plants)
        daemon, began = rig.serve(), time.monotonic()
        play(rig, daemon, foundries, hours)
        plants_rig.wait_published(rig)
        ((plans, fewest),) = rig.sql("SELECT sum(plan_version), min(plan_version) FROM plants")
        right = all(plants_rig.agrees(daemon, foundry) for foundry in foundries)
        clean, peak = plants_rig.ran_cleanly(rig, daemon), peak_mb(daemon)
        click.echo(f"{plants} plants, {plans:,} plans in {time.monotonic() - began:.0f} s, peak {peak:.0f} MB resident")
    plants_rig.conclude(
        {
            f"under {MOST_MB:,} MB": peak < MOST_MB,
            "every plant was replanned every hour": fewest > hours,
            "the quantities are the foundries' own": right,
            "no event was rejected and no replan failed": clean,
        }
    )


if __name__ == "__main__":
    main()
