"""Offers a message to every plant that reads its topic."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from functools import cache, partial
from typing import Any, NamedTuple

from taphole.mes.draft import Draft
from taphole.mes.mapping import read_mapped
from taphole.mes.umh import read_umh
from taphole.messages.admission import RejectedError, parse_json, to_event
from taphole.messages.incoming import Incoming
from taphole.model import limits
from taphole.model.plant import Plant


class Refusal(NamedTuple):
    plant: str
    reason: str


def translate(plants: Sequence[Plant], message: Incoming) -> Iterator[Draft | Refusal]:
    """Nothing, if the message is of no concern. One reader's refusal does not silence the others."""

    @cache
    def payload() -> Any:
        return {} if message.is_bare_cloud_event else parse_json(message.value, limit=limits.MAPPED_BYTES)

    topic = message.topic or ""
    for plant in plants:
        assert plant.mes is not None
        readers = [
            partial(lambda mapping, zone: read_mapped(mapping, message, payload(), zone), mapping, plant.clock.zone)
            for mapping in plant.mes.mapping
            if fnmatchcase(topic, mapping.topic)
        ]
        if (umh := plant.mes.umh) and any(fnmatchcase(topic, each) for each in umh.topics):
            readers.append(partial(read_umh, plant, umh, message, payload))
        for read in readers:
            try:
                drafts = [draft._replace(fields={"plant": plant.name} | draft.fields) for draft in read()]
                yield from [draft for draft in drafts if not _is_too_early(plant, draft)]
            except RejectedError as error:
                yield Refusal(plant.name, str(error))


def _is_too_early(plant: Plant, draft: Draft) -> bool:
    if not (plant.mes and (since := plant.mes.since)):
        return False
    moment = to_event({"id": "-", "plant": plant.name, "type": "hour_closed", "time": draft.fields.get("time")}, plant)
    return moment.time < (since if since.tzinfo else since.replace(tzinfo=plant.clock.zone))
