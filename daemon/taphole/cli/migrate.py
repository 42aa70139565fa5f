"""`taphole migrate`: bring the database up to date."""

import click

from taphole.cli.options import data_option


@click.command()
@data_option
def migrate() -> None:
    """Bring the database up to date."""
    from taphole.cli.stored import reach_database
    from taphole.cli.summary import plain
    from taphole.store import schema

    database, _ = reach_database(create=True)
    before, after = schema.migrate(database, note=lambda words: click.echo(plain(words)))
    click.echo(f"The database {'is already' if before == after else 'is now'} at schema {after}.")
