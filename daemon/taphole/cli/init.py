"""`taphole init`: write files to start from."""

import os
import shlex
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import click

from taphole.disk import make_folder, write_atomically
from taphole.exports.starter import present_day_files, starter_files
from taphole.model.errors import InputError

STARTERS = {"modern": present_day_files, "1974": starter_files}


@click.command()
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default=".")
@click.option(
    "--plant",
    type=click.Choice(list(STARTERS)),
    default="modern",
    show_default=True,
    help="modern has furnaces, grades and shifts; 1974 has one cupola.",
)
def init(folder: Path, plant: str) -> None:
    """Write a plant file and a small order book to start from.

    They go in DIR, or in the current folder. Nothing is overwritten.
    """
    zone = _local_zone()
    files = {folder / name: text for name, text in STARTERS[plant](datetime.now(zone).date(), zone.key).items()}
    if taken := [path for path in files if os.path.lexists(path)]:
        raise InputError(*(f"{path} already exists, so nothing was written; name another folder" for path in taken))
    make_folder(folder)
    for path, text in files.items():
        write_atomically(text.encode(), path)
    command = shlex.join(["taphole", "plan", *map(str, files), "--out", str(folder / "plan.xlsx")])
    click.echo(f"Wrote {' and '.join(map(str, files))}. To plan them:\n  {command}")
    serve = shlex.join(["taphole", "serve", "--data", str(folder)])
    click.echo(f"To run them as a live plant, with its page:\n  {serve}")


def _local_zone() -> ZoneInfo:
    for name in (os.environ.get("TZ", "").lstrip(":"), str(Path("/etc/localtime").resolve())):
        try:
            return ZoneInfo(name.rpartition("zoneinfo/")[2])
        except (KeyError, ValueError, OSError):
            continue
    return ZoneInfo("UTC")
