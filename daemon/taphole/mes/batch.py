"""A batch of other systems' messages, as events."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from taphole.mes.counters import Meter, Reading, Span, reading_of
from taphole.mes.draft import Draft
from taphole.mes.translate import Readers, Refusal, read_with, readers_of
from taphole.messages.admission import Fields, RejectedError
from taphole.messages.incoming import Incoming
from taphole.model.mes import RunningTotal
from taphole.model.plant import Plant

Neighbours = Callable[[str, str, datetime, datetime], Iterable[Reading]]
"""For a plant and a source: the known readings between two times, and the nearest on either side."""


@dataclass
class Translated:
    """What one message came to."""

    events: list[Fields] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    repeats: list[Fields] = field(default_factory=list)
    """Readings and steps that were known already."""
    steps: list[Draft] = field(default_factory=list)
    """In the life of a work order."""


class Translation:
    def __init__(self, plants: Sequence[Plant], messages: Sequence[Incoming]) -> None:
        self.results = [Translated() for _ in messages]
        self._readings: dict[tuple[str, str, RunningTotal], list[tuple[Reading, Translated]]] = defaultdict(list)
        by_name = {plant.name: plant for plant in plants}
        readers: dict[tuple[str | None, bool], Readers] = {}
        for message, result in zip(messages, self.results, strict=True):
            if (topic := (message.topic, message.by_mqtt)) not in readers:
                readers[topic] = readers_of(plants, message)
            for found in read_with(readers[topic], message):
                if isinstance(found, Refusal):
                    result.refusals.append(found)
                elif found.step is not None:
                    result.steps.append(found)
                elif found.counter is None:
                    result.events.append(found.fields)
                else:
                    name = found.fields["plant"]
                    try:
                        reading = reading_of(found, by_name[name])
                        self._readings[name, reading.fields["source"], found.counter].append((reading, result))
                    except RejectedError as error:
                        result.refusals.append(Refusal(name, str(error)))

    @property
    def plants(self) -> set[str]:
        """Those that may get events."""
        drafts = (fields for each in self.results for fields in (*each.events, *(step.fields for step in each.steps)))
        return {fields["plant"] for fields in drafts} | {key[0] for key in self._readings}

    @property
    def spans(self) -> list[Span]:
        times = {key[:2]: [reading.time for reading, _ in own] for key, own in self._readings.items()}
        return [Span(*counter, min(own), max(own)) for counter, own in times.items()]

    def settle_counters(self, neighbours: Neighbours, check: Callable[[Fields], object]) -> list[Translated]:
        for (plant, source, settings), own in self._readings.items():
            own.sort(key=lambda item: item[0].time)
            meter = Meter(neighbours(plant, source, own[0][0].time, own[-1][0].time), settings)
            for reading, result in own:
                try:
                    events = meter.add(reading, check)
                except RejectedError as error:
                    result.refusals.append(Refusal(plant, str(error)))
                else:
                    result.events += events
                    result.repeats += [] if events else [reading.fields]
        return self.results
