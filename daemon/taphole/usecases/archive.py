"""Exports a plant whole, to a folder, and brings it back from one."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import tomlkit
from pydantic import BaseModel, ValidationError
from sqlalchemy import Connection

from taphole.disk import make_folder, read_bytes, write_atomically
from taphole.exports.order_book import book_csv
from taphole.messages.authorship import BY
from taphole.model.errors import InputError, shown
from taphole.model.plan import Plan
from taphole.store.archive import TABLES, Record, as_line, read_rows, write_rows
from taphole.store.catalogue import PlantRow, plant_rows, stored_plant
from taphole.store.deletion import follow_deleted, start_after
from taphole.store.kept_books import standing_book, still_to_pour
from taphole.store.plans import plan_in_force, plan_json
from taphole.store.recovery import adopt_plans
from taphole.store.schema import revisions

MANIFEST = "export.json"


class Contents(BaseModel):
    rows: int
    sha256: str


class Manifest(BaseModel):
    """Written last, so a folder that has one is whole."""

    plant: str
    revision: str
    tables: dict[str, Contents]


def export_plant(connection: Connection, row: PlantRow, folder: Path) -> Manifest:
    """`connection` should be a snapshot, so that the files agree with each other."""
    name, plant = row.name, stored_plant(connection, row.name)
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder}: holds files already; name a new or empty folder")
    make_folder(folder / "tables")
    settings = plant.model_dump(mode="json", by_alias=True, exclude_none=True, exclude_defaults=True)
    write_atomically(tomlkit.dumps(settings).encode(), folder / "plant.toml")
    standing = standing_book(connection, name)
    book = still_to_pour(connection, name, standing) if plant.order_book.quantities == "open" else standing.book()
    write_atomically(book_csv(plant, book), folder / "orders.csv")
    if plan := plan_json(connection, name, row.plan_version):
        write_atomically(plan, folder / "plan.json")
    _write_lines(folder / "events.jsonl", map(_event, read_rows(connection, "events", name)))
    tables = {table: _write_lines(_path(folder, table), read_rows(connection, table, name)) for table in TABLES}
    manifest = Manifest(plant=name, revision=revisions()[-1], tables=tables)
    write_atomically(manifest.model_dump_json(indent=1).encode(), folder / MANIFEST)
    return manifest


def import_plant(connection: Connection, folder: Path) -> Manifest:
    manifest = _manifest(folder)
    name = manifest.plant
    if plant_rows(connection, [name]):
        raise InputError(f"there is a plant {shown(name)} already; delete it first, or import into another database")
    for table in (table for table in TABLES if table in manifest.tables):
        write_rows(connection, table, _read_lines(_path(folder, table), manifest.tables[table]))
    if (row := plant_rows(connection, [name]).get(name)) is None:
        raise InputError(f"{folder / MANIFEST}: names {shown(name)}, which the tables do not hold; undo the edit")
    # Whoever reads the plans has been told that versions only go up.
    if (last := follow_deleted(connection, name)) > row.plan_version:
        _renumber(connection, name, plan_in_force(connection, row), last)
    return manifest


def _renumber(connection: Connection, name: str, plan: Plan | None, version: int) -> None:
    if plan is None:
        start_after(connection, name, version)
    else:
        adopt_plans(connection, plan.model_copy(update={"version": version + 1}).to_json().encode(), ())


def _path(folder: Path, table: str) -> Path:
    return folder / "tables" / f"{table}.jsonl"


def _event(record: Record) -> Record:
    fields = {name: value for name, value in record["body"].items() if name != BY}
    return fields | {BY: record[BY]} if BY in record else fields


def _write_lines(path: Path, records: Iterable[Record]) -> Contents:
    digest, rows = hashlib.sha256(), 0
    try:
        with path.open("xb") as file:
            for record in records:
                file.write(line := f"{as_line(record)}\n".encode())
                digest.update(line)
                rows += 1
            # The plant may be deleted next.
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); export to another folder") from None
    return Contents(rows=rows, sha256=digest.hexdigest())


def _manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    try:
        manifest = Manifest.model_validate_json(read_bytes(path))
    except ValidationError:
        raise InputError(f"{path}: is not as `taphole export` wrote it; use an unchanged copy") from None
    if manifest.revision not in revisions():
        raise InputError(f"{path}: has schema {shown(manifest.revision)}; install the release that exported it")
    if manifest.revision == revisions()[-1] and (odd := sorted(manifest.tables.keys() ^ TABLES.keys())):
        raise InputError(f"{path}: is wrong about the table {shown(odd[0])}; use an unchanged copy")
    return manifest


def _read_lines(path: Path, expected: Contents) -> Iterator[Record]:
    try:
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != expected.sha256:
                raise InputError(f"{path}: has changed since the export, so nothing was imported; use a sound copy")
            file.seek(0)
            yield from map(json.loads, file)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); copy the whole folder") from None
