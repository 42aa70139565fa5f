"""`taphole plan`: plan from files. The work is imported only when it runs, which keeps `--help` quick."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from taphole.cli.options import FILE, method_option
from taphole.cli.progress import progress, share_of
from taphole.model.errors import InputError, shown

if TYPE_CHECKING:
    from taphole.model.orders import Book
    from taphole.model.plan import Plan
    from taphole.model.plant import Plant

STDOUT = "-"


@click.command()
@click.argument("plant_file", metavar="PLANT", type=FILE)
@click.argument("orders_file", metavar="ORDERS", type=FILE)
@click.option("--out", metavar="FILE", help="Write the plan as .xlsx, .csv, .html, .json or .xml; - prints JSON.")
@method_option
@click.option("--seed", type=click.IntRange(min=0), default=0, help="The same input and seed give the same rows.")
@click.option(
    "--seconds",
    metavar="S",
    type=click.FloatRange(min=0, max=86_400),
    help="Search for this long, or until the plan is proven best. Default: a fixed amount of work.",
)
@click.option("--events", "events_file", metavar="FILE.jsonl", type=FILE, help="What has happened, one event a line.")
@click.option(
    "--previous",
    metavar="PLAN.json",
    type=FILE,
    multiple=True,
    help="A plan that was in force from its start. Repeat for each, oldest first.",
)
@click.option("--now", metavar="TIME", help="Plan from this time, leaving out later events. Default: the latest event.")
def plan(
    plant_file: Path,
    orders_file: Path,
    out: str | None,
    method: str,
    seed: int,
    seconds: float | None,
    events_file: Path | None,
    previous: tuple[Path, ...],
    now: str | None,
) -> None:
    """Plan from files, with no services."""
    with _loading_code():
        from taphole.cli.input_files import read_files
        from taphole.explain.doubts import misgivings_of
        from taphole.explain.triggers import trigger_since
        from taphole.floor.from_log import in_force_by, latest_time, replay
        from taphole.model.live_limits import refuse_unless_live
        from taphole.readers.event_file import read_events
        from taphole.solve.compose import BrokenPlanError, make_plan
        from taphole.solve.effort import Effort
        from taphole.solve.warm_up import warm_up

    if seconds != seconds:
        raise InputError("--seconds is 'nan': give a number")
    if out is not None and out != STDOUT:
        _check_out(Path(out), [plant_file, orders_file, *filter(None, [events_file])])
    with progress("Reading the files"):
        plant, book, listing = read_files(plant_file, orders_file)
        if events_file or previous or now is not None:
            refuse_unless_live(plant, book, "a replan with --events, --previous or --now")
        moment = None if now is None else _read_time(now, plant)
        events = read_events(events_file, plant, book, moment) if events_file else []
    moment = moment or latest_time(plant, events)
    plans = _read_previous(previous, plant)
    begun = len(in_force_by(plant, plans, moment))
    for path in previous[begun:]:
        click.echo(f"note: {path} starts later than this plan, so it is left out; --now sets the time", err=True)
    with _loading_code(), progress("Preparing the planner"):
        warm_up(method, lambda words: click.echo(words, file=sys.stderr))
    try:
        with progress("Planning", share_of(seconds) if seconds else None):
            problem = replay(plant, book, events, plans, moment).problem
            made = make_plan(problem, method, seed, Effort(seconds=seconds))
    except BrokenPlanError as error:
        raise click.ClickException(f"the plan failed its check, so none is given: {error}") from None
    made.version = plans[-1].version + 1 if plans else 1
    made.trigger = trigger_since(plant, events, plans[begun - 1] if begun else None)
    misgivings_of(plant, problem.book, events).add_to(made)
    made.events_seen = len(events)
    made.last_event = {"source": events[-1].source, "id": events[-1].id} if events else None
    _deliver(plant, book | {product.code: product for product in made.added_products}, made, out)
    click.echo(f"\n{listing}", err=out == STDOUT)


@contextmanager
def _loading_code() -> Iterator[None]:
    """Code is never garbage, yet collecting while it loads, and again at exit, is a good part of a short run."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _check_out(out: Path, inputs: list[Path]) -> None:
    """Before planning, which may take long."""
    from taphole.exports.formats import SUFFIXES

    if out.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"--out is {shown(str(out))}: end it in one of {', '.join(SUFFIXES)}, or give - for JSON on standard output"
        )
    if os.path.isdir(out) or not os.path.isdir(out.parent):  # noqa: PTH112 (Path.is_dir can raise)
        raise InputError(f"{out}: cannot be written; name a file in a folder that exists")
    if os.path.realpath(out) in map(os.path.realpath, inputs):
        raise InputError(f"--out is {shown(str(out))}, which the plan is made from; name another file")


def _read_time(text: str, plant: "Plant") -> datetime:
    from pydantic import TypeAdapter, ValidationError

    from taphole.model.errors import complaint
    from taphole.model.events import Time

    try:
        return TypeAdapter[datetime](Time).validate_python(text.strip(), context=plant.clock.zone)
    except ValidationError as error:
        raise InputError(f"--now {complaint(error.errors()[0])}") from None


def _read_previous(paths: tuple[Path, ...], plant: "Plant") -> "list[Plan]":
    from taphole.readers.plan_file import read_plan

    plans: list[Plan] = []
    for path in paths:
        earlier = read_plan(path)
        if earlier.plant not in ("", plant.name):
            raise InputError(f"{path}: plant is {shown(earlier.plant)}: give a plan for {shown(plant.name)}")
        if plans and earlier.start.minute < plans[-1].start.minute:
            raise InputError(
                f"{path}: start.minute is {earlier.start.minute:g}, before the {plans[-1].start.minute:g} "
                "of the plan ahead of it; give --previous oldest first"
            )
        plans.append(earlier)
    return plans


def _deliver(plant: "Plant", book: "Book", made: "Plan", out: str | None) -> None:
    from taphole.cli.summary import summary
    from taphole.exports.formats import write_plan

    if out == STDOUT:
        click.echo(made.to_json(indent=1).encode())
        return
    if out:
        with progress("Writing the plan"):
            write_plan(Path(out), plant, book, made)
    click.echo(summary(plant, book, made))
