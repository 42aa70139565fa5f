"""Reads messages as the daemon would, with no store and no clock."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from taphole.mes.batch import Translated, Translation
from taphole.mes.translate import Refusal
from taphole.messages.admission import Fields, RejectedError, admit, plant_name, to_event, unknown_plant
from taphole.messages.incoming import Incoming, read_fields
from taphole.model.errors import InputError, shown
from taphole.model.events import Event, OrderChanged
from taphole.model.mes import Mes
from taphole.model.orders import Book
from taphole.model.plant import Plant

ANY_TIME = datetime.max.replace(tzinfo=UTC)


class Sampled(NamedTuple):
    events: list[Event]
    remarks: list[str]


def split_messages(text: str) -> list[bytes]:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return [line.encode() for line in text.split("\n") if line.strip()]
    return [text.encode()]


def read_samples(plant: Plant, book: Book, messages: Sequence[Incoming]) -> list[Sampled]:
    known = dict(book)

    def checked(fields: Fields) -> Event:
        if (name := plant_name(fields)) != plant.name:
            raise unknown_plant(name)
        admit(event := to_event(fields, plant), plant, known, ANY_TIME)
        if isinstance(event, OrderChanged) and (product := event.definition()):
            known.setdefault(product.code, product)
        return event

    if messages and messages[0].mapped:
        _require_topic(plant, messages[0])
        results = Translation([plant], messages).settle_counters(lambda *_: (), checked)
    else:
        results = [_own(plant, message) for message in messages]
    samples = []
    for result in results:
        events, reasons = [], [refusal.reason for refusal in result.refusals]
        creates = [each.fields for each in result.steps if each.step and each.step.kind == "create"]
        for fields in (*result.events, *creates):
            try:
                events.append(checked(fields))
            except RejectedError as error:
                reasons.append(str(error))
        remarks = [f"rejected: {reason}" for reason in reasons] + ["a repeated reading"] * bool(result.repeats)
        remarks += [
            f"{step.kind}s the work order {shown(fields['order'])}, if it was created on {shown(step.asset)}"
            for fields, _, step in result.steps
            if step and step.kind != "create"
        ]
        samples.append(Sampled(events, remarks if events or remarks else ["ignored: nothing in [mes] reads it"]))
    return samples


def _require_topic(plant: Plant, message: Incoming) -> None:
    topic, mes = message.topic or "", plant.mes or Mes()
    if not any(reader.reads(topic, message.by_mqtt) for reader in mes.readers):
        patterns = list(dict.fromkeys([*mes.topics, *mes.mqtt_filters]))
        remedy = f"use one of {', '.join(patterns)}" if patterns else "add a [mes] section to the plant file"
        raise InputError(f"--topic is {shown(topic)}, which {plant.name} does not read; {remedy}")


def _own(plant: Plant, message: Incoming) -> Translated:
    try:
        return Translated([read_fields(message)])
    except RejectedError as error:
        return Translated(refusals=[Refusal(plant.name, str(error))])
