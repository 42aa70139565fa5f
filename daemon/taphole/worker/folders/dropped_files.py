"""Takes in one file from the inbox, and says what became of it. Doing so twice changes nothing."""

import asyncio
import json
from collections import Counter
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from taphole.messages.incoming import Incoming
from taphole.model.errors import InputError, UnavailableError
from taphole.readers.event_tables.reading import MADE_ID, EventFile, read_event_file, subject_of
from taphole.readers.orders.book import reading_of
from taphole.readers.orders.remarks import rows_named
from taphole.store.catalogue import Entry, plant_rows
from taphole.store.simultaneous import simultaneous_ids
from taphole.usecases.upload import PlantChangedError, upload
from taphole.worker.backoff import in_thread
from taphole.worker.context import Context
from taphole.worker.folders.tray import DONE, FAILED, Verdict, kind_of, own_name
from taphole.worker.way import Way

BATCH = 500


async def take_file(way: Way, plant: str, path: Path, content: bytes) -> Verdict:
    """Raises InputError if none of it can be used."""
    if (kind := kind_of(path)) is None:
        raise InputError("name an order book orders*.csv or .xlsx, and a file of events events*.csv, .xlsx or .jsonl")
    if kind == "orders":
        return await in_thread("load an order book", partial(_load_book, way.context, plant, path, content))
    entry = await in_thread("read the plant", partial(_entry, way.context, plant))
    read = await asyncio.to_thread(read_event_file, content, _name(path), entry.plant, entry.book)
    return await _store_events(way, plant, read)


def _name(path: Path) -> str:
    return own_name(path).encode(errors="replace").decode()


def _entry(context: Context, plant: str) -> Entry:
    with context.database.snapshot() as connection:
        return context.catalogue.entry(connection, plant_rows(connection, [plant])[plant])


def _load_book(context: Context, name: str, path: Path, content: bytes) -> Verdict:
    plant = _entry(context, name).plant
    reading = reading_of(content, _name(path), plant)
    load = partial(upload, context.database, context.catalogue, plant, reading.book, "replace", datetime.now(UTC))
    try:
        result = load(apply=False)
        if not result.sweeping:
            path.lstat()  # If another worker has finished with it, a later book may be in force.
            result = load(apply=True, origin=f"{_name(path)}, from the inbox")
    except PlantChangedError:
        raise UnavailableError("the plant file has just changed") from None
    lines = f"{result.new_lines:,} new, {result.changed_lines:,} changed, {result.closed_lines:,} closed"
    remarks = [*result.warnings, *reading.warnings, *reading.source.notes]
    if unused := reading.source.unused_columns:
        remarks.append(f"these columns are not read: {', '.join(unused)}")
    if result.applied:
        return Verdict(DONE, [f"Loaded as the order book. Lines: {lines}.", *remarks])
    refusal = f"Not loaded, since it closes so many lines that it may be only a part of the book. Lines: {lines}."
    return Verdict(FAILED, [refusal, "If that is meant, upload it on the page, or use `taphole load`.", *remarks])


async def _store_events(way: Way, plant: str, read: EventFile) -> Verdict:
    rows, faults, counts = list(read.events.items()), list(read.faults), Counter[str]()
    made: dict[str, int] = {}
    repeats = []
    for start in range(0, len(rows), BATCH):
        batch = rows[start : start + BATCH]
        outcomes = await way.store([Incoming(json.dumps(fields).encode(), key=plant.encode()) for _, fields in batch])
        way.alive("storing")
        for ((number, _), _), outcome in zip(batch, outcomes, strict=True):
            counts[outcome.outcome] += 1
            if outcome.outcome not in ("accepted", "duplicate"):
                faults.append((number, outcome.reason or outcome.outcome))
            elif outcome.id and outcome.id.startswith(MADE_ID):
                made[outcome.id] = number
                repeats += [number] if outcome.outcome == "duplicate" else []
    note = [f"Events: {counts['accepted']:,} new, {counts['duplicate']:,} stored before, {len(faults):,} refused."]
    if faults:
        note.append(f"Correct these and drop the whole file again; its other {read.unit}s will not count twice.")
    note += [f"{read.unit} {number}: {reason}" for number, reason in sorted(faults)]
    rivals = await in_thread("read the log", partial(_rivals, way.context, plant, made)) if made else []
    note += [
        f"{read.unit} {number} is counted beside event {other}, of the same time and subject but with other figures; "
        "if it corrects that event, void that one"
        for number, other in rivals
    ]
    if rivals:
        note[0] += f" To check, as they may be corrections that now count twice: {len(rivals):,}."
    if repeats:
        named = rows_named(repeats).replace("row", read.unit, 1)
        note.append(f"{named}: stored before, so not counted again; a further report needs its own time or id")
    return Verdict(FAILED if faults else DONE, [*note, *read.remarks], doubtful=bool(rivals))


def _rivals(context: Context, plant: str, rows: dict[str, int]) -> list[tuple[int, str]]:
    """A row that is corrected in a cumulative file looks like a further report."""
    subjects = {subject_of(id): number for id, number in rows.items()}
    with context.database.snapshot() as connection:
        others = simultaneous_ids(connection, plant, list(rows))
    return sorted((subjects[subject_of(other)], other) for other in others if subject_of(other) in subjects)
