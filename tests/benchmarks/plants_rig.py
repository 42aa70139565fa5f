"""What the benchmarks of a loaded worker share: real services, copies of a plant, and their reports."""

import asyncio
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import click

from taphole.kafka.admin import create_topics
from taphole.kafka.broker import Broker
from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import draw_mishaps
from taphole.simulator.reports import Report
from taphole.solve.warm_up import warm_up
from taphole.store.database import Database
from taphole.usecases.load import load
from tests.support.live import metric
from tests.support.plants import load_case
from tests.support.rig import Daemon, Rig, wait_until
from tests.support.services import Kafka, Postgres

CASE = "month"
PATIENCE_SECONDS = 600


@contextmanager
def real_rig() -> Iterator[Rig]:
    warm_up("best", click.echo)
    with Postgres(fsync=True) as postgres, Kafka() as kafka, tempfile.TemporaryDirectory() as folder:
        if not kafka.apache:
            raise click.ClickException("the target is for Apache Kafka; install Java 17 and Maven")
        with Rig(postgres.create_database(), kafka.bootstrap, Path(folder)) as rig:
            rig.run("migrate")
            asyncio.run(create_topics(Broker((rig.bootstrap,), rig.topics)))
            yield rig


def load_foundries(rig: Rig, count: int) -> list[Foundry]:
    """Copies of the month-sized case, each with mishaps of its own."""
    plant, book = load_case(CASE)
    copies = [Plant.model_validate(plant.model_dump() | {"name": f"plant-{number}"}) for number in range(count)]
    database = Database(rig.database_url)
    for copy in copies:
        with database.transaction() as connection:
            load(connection, copy, book, "replace", datetime.now(UTC))
    database.engine.dispose()
    return [Foundry(copy, book, draw_mishaps(copy, seed)) for seed, copy in enumerate(copies)]


def wait_planned(rig: Rig, daemon: Daemon, events: int) -> None:
    """Until that many events are stored, and every plant has a plan that reflects its own."""
    query = "SELECT sum(planned_events) >= %s AND bool_and(planned_loads = loads) FROM plants"
    daemon.wait_for(lambda: rig.sql(query, [events])[0][0], PATIENCE_SECONDS)


def plan_of(daemon: Daemon, foundry: Foundry) -> Plan:
    return Plan.model_validate_json(daemon.request(f"/api/plants/{foundry.plant.name}/plan").text)


def mould_by_mould(events: Iterable[Report]) -> Iterator[Report]:
    """As a counter on each machine would send them, which makes ten times the events of hourly totals."""
    for event in events:
        if event["type"] == "pieces_moulded" and event["count"]:
            yield from (event | {"id": f"{event['id']}-{mould}", "count": 1} for mould in range(event["count"]))
        else:
            yield event


def agrees(daemon: Daemon, foundry: Foundry) -> bool:
    """The daemon has as much left to make as the foundry's own books have."""
    remaining = daemon.get(f"/api/plants/{foundry.plant.name}/state")["remaining"]
    return {code: count for code, count in remaining.items() if count} == dict(+foundry.books.remaining)


def ran_cleanly(rig: Rig, daemon: Daemon) -> bool:
    return not (metric(daemon, "replan_failures_total") or rig.sql("SELECT 1 FROM rejected LIMIT 1"))


def wait_published(rig: Rig) -> None:
    wait_until(lambda: not rig.sql("SELECT 1 FROM outbox LIMIT 1"), PATIENCE_SECONDS)


def conclude(targets: dict[str, bool]) -> None:
    for target, met in targets.items():
        click.echo(f"{'met   ' if met else 'MISSED'} {target}")
    raise SystemExit(int(not all(targets.values())))
