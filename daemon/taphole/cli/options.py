"""Options that several commands share."""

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
