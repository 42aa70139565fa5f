"""Offers a message to every plant that reads its topic."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from taphole.mes.draft import Draft
from taphole.mes.mapping import read_mapped
from taphole.mes.umh import read_umh
from taphole.messages.admission import RejectedError, parse_json, to_event
from taphole.messages.incoming import Incoming
from taphole.model import limits
from taphole.model.mes import Mapping, Umh
from taphole.model.plant import Plant

Readers = list[tuple[Plant, Mapping | Umh]]
ANY_OFFSET = timedelta(days=2)


class Refusal(NamedTuple):
    plant: str
    reason: str


def translate(plants: Sequence[Plant], message: Incoming) -> Iterator[Draft | Refusal]:
    """Nothing, if the message is of no concern."""
    return read_with(readers_of(plants, message), message)


def readers_of(plants: Sequence[Plant], message: Incoming) -> Readers:
    """The same for every message of a topic."""
    topic, by_mqtt = message.topic or "", message.by_mqtt
    return [(plant, each) for plant in plants if plant.mes for each in plant.mes.readers if each.reads(topic, by_mqtt)]


def read_with(readers: Readers, message: Incoming) -> Iterator[Draft | Refusal]:
    """One reader's refusal does not silence the others."""
    parsed: list[Any] = []

    def payload() -> Any:
        if not parsed:
            parsed.append({} if message.is_bare_cloud_event else parse_json(message.value, limit=limits.MAPPED_BYTES))
        return parsed[0]

    for plant, reader in readers:
        try:
            if isinstance(reader, Mapping):
                found = read_mapped(reader, message, payload(), plant.clock.zone)
            else:
                found = read_umh(plant, reader, message, payload)
            if found:
                yield from [
                    Draft({"plant": plant.name} | fields, counter, step)
                    for fields, counter, step in found
                    if ("time" in fields or not message.is_retained) and not _is_too_early(plant, fields.get("time"))
                ]
        except RejectedError as error:
            yield Refusal(plant.name, str(error))


def _is_too_early(plant: Plant, time: Any) -> bool:
    if not (plant.mes and (since := plant.mes.since)):
        return False
    # Most are nowhere near, and need not be validated twice.
    with suppress(TypeError, ValueError):
        if datetime.fromisoformat(time).date() - since.date() > ANY_OFFSET:
            return False
    moment = to_event({"id": "-", "plant": plant.name, "type": "hour_closed", "time": time}, plant)
    return moment.time < (since if since.tzinfo else since.replace(tzinfo=plant.clock.zone))
