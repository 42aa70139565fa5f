"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path

import click

FILE = click.Path(path_type=Path)
REJECTED_ID = click.IntRange(1, 2**63 - 1)
method_option = click.option(
    "--method",
    type=click.Choice(["best", "classic"]),
    default="best",
    show_default=True,
    help="The planner; classic is the 1974 paper's heuristic.",
)
DATA_FOLDER = "taphole.data"
data_option = click.option(
    "--data",
    metavar="DIR",
    type=FILE,
    expose_value=False,
    callback=lambda context, _, folder: context.meta.update({DATA_FOLDER: folder}),
    help="Use the database of `taphole serve --data DIR`, whether or not that is running.",
)
"""`stored.py` finds the folder in the context, so a command need not pass it on."""


def past_options(command: Callable[..., None]) -> Callable[..., None]:
    """`--events`, `--previous` and `--now`."""
    events = click.option(
        "--events", "events_file", metavar="FILE.jsonl", type=FILE, help="What has happened, one event a line."
    )
    previous = click.option(
        "--previous",
        metavar="PLAN.json",
        type=FILE,
        multiple=True,
        help="A plan that was in force from its start. Repeat for each, oldest first.",
    )
    now = click.option(
        "--now", metavar="TIME", help="Plan from this time, leaving out later events. Default: the latest event."
    )
    return events(previous(now(command)))
