"""A file of events, each with an id that is the same whenever, and in whichever file, it is read."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from taphole.messages.admission import Fields, RejectedError, as_fields, parse_json, to_event
from taphole.model.errors import InputError, shown
from taphole.model.events import EVENT_FIELDS
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.readers.event_file import in_file_terms, json_pieces
from taphole.readers.event_tables.rows import EventRows
from taphole.readers.orders.remarks import texts_named
from taphole.readers.text import decode_surely

MADE_ID = "row-"
_SUBJECT = ("source", "machine", "furnace", "product", "order", "stage")


class EventFile(NamedTuple):
    unit: str
    """What the numbers count: row or line."""
    events: dict[tuple[int, int], Fields]
    """By that number, then by place in the file, since a line may hold several."""
    faults: list[tuple[int, str]]
    remarks: list[str]


def read_event_file(content: bytes, name: str, plant: Plant, book: Book) -> EventFile:
    """Raises InputError only if none of it can be read."""
    if not name.lower().endswith(".jsonl"):
        rows = EventRows(content, name, plant, book)
        read = _read("row", ((row.number, partial(rows.fields, row)) for row in rows), plant)
        return read._replace(remarks=rows.remarks())
    pieces = json_pieces(decode_surely(content, name, [plant.name, *plant.machines, *book]))
    read = _read("line", ((line, partial(_json_fields, piece, line)) for line, piece in pieces), plant)
    if not (read.events or read.faults):
        raise InputError(f"{name}: the file is empty; write one event a line, as JSON")
    native = (each for each in read.events.values() if each.get("type") in list(EVENT_FIELDS))
    if unread := {field for each in native for field in each.keys() - EVENT_FIELDS[each["type"]].keys()}:
        read.remarks.append(f"these fields are not read: {texts_named(unread)}")
    return read


def subject_of(made_id: str) -> str:
    """Equal for two rows that differ only in their figures."""
    return made_id.rsplit("-", 2)[0]


def _json_fields(piece: str, line: int) -> Fields:
    try:
        return as_fields(parse_json(piece.encode()))
    except RejectedError as error:
        raise RejectedError(in_file_terms(str(error), line)) from None


def _read(unit: str, rows: Iterable[tuple[int, Callable[[], Fields]]], plant: Plant) -> EventFile:
    read, seen = EventFile(unit, {}, [], []), Counter[str]()
    for place, (number, fields_of) in enumerate(rows):
        try:
            fields = fields_of()
            if fields.get("id") in (None, ""):
                stem = _stem(fields, plant)
                seen[stem] += 1
                fields["id"] = f"{stem}-{seen[stem]}"
            read.events[number, place] = fields
        except RejectedError as error:
            read.faults.append((number, str(error)))
    return read


def _stem(fields: Fields, plant: Plant) -> str:
    """From what the row means, not how it is spelt. Ids are stored, so this must never change."""
    if str(fields.get("plant", plant.name)).strip() != plant.name:
        raise RejectedError(f"plant is {shown(fields['plant'])}, but this is the folder of {shown(plant.name)}")
    event = to_event(fields | {"id": MADE_ID, "plant": plant.name}, plant)
    times = event.time.isoformat(), event.happened_at.isoformat()
    subject = json.dumps([*times, *(getattr(event, field, None) for field in _SUBJECT)])
    # Events of one moment are taken in the order of their ids, and the type puts a stop before its end.
    return f"{MADE_ID}{event.type}-{hashlib.sha256(subject.encode()).hexdigest()[:16]}-{event.digest().hex()[:16]}"
