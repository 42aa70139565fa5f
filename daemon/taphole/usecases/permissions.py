"""Which events a person may send. It goes by the event inside, so no wrapping can hide its type."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from sqlalchemy import Connection

from taphole.messages.admission import RejectedError, to_event
from taphole.messages.incoming import Incoming, read_fields
from taphole.model.errors import shown
from taphole.model.events import EVENT_TYPES, Event, EventVoided
from taphole.model.people import FLOOR_TYPES, Person
from taphole.model.plant import Plant
from taphole.store import log


def objection(person: Person, event: Event, origin_of: Callable[[log.Key], log.Origin | None]) -> str | None:
    if person.may("plan"):
        return None
    if not isinstance(event, EventVoided):
        return _to_type(person, event.type)
    # A void that came ahead of its target would take back whatever anyone sent under that id.
    target = origin_of((event.source, event.target))
    if target and person.may_void(*target):
        return None
    return person.lacks("plan", f"void {shown(event.target)}, which is not a report of theirs")


def _to_type(person: Person, kind: str) -> str | None:
    if kind in FLOOR_TYPES or kind == "event_voided":
        return None if person.may("report") else person.lacks("report", f"send {kind}")
    return person.lacks("plan", f"send {kind}")


def first_objection(connection: Connection, plant: Plant, person: Person, messages: Sequence[Incoming]) -> str | None:
    """For refusing a request whole. What cannot be read is left to the intake, which checks again, as a retry does."""
    sent: dict[log.Key, log.Origin] = {}
    stored = partial(log.origin, connection, plant.name)
    for message in messages:
        with suppress(RejectedError):
            fields = read_fields(message)
            if fields.get("type") in EVENT_TYPES and (reason := _to_type(person, fields["type"])):
                return reason
            event = to_event(fields, plant)
            if reason := objection(person, event, lambda key: stored(key) or sent.get(key)):
                return reason
            sent.setdefault(event.key, log.Origin(event.type, person.name))
    return None
