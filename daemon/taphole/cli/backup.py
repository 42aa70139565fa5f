"""`taphole backup`: copy a data folder's database into one file."""

import os
import subprocess
import uuid
from pathlib import Path
from typing import IO, TYPE_CHECKING

import click

from taphole.cli.options import FILE
from taphole.model.errors import InputError, UnavailableError

if TYPE_CHECKING:
    from taphole.cli.embedded.data_folder import DataFolder


@click.command()
@click.argument("file", type=FILE)
@click.option("--data", required=True, metavar="DIR", type=FILE, help="The folder of `taphole serve --data`.")
def backup(file: Path, data: Path) -> None:
    """Copy the database of a data folder into FILE, in pg_dump's format. The daemon may be running."""
    from taphole.cli.stored import running_folder

    draft = file.with_name(f".taphole-{uuid.uuid4().hex}.tmp")
    with running_folder(data, create=False) as (folder, _):
        try:
            with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as output:
                run_client(folder, "pg_dump", "--format=custom", stdout=output)
                os.fsync(output.fileno())
            draft.replace(file)
        except OSError as error:
            raise InputError(f"{file}: cannot be written ({error.strerror}); check the folder") from None
        finally:
            draft.unlink(missing_ok=True)
    click.echo(f"Wrote {file}.")


def run_client(
    folder: "DataFolder", program: str, *arguments: str, stdin: IO[bytes] | None = None, stdout: IO[bytes] | None = None
) -> None:
    """One of PostgreSQL's own, of the server's version."""
    from taphole.cli.embedded.postgres_programs import programs_for

    path = programs_for(folder.path, folder.version(), {}) / program
    if not path.exists():
        raise InputError(f"{path} is missing; install PostgreSQL's client programs")
    command = [str(path), f"--dbname={folder.url}", *arguments]
    done = subprocess.run(command, stdin=stdin, stdout=stdout, stderr=subprocess.PIPE, pass_fds=[folder.descriptor])
    if done.returncode:
        raise UnavailableError(done.stderr.decode(errors="replace").strip())
