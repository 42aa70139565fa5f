"""How things stand, read when Prometheus asks. Only the worker in charge of a plant speaks for it."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from taphole.model.errors import UnavailableError
from taphole.worker.bridge import Bridge
from taphole.worker.context import Context
from taphole.worker.health import Health
from taphole.worker.plant_gauges import PLANT_GAUGES, Sample, plant_samples
from taphole.worker.roster import Roster
from taphole.worker.survey import Survey
from taphole.worker.unread import UnreadTopics

READ_SECONDS = 2.0
WORKER_GAUGES = {
    "ready": "1 while /readyz answers 200.",
    "consumer_lag": "Messages in this worker's partitions that are not yet stored.",
    "topics_unread": "Topics that this worker should read and cannot. /readyz says which, and why.",
    "plants_loaded": "Plants in the database, whichever worker plans them.",
    "outbox_pending": "Messages of all plants that wait for Kafka.",
    "outbox_oldest_age_seconds": "How long the oldest of those has waited; 0 if there is none.",
    "rejected_open_without_plant": "Open rejected events that name no loaded plant.",
}
GAUGES: dict[str, tuple[str, list[str]]] = {name: (meaning, []) for name, meaning in WORKER_GAUGES.items()} | {
    name: (meaning, ["plant", *labels]) for name, (meaning, labels) in PLANT_GAUGES.items()
}


class Gauges(Collector):
    def __init__(self, context: Context, health: Health) -> None:
        self.context, self.health = context, health
        self.roster: Roster | None = None
        self.bridge = Bridge(context)
        self.unread = UnreadTopics(self.bridge.unread_topics)
        self._survey = Survey(context)
        self._ready = False
        self._reading: asyncio.Future[None] | None = None

    async def refresh(self) -> None:
        faults, _ = await asyncio.gather(self.health.faults(), self._read())
        self._ready = not faults

    async def _read(self) -> None:
        """While the database is away, the last figures stand."""
        if self.roster is None:
            return
        if self._reading is None or self._reading.done():
            names = [steward.row.name for steward in self.roster.in_charge()]
            self._reading = asyncio.ensure_future(asyncio.to_thread(self._survey.read, names))
        with suppress(UnavailableError, TimeoutError):
            await asyncio.wait_for(asyncio.shield(self._reading), READ_SECONDS)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        families = {
            name: GaugeMetricFamily(f"taphole_{name}", meaning, labels=labels)
            for name, (meaning, labels) in GAUGES.items()
        }
        for name, labels, value in self._samples():
            families[name].add_metric(labels, value)
        yield from families.values()

    def _samples(self) -> Iterator[Sample]:
        stored, wall_time = self._survey.stored, self.context.wall_time()
        yield "ready", [], self._ready
        yield "consumer_lag", [], self.bridge.tap.lag + (sum(self.roster.stream.lag().values()) if self.roster else 0)
        yield "topics_unread", [], len(self.unread.reasons())
        yield "plants_loaded", [], stored.plants_loaded
        yield "outbox_pending", [], stored.letters
        yield "outbox_oldest_age_seconds", [], stored.oldest_letter_seconds
        yield "rejected_open_without_plant", [], stored.rejected.get(None, 0)
        for steward in self.roster.in_charge() if self.roster else ():
            plant = steward.row.name
            if plant in stored.plants:
                yield "rejected_open", [plant], stored.rejected.get(plant, 0)
                for name, labels, value in plant_samples(stored.plants[plant], steward.plan, wall_time):
                    yield name, [plant, *labels], value
