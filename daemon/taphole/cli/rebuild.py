"""`taphole rebuild`: recompute the tables from the log."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING

import click

from taphole.cli.options import data_option
from taphole.model.errors import InputError, shown, suggestion

if TYPE_CHECKING:
    from taphole.store.database import Database
    from taphole.store.recount import Difference


@click.command()
@click.argument("names", metavar="[PLANT_NAME]...", nargs=-1)
@click.option("--check", is_flag=True, help="Change nothing, and exit 1 if anything differs.")
@data_option
def rebuild(names: tuple[str, ...], check: bool) -> None:
    """Recompute the quantities from the event log, and report each difference.

    It covers every plant unless some are named, and is safe beside a running daemon.
    """
    from taphole.cli.stored import in_transaction, open_database
    from taphole.model.wording import counted
    from taphole.store.catalogue import plant_rows

    database = open_database()
    known = in_transaction(database, plant_rows)
    for name in set(names) - known.keys():
        raise InputError(f"unknown plant {shown(name)}; name one that has been loaded.{suggestion(name, known)}")
    differ = False
    for name in names or known:
        differences = _rebuild(database, name, check)
        for table, row, column, stored, computed in differences:
            was = "missing" if stored is None else stored
            click.echo(f"{name}: {table}.{column} of {shown(row)} was {was}; the log gives {computed}")
        count = f"{len(differences):,} {'found' if check else 'corrected'}" if differences else "none"
        click.echo(f"{name}: {counted(known[name].events, 'event')}; differences: {count}.")
        differ |= bool(differences)
    if check and differ:
        raise SystemExit(1)


def _rebuild(database: "Database", name: str, check: bool) -> list["Difference"]:
    from taphole.cli.stored import in_transaction
    from taphole.usecases.rebuild import recount, refold, store_refolded

    if differences := in_transaction(database, lambda connection: recount(connection, name, keep=not check)):
        return differences
    with database.snapshot() as connection:
        refolded = refold(connection, name, datetime.now(UTC))
    if refolded is None:
        click.echo(f"{name}: a replan is due, so the unreported pours were not compared; run this again after it.")
        return []
    if not check:
        in_transaction(database, lambda connection: store_refolded(connection, refolded))
    return refolded.differences
