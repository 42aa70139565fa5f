"""`taphole migrate`: bring the database up to date."""

import click

from taphole.cli import settings


@click.command()
def migrate() -> None:
    """Bring the database up to date."""
    from taphole.cli.summary import plain
    from taphole.store import schema
    from taphole.store.database import Database

    before, after = schema.migrate(Database(settings.database_url()), note=lambda words: click.echo(plain(words)))
    click.echo(f"The database {'is already' if before == after else 'is now'} at schema {after}.")
