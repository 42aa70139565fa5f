"""Options that several commands share."""

from pathlib import Path

import click

FILE = click.Path(path_type=Path)
method_option = click.option(
    "--method",
    type=click.Choice(["best", "classic"]),
    default="best",
    show_default=True,
    help="The planner; classic is the 1974 paper's heuristic.",
)
