"""The two files that commands start from."""

import sys
from pathlib import Path

import click

from taphole.cli.summary import plain
from taphole.model.errors import shown
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.readers.orders.book import Reading, placed, read_file
from taphole.readers.plant_file import read_plant


def read_plant_and_book(plant_file: Path, orders_file: Path) -> tuple[Plant, Book]:
    plant, book, _ = read_files(plant_file, orders_file)
    return plant, book


def read_files(plant_file: Path, orders_file: Path) -> tuple[Plant, Book, str]:
    """With a list of what was read of the book. Notes and warnings go to standard error."""
    plant = read_plant(plant_file, say_note)
    reading = read_file(orders_file, plant)
    for kind, remarks in (("note", reading.source.notes), ("warning", reading.warnings)):
        for remark in remarks:
            _say(kind, placed(reading.place, remark))
    return plant, reading.book, _listing(reading)


def _listing(reading: Reading) -> str:
    source = reading.source
    used = [
        each.column if each.heading == each.column else f"{shown(each.heading)} as {each.column}"
        for each in source.columns
    ]
    lines = [
        f"Read {source.rows:,} order line{'s' * (source.rows != 1)} from {reading.place}",
        f"  Columns used      {', '.join(used)}",
        f"  Columns not used  {', '.join(map(shown, source.unused_columns)) or 'none'}",
    ]
    if source.unused_sheets:
        lines.append(f"  Sheets not used   {', '.join(map(shown, source.unused_sheets))}")
    return "\n".join(map(plain, lines))


def say_note(words: str) -> None:
    _say("note", words)


def _say(kind: str, words: str) -> None:
    click.echo(plain(f"{kind}: {words}"), file=sys.stderr)
