"""`taphole delete`: remove a plant for good."""

from datetime import UTC, datetime

import click

from taphole.cli.options import data_option
from taphole.model.errors import InputError, shown


@click.command()
@click.argument("name", metavar="PLANT")
@click.option("--yes", is_flag=True, help="Do not ask for the name again.")
@data_option
def delete(name: str, yes: bool) -> None:
    """Delete a plant with its events, orders and plans. It cannot be undone, so `taphole export` it first.

    A running daemon drops it, and withdraws its plan and dispatch from Kafka.
    """
    from taphole.cli.stored import in_transaction, named_plant, open_database
    from taphole.store.deletion import delete_plant

    database = open_database()
    with database.snapshot() as connection:
        events = named_plant(connection, name).events
    question = f"This deletes {name} for good, with {events:,} events and every plan. Type its name to go on"
    if not yes and (typed := click.prompt(question, err=True).strip()) != name:
        raise InputError(f"{shown(typed)} is not {shown(name)}, so nothing was deleted")
    in_transaction(database, lambda db: delete_plant(db, named_plant(db, name, lock=True), datetime.now(UTC)))
    click.echo(f"Deleted {name}. Backups, and messages already on Kafka, remain until they expire.")
