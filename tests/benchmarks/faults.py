"""The full fault run: `python -m tests.benchmarks.faults`. It exits 1 unless the books agree."""

import logging
import shutil
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import click

from taphole.solve.warm_up import warm_up
from tests.faults.by_folder import FolderSender
from tests.faults.by_mqtt import MqttSender
from tests.faults.other_ways import OtherWayRun
from tests.faults.run import FAULTS, FaultRun, draw_faults
from tests.support.mosquitto import Mosquitto
from tests.support.rig import Rig
from tests.support.services import Kafka, Postgres

KINDS = {"kafka": FAULTS, "folder": FolderSender.faults, "mqtt": MqttSender.faults}
WITH_KAFKA = {"events": 1_000_000, "plants": 20, "workers": 3, "faults": 300}
WITHOUT = {"events": 20_000, "plants": 4, "workers": 2, "faults": 24}


def size_option(name: str):
    default = f"{WITH_KAFKA[name]:,} with Kafka, else {WITHOUT[name]:,}"
    return click.option(f"--{name}", type=click.IntRange(1), show_default=default)


def set_up(stack: ExitStack, way: str, folder: Path, **sizes: int) -> FaultRun | OtherWayRun:
    postgres = stack.enter_context(Postgres(fsync=True))
    # The audit reads every plan.
    kafka = stack.enter_context(Kafka({"log.cleaner.min.compaction.lag.ms": 86_400_000})) if way == "kafka" else None
    if kafka and not kafka.apache:
        raise click.ClickException("this needs Apache Kafka: Tansu forgets everything when it stops")
    sender = partial(MqttSender, stack.enter_context(Mosquitto())) if way == "mqtt" else FolderSender
    rig = stack.enter_context(Rig(postgres.create_database(), kafka.bootstrap if kafka else "", folder))
    rig.run("migrate")
    return FaultRun(rig, postgres, kafka, **sizes) if kafka else OtherWayRun(rig, postgres, sender, **sizes)


@click.command(context_settings={"show_default": True})
@click.option("--way", default="kafka", type=click.Choice(list(KINDS)), help="With Kafka it takes over an hour.")
@click.option("--seed", default=1)
@size_option("events")
@size_option("plants")
@size_option("workers")
@size_option("faults")
@click.option(
    "--only", multiple=True, type=click.Choice(FAULTS), help="These faults in this order, in place of a draw."
)
def main(way: str, seed: int, only: tuple[str, ...], **given: int | None) -> None:
    if unfit := set(only) - set(KINDS[way]):
        raise click.BadParameter(f"{min(unfit)} is not one of {way}'s faults", param_hint="--only")
    sizes = {name: given[name] or size for name, size in (WITH_KAFKA if way == "kafka" else WITHOUT).items()}
    drawn = draw_faults(seed, sizes.pop("faults"), KINDS[way])
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # The sender would log every retry.
    warm_up("best", click.echo)
    began, folder = time.monotonic(), Path(tempfile.mkdtemp(prefix="taphole-faults-"))
    click.echo(f"The workers' logs are in {folder}, which is kept if the run fails.")
    with ExitStack() as stack:
        result = set_up(stack, way, folder, seed=seed, **sizes).play(only or drawn, click.echo)
    figures = result.figures | {"faults": result.faults.total(), "seconds": round(time.monotonic() - began)}
    for name, figure in (figures | dict(sorted(result.faults.items()))).items():
        click.echo(f"{name.replace('_', ' '):30}{figure:9,}")
    for complaint in result.complaints:
        click.echo(f"WRONG: {complaint}")
    if result.complaints:
        sys.exit(1)
    click.echo("No event was lost or counted twice, and every plan passed the checker.")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
