"""`taphole export`: write a plant whole to a folder."""

from pathlib import Path

import click

from taphole.cli.options import FILE, data_option


@click.command()
@click.argument("name", metavar="PLANT")
@click.argument("folder", metavar="DIR", type=FILE)
@data_option
def export(name: str, folder: Path) -> None:
    """Write all that is stored about a plant to a new folder, as text.

    `taphole import DIR` brings it back. The daemon may go on running.
    """
    from taphole.cli.stored import named_plant, open_database
    from taphole.usecases.archive import export_plant

    with open_database().snapshot() as connection:
        tables = export_plant(connection, named_plant(connection, name), folder).tables
    click.echo(f"Exported {name} to {folder}: {tables['events'].rows:,} events, {tables['plans'].rows:,} plans.")
