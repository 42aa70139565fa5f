"""Events as a file: JSON lines, a JSON array, or objects spread over several lines."""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from taphole.disk import read_bytes
from taphole.messages.admission import RejectedError, as_fields, misfits, parse_json, plant_name
from taphole.messages.repeated_hour import EventReader
from taphole.model.errors import InputError, shown
from taphole.model.events import Event
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.readers.text import decode_surely

_BETWEEN_EVENTS = re.compile(r"(?:[\s,\[\]]+|(?://|#).*)*")
_NEXT_EVENT = re.compile(r"\n[ \t]*(?=\{)|\Z")


def read_events(path: Path | str, plant: Plant, book: Book, now: datetime | None = None) -> list[Event]:
    """Each event once, by time, without those after `now`. Every bad line is reported."""
    text = decode_surely(read_bytes(Path(path)), str(path), [plant.name, *plant.machines, *book])
    found: dict[tuple[str, str], tuple[int, Event]] = {}
    faults, reader = [], EventReader(plant)
    for number, written in _pieces(text):
        try:
            event = _event(written, plant, reader)
            first_number, first = found.setdefault(event.key, (number, event))
            if first is not event and first.digest() != event.digest():
                raise RejectedError(
                    f"id is {shown(event.id)}: line {first_number} has that id with other content; "
                    "give each event its own id"
                )
        except RejectedError as error:
            faults.append((number, _in_file_terms(str(error), number)))
    if text.lstrip().startswith("[") and text.rstrip().endswith(("}", ",")):
        faults.append((text.rstrip().count("\n") + 1, "the list has no closing ], so the file may have been cut short"))
    events = [event for _, event in found.values() if now is None or event.time <= now]
    faults += [(found[event.key][0], reason) for event, reason in misfits(plant, book, events, now)]
    if faults:
        raise InputError(*(f"{path}, line {number}: {reason}" for number, reason in sorted(faults)))
    return sorted(events, key=lambda event: (event.time, event.key))


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """Each event's text, with the line on which it begins. What is not JSON runs up to the next event."""
    decoder, number, start, end = json.JSONDecoder(), 1, 0, 0
    while (gap := _BETWEEN_EVENTS.match(text, end)) and gap.end() < len(text):
        number += text.count("\n", start, gap.end())
        start = gap.end()
        try:
            end = decoder.raw_decode(text, start)[1]
        except (ValueError, RecursionError):
            end = next(_NEXT_EVENT.finditer(text, start)).start()
        yield number, text[start:end]


def _event(written: str, plant: Plant, reader: EventReader) -> Event:
    fields = as_fields(parse_json(written.encode()))
    if (name := plant_name(fields)) != plant.name:
        raise RejectedError(f"plant is {shown(name)}: the plant file is for {shown(plant.name)}; correct one of them")
    return reader.read(fields)


def _in_file_terms(reason: str, first_line: int) -> str:
    """The JSON parser counts lines from the start of the event."""
    if not reason.startswith("not JSON"):
        return reason
    reason = re.sub(r"(?<=at line )\d+", lambda line: str(first_line + int(line[0]) - 1), reason)
    return reason.replace("send a JSON object in UTF-8", "write each event as a JSON object")
