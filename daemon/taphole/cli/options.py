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
