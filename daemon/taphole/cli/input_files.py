"""The two files that commands start from."""

import sys
from pathlib import Path

import click

from taphole.cli.summary import plain
from taphole.files.order_book import read_orders
from taphole.files.plant_file import read_plant
from taphole.model.orders import Book
from taphole.model.plant import Plant


def read_plant_and_book(plant_file: Path, orders_file: Path) -> tuple[Plant, Book]:
    """Says on standard error what in them has no effect."""
    plant = read_plant(plant_file, _note)
    return plant, read_orders(orders_file, plant, _note)


def _note(words: str) -> None:
    click.echo(plain(f"note: {words}"), file=sys.stderr)
