"""Events as a file of JSON lines."""

import codecs
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from taphole.files.disk import decode, read_bytes
from taphole.model.errors import InputError, shown
from taphole.model.events import Event
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.service.reading import RejectedError, as_fields, parse_json, plant_name, to_event
from taphole.service.replay import misfits

# Not str.splitlines, which also breaks at characters that a JSON string may hold.
_LINE_END = re.compile(r"\r*\n|\r")


def read_events(path: Path | str, plant: Plant, book: Book, now: datetime | None = None) -> list[Event]:
    """Each event once, by time, without those after `now`. Every bad line is reported."""
    path = Path(path)
    found: dict[tuple[str, str], tuple[int, Event]] = {}
    faults = []
    for number, line in _lines(path):
        try:
            event = _event(line, plant)
            first_number, first = found.setdefault(event.key, (number, event))
            if first is not event and first.digest() != event.digest():
                raise RejectedError(
                    f"id is {shown(event.id)}: line {first_number} has that id with other content; "
                    "give each event its own id"
                )
        except RejectedError as error:
            faults.append((number, str(error)))
    events = [event for _, event in found.values() if now is None or event.time <= now]
    faults += [(found[event.key][0], reason) for event, reason in misfits(plant, book, events, now)]
    if faults:
        raise InputError(*(f"{path}, line {number}: {reason}" for number, reason in sorted(faults)))
    return sorted(events, key=lambda event: (event.time, event.key))


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(_LINE_END.split(_text(path)), start=1):
        # Files that were joined end to end carry their byte order marks along.
        if content := line.removeprefix("\ufeff").strip():
            yield number, content


def _text(path: Path) -> str:
    content = read_bytes(path)
    if not content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return decode(content, path)
    try:
        return content.decode("utf-16")  # What PowerShell's `>` writes.
    except UnicodeDecodeError:
        raise InputError(f"{path}: begins as UTF-16 but is not; save the file as UTF-8") from None


def _event(line: str, plant: Plant) -> Event:
    fields = as_fields(parse_json(line.encode()))
    if (name := plant_name(fields)) != plant.name:
        raise RejectedError(f"plant is {shown(name)}: the plant file is for {shown(plant.name)}; correct one of them")
    return to_event(fields, plant)
