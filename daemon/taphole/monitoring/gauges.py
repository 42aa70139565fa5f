"""How things stand, read when Prometheus asks. Only the worker in charge of a plant speaks for it."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import suppress

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from taphole.model.errors import UnavailableError
from taphole.model.plan import Plan
from taphole.monitoring.health import Health
from taphole.monitoring.plant_gauges import PLANT_GAUGES, Sample, plant_samples
from taphole.monitoring.stored_figures import FigureReader
from taphole.monitoring.unread_topics import UnreadTopics
from taphole.monitoring.watched import Watched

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
GAUGES["way_up"] = ("0 while a way in has stopped. /readyz says why.", ["way"])


class Gauges(Collector):
    def __init__(self, context: Watched, health: Health) -> None:
        self.context, self.health = context, health
        self.in_charge: Callable[[], dict[str, Plan | None]] | None = None
        """This worker's plants, with their plans. None until it has started."""
        self.lags: list[Callable[[], int]] = []
        self.unread = UnreadTopics()
        self._figures = FigureReader(context)
        self._ready = False
        self._reading: asyncio.Future[None] | None = None

    async def refresh(self) -> None:
        faults, _ = await asyncio.gather(self.health.faults(), self._read())
        self._ready = not faults

    async def _read(self) -> None:
        """While the database is away, the last figures stand."""
        if self.in_charge is None:
            return
        if self._reading is None or self._reading.done():
            names = list(self.in_charge())
            self._reading = asyncio.ensure_future(asyncio.to_thread(self._figures.read, names))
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
        stored, wall_time = self._figures.stored, self.context.wall_time()
        yield "ready", [], self._ready
        for way, fault in self.health.way_faults().items():
            yield "way_up", [way], fault is None
        yield "consumer_lag", [], sum(lag() for lag in self.lags)
        yield "topics_unread", [], len(self.unread.reasons())
        yield "plants_loaded", [], stored.plants_loaded
        yield "outbox_pending", [], stored.letters
        yield "outbox_oldest_age_seconds", [], stored.oldest_letter_seconds
        yield "rejected_open_without_plant", [], stored.rejected.get(None, 0)
        for plant, plan in self.in_charge().items() if self.in_charge else ():
            if plant in stored.plants:
                yield "rejected_open", [plant], stored.rejected.get(plant, 0)
                for name, labels, value in plant_samples(stored.plants[plant], plan, wall_time):
                    yield name, [plant, *labels], value
