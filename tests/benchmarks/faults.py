"""The full fault run: `python -m tests.benchmarks.faults`. It exits 1 unless the books agree."""

import logging
import shutil
import sys
import tempfile
import time
from pathlib import Path

import click

from taphole.solve.warm_up import warm_up
from tests.faults.run import FAULTS, FaultRun, draw_faults
from tests.support.rig import Rig
from tests.support.services import Kafka, Postgres


@click.command(context_settings={"show_default": True})
@click.option("--seed", default=1)
@click.option("--events", default=100_000, type=click.IntRange(1))
@click.option("--plants", default=20, type=click.IntRange(1))
@click.option("--workers", default=3, type=click.IntRange(1))
@click.option("--faults", default=30, type=click.IntRange(1), help="How many to draw.")
@click.option(
    "--only", multiple=True, type=click.Choice(FAULTS), help="These faults in this order, in place of a draw."
)
def main(seed: int, events: int, plants: int, workers: int, faults: int, only: tuple[str, ...]) -> None:
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # The sender would log every retry.
    warm_up("best", click.echo)
    began, folder = time.monotonic(), Path(tempfile.mkdtemp(prefix="taphole-faults-"))
    click.echo(f"The workers' logs are in {folder}, which is kept if the run fails.")
    with (
        Postgres(fsync=True) as postgres,
        # The audit reads every plan.
        Kafka({"log.cleaner.min.compaction.lag.ms": 86_400_000}) as kafka,
        Rig(postgres.create_database(), kafka.bootstrap, folder) as rig,
    ):
        if not kafka.apache:
            raise click.ClickException("this needs Apache Kafka: Tansu forgets everything when it stops")
        rig.run("migrate")
        run = FaultRun(rig, postgres, kafka, seed=seed, events=events, plants=plants, workers=workers)
        result = run.play(only or draw_faults(seed, faults), click.echo)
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
