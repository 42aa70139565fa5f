"""Sets up the first plant from two uploaded files, or shows how they would be read."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

import tomlkit
from pydantic import BaseModel, Field
from tomlkit.exceptions import TOMLKitError

from taphole.model.book_layout import Column
from taphole.model.errors import InputError
from taphole.model.plant import Plant
from taphole.readers.orders.book import Reading, placed, reading_of
from taphole.readers.orders.matching import FileColumn, file_columns, matched
from taphole.readers.plant_file import parse_plant
from taphole.readers.text import decode
from taphole.store.catalogue import plant_rows
from taphole.store.database import Database
from taphole.usecases.load import load

FAULTS_LISTED = 200
DOTTED = re.compile(r"^\s*order_book\s*\.", re.MULTILINE)


class File(NamedTuple):
    name: str
    content: bytes


class FirstPlant(BaseModel):
    applied: bool = False
    plant: str | None = None
    products: int = 0
    lines: int = 0
    columns: list[FileColumn] = Field(default_factory=list, description="The order book's, even if it has faults.")
    faults: list[str] = Field(default_factory=list, description="At most the first 200.")
    faults_count: int = 0
    warnings: list[str] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)
    plant_file: str | None = Field(default=None, description="With the matches, as `[order_book.columns]`.")
    saved_as: str | None = Field(default=None, description="Where a daemon with `--data` has put that file.")


class PlantExistsError(Exception):
    pass


def set_up(
    database: Database,
    plant_file: File,
    orders: File,
    matches: Mapping[str, Column | None],
    now: datetime,
    apply: bool,
    by: str | None = None,
) -> FirstPlant:
    """`matches` says what each heading holds, with None for one that is not to be read."""
    with database.snapshot() as connection:
        if plant_rows(connection):
            raise PlantExistsError
    result = FirstPlant()
    try:
        plant, reading = _read(result, plant_file, orders, matches)
        with database.transaction() as connection:
            loaded = load(connection, plant, reading.book, "replace", now, origin=f"uploaded from {orders.name}", by=by)
            if not loaded.created:
                raise PlantExistsError
            if not apply:
                connection.rollback()
    except InputError as error:
        result.faults, result.faults_count = list(error.faults[:FAULTS_LISTED]), len(error.faults)
        return result
    result.applied, result.products, result.lines = apply, len(reading.book), reading.source.rows
    result.warnings = [*(placed(reading.place, each) for each in reading.warnings), *loaded.warnings]
    result.notes += (placed(reading.place, each) for each in reading.source.notes)
    return result


def _read(
    result: FirstPlant, plant_file: File, orders: File, matches: Mapping[str, Column | None]
) -> tuple[Plant, Reading]:
    """What is learnt before a fault stays in `result`, since that is when the columns need matching."""
    plant = parse_plant(plant_file.content, plant_file.name, result.notes.append)
    text = decode(plant_file.content, plant_file.name)[0].replace("\xa0", " ")
    if matches:
        result.columns = file_columns(orders.content, orders.name, plant, None)
        text = _with_matches(text, plant, [each.heading for each in result.columns], matches, plant_file.name)
        plant = parse_plant(text.encode(), plant_file.name)
    result.plant, result.plant_file = plant.name, text
    reading = None
    try:
        reading = reading_of(orders.content, orders.name, plant)
    finally:
        with suppress(InputError):
            result.columns = file_columns(orders.content, orders.name, plant, reading and reading.source.columns)
    return plant, reading


def _with_matches(text: str, plant: Plant, header: list[str], matches: Mapping[str, Column | None], name: str) -> str:
    """The rest of the file, comments included, stays as it was written."""
    changes, ignore = matched(plant.order_book, header, matches)
    try:
        document = tomlkit.parse(text)
        # Under dotted keys, a new [section] would swallow the lines after it.
        new_table = tomlkit.inline_table if DOTTED.search(text) else dict
        if ignore != list(plant.order_book.ignore):
            document.setdefault("order_book", {})["ignore"] = ignore
        for column, words in changes.items():
            columns = document.setdefault("order_book", {}).setdefault("columns", new_table())
            if words is None:
                del columns[column]
            else:
                columns[column] = words[0] if len(words) == 1 else words
        return tomlkit.dumps(document)
    except (TOMLKitError, ValueError) as error:
        raise InputError(f"{name}: the matches cannot be added ({error}); write [order_book.columns] by hand") from None
