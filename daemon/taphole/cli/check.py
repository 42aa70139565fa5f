"""`taphole check`: score a plan."""

import json
from pathlib import Path

import click

from taphole.check.judge import kept_share
from taphole.cli.input_files import read_plant_and_book, say_note
from taphole.cli.options import FILE
from taphole.readers.plan_file import read_plan
from taphole.usecases.check_plan import check_plan

BROKEN_SHOWN = 20


@click.command()
@click.argument("plant_file", metavar="PLANT", type=FILE)
@click.argument("orders_file", metavar="ORDERS", type=FILE)
@click.argument("plan_file", metavar="PLAN", type=FILE)
@click.option("--live", is_flag=True, help="Trust the plan's own start without remark, as for a replan.")
@click.option("--previous", type=FILE, help="The plan before it: adds kept_share, the promised work left in place.")
def check(plant_file: Path, orders_file: Path, plan_file: Path, live: bool, previous: Path | None) -> None:
    """Score a plan; exit 1 if it breaks a hard rule."""
    plant, book = read_plant_and_book(plant_file, orders_file)
    plan = read_plan(plan_file)
    earlier = read_plan(previous) if previous else None
    score = check_plan(plant, book, plan, say_note, live=live).score
    report = score.model_dump() | {"broken": score.broken[:BROKEN_SHOWN]}
    if earlier:
        report["kept_share"] = round(kept_share(earlier, plan), 3)
    click.echo(json.dumps(report, indent=1))
    if len(score.broken) > BROKEN_SHOWN:
        click.echo(f"note: only the first {BROKEN_SHOWN} broken rules are shown", err=True)
    if score.broken:
        raise SystemExit(1)
