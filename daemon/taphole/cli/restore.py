"""`taphole restore`: fill a new data folder from a backup."""

from pathlib import Path

import click

from taphole.cli.backup import run_client
from taphole.cli.options import FILE
from taphole.model.errors import InputError

DUMP_MARK = b"PGDMP"


@click.command()
@click.argument("file", type=FILE)
@click.option("--data", required=True, metavar="DIR", type=FILE, help="A folder that has no database yet.")
def restore(file: Path, data: Path) -> None:
    """Make a data folder's database from a backup. Nothing is overwritten."""
    from taphole.cli.stored import running_folder
    from taphole.store.database import Database
    from taphole.store.schema import is_empty

    try:
        dump = file.open("rb", buffering=0)
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}); check the path and its permissions") from None
    with dump:
        if dump.read(len(DUMP_MARK)) != DUMP_MARK:
            raise InputError(f"{file} is not a backup; give one from `taphole backup` or `pg_dump --format=custom`")
        dump.seek(0)
        with running_folder(data, create=True) as (folder, _):
            if not is_empty(Database(folder.url)):
                raise InputError(f"{data} has a database already; name another folder, or move {folder.private} away")
            run_client(folder, "pg_restore", "--no-owner", "--no-privileges", "--single-transaction", stdin=dump)
    click.echo(f"Restored {file} into {data}.")
