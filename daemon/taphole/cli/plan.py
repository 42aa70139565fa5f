"""`taphole plan`: plan from files. The work is imported only when it runs, which keeps `--help` quick."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from taphole.cli.options import FILE, method_option, past_options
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
@past_options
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
        from taphole.cli.input_files import read_files, say_note
        from taphole.solve.compose import BrokenPlanError
        from taphole.solve.warm_up import warm_up
        from taphole.usecases import plan as usecase

    search = usecase.search_of(method, seed, seconds, "--")
    events = [events_file] if events_file else []
    if out is not None and out != STDOUT:
        _check_out(Path(out), [plant_file, orders_file, *events])
    with progress("Reading the files"):
        plant, book, listing = read_files(plant_file, orders_file)
        past = usecase.read_past(plant, book, events, previous, now, say_note, "--")
    with _loading_code(), progress("Preparing the planner"):
        warm_up(method, lambda words: click.echo(words, file=sys.stderr))
    try:
        with progress("Planning", share_of(seconds) if seconds else None):
            made = usecase.plan(plant, book, past, search)
    except BrokenPlanError as error:
        raise click.ClickException(f"the plan failed its check, so none is given: {error}") from None
    _deliver(plant, usecase.book_behind(plant, book, made), made, out)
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
