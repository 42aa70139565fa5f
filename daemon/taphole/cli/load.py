"""`taphole load`: create or update a plant and its order book."""

from datetime import UTC, datetime
from pathlib import Path

import click

from taphole.cli.options import FILE, data_option
from taphole.cli.progress import progress


@click.command()
@click.argument("plant_file", metavar="PLANT", type=FILE)
@click.argument("orders_file", metavar="ORDERS", type=FILE)
@click.option("--fresh", is_flag=True, help="Lines without an order name are new orders: nothing made so far counts.")
@click.option("--add", is_flag=True, help="Add the file's lines to the stored book, and close none.")
@click.option(
    "--open/--totals",
    "lists_open",
    default=None,
    help="`quantity` is what is still to be poured, or the line's total. Default: as the plant file says, or totals.",
)
@data_option
def load(plant_file: Path, orders_file: Path, fresh: bool, add: bool, lists_open: bool | None) -> None:
    """Create or update a plant and its order book.

    `quantity` is a line's total, moulds already made included, unless --open is given. Loading the same files
    again changes nothing. A running daemon replans.
    """
    from taphole.cli.input_files import read_files
    from taphole.cli.stored import in_transaction, open_database
    from taphole.cli.summary import plain
    from taphole.usecases import load as usecase

    if fresh and add:
        raise click.UsageError("give --fresh or --add, not both")
    mode: usecase.Mode = "fresh" if fresh else "add" if add else "replace"
    with progress("Loading"):
        plant, book, listing = read_files(plant_file, orders_file)
        origin = f"loaded from {click.format_filename(orders_file.name)}"
        loaded = in_transaction(
            open_database(create=True),
            lambda db: usecase.load(db, plant, book, mode, datetime.now(UTC), lists_open=lists_open, origin=origin),
        )
    for warning in loaded.warnings:
        click.echo(plain(f"warning: {warning}"), err=True)
    click.echo(listing)
    if not loaded.changed:
        click.echo(f"{plant.name} is already as these files say.")
        return
    lines = f"{loaded.new_lines:,} new, {loaded.changed_lines:,} changed, {loaded.closed_lines:,} closed"
    click.echo(f"{'Created' if loaded.created else 'Updated'} {plant.name}: {len(book):,} products; lines: {lines}.")
