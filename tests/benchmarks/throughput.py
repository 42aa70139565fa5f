"""Events stored a second from a backlog, while replanning goes on: `python -m tests.benchmarks.throughput`.

The backlog is each plant's whole month, reported mould by mould. A bare Faust agent then inserts the same topic.
Both rates run from the first batch to the last, so neither includes the start of the process.
"""

import os
import sys
from pathlib import Path
from typing import NamedTuple

import click
import psycopg

from taphole.cli.embedded.child import Child
from taphole.simulator.foundry import Foundry
from taphole.simulator.reports import Report
from tests.benchmarks import plants_rig, throughput_bare
from tests.support.rig import Rig, environment

LEAST_RATE = 5_000
LEAST_SHARE = 0.5


def backlog(rig: Rig, foundries: list[Foundry]) -> list[Report]:
    """What the plants report while the worker that gave them their first plans is away."""
    daemon = rig.serve()
    plants_rig.wait_planned(rig, daemon, 0)
    for foundry in foundries:
        foundry.follow(plants_rig.plan_of(daemon, foundry))
    plants_rig.wait_published(rig)
    daemon.terminate()
    events: list[Report] = []
    while not all(foundry.finished for foundry in foundries):
        for foundry in foundries:
            events += plants_rig.mould_by_mould(foundry.advance())
    return events


class Drained(NamedTuple):
    rate: float
    batch: float
    cpu_us: float
    """Of the process, for each event. Unlike the rate, it means something on a busy machine."""


def cpu_seconds(child: Child) -> float:
    user, system = Path(f"/proc/{child.process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def drain(rig: Rig, child: Child, table: str, events: int) -> Drained:
    # Counting the rows would slow the inserts down. PostgreSQL's statistics come late, but cost nothing.
    inserted = f"SELECT n_tup_ins >= {events} FROM pg_stat_user_tables WHERE relname = '{table}'"
    with psycopg.connect(rig.database_url, autocommit=True) as connection:

        def cpu_when(query: str) -> float:
            child.wait_for(lambda: connection.execute(query).fetchone()[0], plants_rig.PATIENCE_SECONDS)
            return cpu_seconds(child)

        first = cpu_when(f"SELECT EXISTS (SELECT FROM {table})")
        last = cpu_when(inserted)
    # A row is stamped when its transaction begins, so the last batch only marks the end.
    ((timed, seconds, batches),) = rig.sql(f"""
        SELECT count(*) FILTER (WHERE received_at < last), extract(epoch FROM max(last) - min(received_at)),
            count(DISTINCT received_at)
        FROM {table}, (SELECT max(received_at) AS last FROM {table}) AS ending
    """)
    return Drained(timed / float(seconds), events / batches, 1e6 * (last - first) / events)


def plans_meanwhile(rig: Rig) -> int:
    """Those stored between the first batch and the last that are now on Kafka."""
    plants_rig.wait_published(rig)
    published = {(plan["plant"], plan["version"]) for plan in (message.json() for message in rig.read("plans"))}
    stored = rig.sql("""
        SELECT plant, version FROM plans
        WHERE created_at BETWEEN (SELECT min(received_at) FROM events) AND (SELECT max(received_at) FROM events)
    """)
    return len(published.intersection(stored))


def drain_bare(rig: Rig, events: int) -> Drained:
    rig.sql(throughput_bare.TABLE)
    command = [sys.executable, throughput_bare.__file__, rig.database_url, rig.bootstrap, rig.topics.events]
    agent = Child("The bare agent", command, rig.folder / "bare.log", cwd=rig.folder, env=environment())
    try:
        return drain(rig, agent, "bare_events", events)
    finally:
        agent.kill()


@click.command()
@click.option("--plants", default=6, type=click.IntRange(min=1), show_default=True, help="About 28,000 events each.")
def main(plants: int) -> None:
    """Drain a backlog with one worker, then with a bare agent. Exits 1 if a target is missed."""
    with plants_rig.real_rig() as rig:
        foundries = plants_rig.load_foundries(rig, plants)
        events = backlog(rig, foundries)
        rig.send(events)
        daemon = rig.serve(wait=False)
        own = drain(rig, daemon, "events", len(events))
        plants_rig.wait_planned(rig, daemon, len(events))
        plans = plans_meanwhile(rig)
        right = all(plants_rig.agrees(daemon, foundry) for foundry in foundries)
        right &= rig.sql("SELECT count(*) FROM events") == [(len(events),)]
        clean = plants_rig.ran_cleanly(rig, daemon)
        daemon.terminate()
        bare = drain_bare(rig, len(events))
    click.echo(f"{len(events):,} events for {plants} month-sized plants")
    for name, (rate, batch, cpu_us) in {"Taphole": own, "Bare Faust": bare}.items():
        click.echo(f"{name:<12}{rate:8,.0f} a second, in batches of {batch:,.0f}, at about {cpu_us:.0f} µs of CPU each")
    click.echo(f"{plans} plans were published in Taphole's {len(events) / own.rate:.1f} s")
    share = own.rate / bare.rate
    plants_rig.conclude(
        {
            f"at least {LEAST_RATE:,} events a second": own.rate >= LEAST_RATE,
            f"at least half the bare agent's rate ({share:.2f})": share >= LEAST_SHARE,
            "replanning went on, with at least as many plans as plants": plans >= plants,
            "every event is stored once, and the quantities are the foundries' own": right,
            "no event was rejected and no replan failed": clean,
        }
    )


if __name__ == "__main__":
    main()
