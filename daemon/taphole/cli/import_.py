"""`taphole import`: bring an exported plant back."""

from pathlib import Path

import click

from taphole.cli.options import FILE, data_option


@click.command("import")
@click.argument("folder", metavar="DIR", type=FILE)
@data_option
def import_(folder: Path) -> None:
    """Bring a plant back as it was exported, with its history.

    Only DIR/tables is read. To start afresh from the same files, use `taphole load DIR/plant.toml DIR/orders.csv`.
    """
    from taphole.cli.stored import in_transaction, open_database
    from taphole.usecases.archive import import_plant

    done = in_transaction(open_database(create=True), lambda connection: import_plant(connection, folder))
    click.echo(f"Imported {done.plant}: {done.tables['events'].rows:,} events, {done.tables['plans'].rows:,} plans.")
