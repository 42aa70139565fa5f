"""A week of each present-day plant, in each way of reporting: `python -m tests.benchmarks.simulated_weeks`.

It runs through Apache Kafka and PostgreSQL, with mishaps. It exits 1 unless every published plan passes the checker
and the stored quantities are the simulated foundry's own.
"""

import tempfile
from itertools import product
from pathlib import Path

import click

from taphole.solve.warm_up import warm_up
from tests.support.plants import CASE_NAMES
from tests.support.rig import Rig
from tests.support.services import Kafka, Postgres
from tests.support.simulated_week import WAYS, Week

MODERN = [name for name in CASE_NAMES if name.startswith("modern-")]
COLUMNS = ("events", "plans", "fallbacks", "heats", "breakdowns", "pigged kg", "cost")


def show(label: str, cells) -> None:
    click.echo(f"{label:<38}" + "".join(f"{cell:>11}" for cell in cells))


def figures(week: Week, method: str) -> list[str]:
    outcome, fallbacks = week.books["outcome"], sum(plan.method != method for plan in week.plans)
    done = [outcome[name] for name in ("heats", "breakdowns", "pigged_kg", "cost")]
    return [f"{figure:,.0f}" for figure in (week.books["events"], len(week.plans), fallbacks, *done)]


@click.command(context_settings={"show_default": True})
@click.option("--plant", "cases", multiple=True, type=click.Choice(CASE_NAMES), default=MODERN)
@click.option("--way", "ways", multiple=True, type=click.Choice(list(WAYS)), default=list(WAYS))
@click.option("--seed", default=1, help="Chooses the mishaps.")
@click.option("--hours", type=click.IntRange(1), help="Working hours to play.  [default: five days]")
@click.option("--method", type=click.Choice(["best", "classic"]), default="best")
@click.option(
    "--keep",
    type=click.Path(path_type=Path, file_okay=False),
    help="Leave each week's plant file, order book, books and published plans in a folder under this one.",
)
def main(cases: tuple[str, ...], ways: tuple[str, ...], seed: int, hours: int | None, method: str, keep: Path | None):
    warm_up(method, click.echo)
    wrong = 0
    with Postgres() as postgres, Kafka() as kafka, tempfile.TemporaryDirectory() as scratch:
        if not kafka.apache:
            raise click.ClickException("this is for Apache Kafka; install Java 17 and Maven")
        (folder := (keep or Path(scratch)).resolve()).mkdir(parents=True, exist_ok=True)
        show("", COLUMNS)
        for case, way in product(cases, ways):
            with Rig(postgres.create_database(), kafka.bootstrap, folder) as rig:
                rig.run("migrate")
                week = Week(rig, case, way, folder)
                complaints = week.play(rig.serve(options=("--method", method)), seed, hours)
            if keep:
                week.write_plans()
            show(week.name, figures(week, method))
            for complaint in complaints[:5]:
                click.echo(f"  WRONG: {complaint}")
            wrong += len(complaints)
    if wrong:
        raise click.ClickException(f"{wrong} things were wrong")
    click.echo("Every published plan passed the checker, and the stored quantities are the foundry's own.")


if __name__ == "__main__":
    main()
