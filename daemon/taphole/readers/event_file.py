"""Events as a user hands them in: a file of JSON lines, a JSON array or objects over several lines, or else dicts."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from taphole.disk import read_bytes
from taphole.messages.admission import RejectedError, as_fields, misfits, parse_json, plant_name
from taphole.messages.repeated_hour import EventReader
from taphole.model.errors import InputError, shown
from taphole.model.events import BaseEvent, Event
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.readers.text import decode_surely

_BETWEEN_EVENTS = re.compile(r"(?:[\s,\[\]]+|(?://|#).*)*")
_NEXT_EVENT = re.compile(r"\n[ \t]*(?=\{)|\Z")


GivenEvent = str | Path | Mapping[str, Any] | Event
"""A path stands for all the events in its file."""


class _Place(NamedTuple):
    given: int
    line: int = 0
    file: str = ""

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}" if self.file else f"events[{self.given}]"


def read_events(path: Path | str, plant: Plant, book: Book, now: datetime | None = None) -> list[Event]:
    """Each event once, by time, without those after `now`. Every bad line is reported."""
    return gather_events([path], plant, book, now)


def gather_events(given: Iterable[GivenEvent], plant: Plant, book: Book, now: datetime | None = None) -> list[Event]:
    """As `read_events`, from any mix of files, dicts and events. A dict may leave out `id` and `plant`."""
    found: dict[tuple[str, str], tuple[_Place, Event]] = {}
    faults: list[tuple[_Place, str]] = []
    reader = EventReader(plant)
    for place, written in _written(given, plant, book, faults):
        try:
            event = _event(written, plant, reader)
            first_place, first = found.setdefault(event.key, (place, event))
            if first is not event and first.digest() != event.digest():
                other = f"line {first_place.line}" if first_place.given == place.given else first_place
                raise RejectedError(
                    f"id is {shown(event.id)}: {other} has that id with other content; give each event its own id"
                )
        except RejectedError as error:
            faults.append((place, in_file_terms(str(error), place.line)))
    events = [event for _, event in found.values() if now is None or event.time <= now]
    faults += [(found[event.key][0], reason) for event, reason in misfits(plant, book, events, now)]
    if faults:
        raise InputError(*(f"{place}: {reason}" for place, reason in sorted(faults)))
    return sorted(events, key=lambda event: (event.time, event.key))


def _written(
    given: Iterable[object], plant: Plant, book: Book, faults: list[tuple[_Place, str]]
) -> Iterator[tuple[_Place, str]]:
    """Each event as JSON, so that all of them are read alike."""
    for at, each in enumerate(given):
        if isinstance(each, str | PathLike):
            text = decode_surely(read_bytes(Path(each)), str(each), [plant.name, *plant.machines, *book])
            yield from ((_Place(at, line, str(each)), piece) for line, piece in json_pieces(text))
            if text.lstrip().startswith("[") and text.rstrip().endswith(("}", ",")):
                end = _Place(at, text.rstrip().count("\n") + 1, str(each))
                faults.append((end, "the list has no closing ], so the file may have been cut short"))
        elif isinstance(each, BaseEvent):
            yield _Place(at), each.to_json()
        elif isinstance(each, Mapping):
            filled = {str(name): _plain(value) for name, value in each.items() if not _is_empty_cell(value)}
            # Events of one moment are taken in the order of their ids, hence the zeros.
            fields = {"id": f"event-{at:06}", "plant": plant.name} | filled
            try:
                yield _Place(at), json.dumps(fields, default=str, allow_nan=False)
            except (TypeError, ValueError):
                faults.append((_Place(at), f"{shown(each)}: give each field one finite number, text or time"))
        else:
            kind = type(each).__name__
            faults.append((_Place(at), f"its type is {kind}; give a dict of an event's fields, or the path of a file"))


def _is_empty_cell(value: object) -> bool:
    """As pandas marks one."""
    return math.isnan(value) if isinstance(value, float) else type(value).__name__ in ("NaTType", "NAType")


def _plain(value: Any) -> object:
    if isinstance(value, date):
        return value.isoformat()
    value = value.item() if hasattr(value, "item") else value  # A number of NumPy's.
    # A column of whole numbers turns to floats once it has a gap, and product 42 is not product 42.0.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def json_pieces(text: str) -> Iterator[tuple[int, str]]:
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


def in_file_terms(reason: str, first_line: int) -> str:
    """The JSON parser counts lines from the start of the event."""
    if not reason.startswith("not JSON"):
        return reason
    reason = re.sub(r"(?<=at line )\d+", lambda line: str(first_line + int(line[0]) - 1), reason)
    return reason.replace("send a JSON object in UTF-8", "write each event as a JSON object")
