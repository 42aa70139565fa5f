"""How things stand, read when Prometheus asks. Only the worker in charge of a plant speaks for it."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from taphole.model.errors import UnavailableError
from taphole.model.plant import Plant
from taphole.store import outbox, queries
from taphole.store.catalogue import plant_rows
from taphole.stream.tap import Tap
from taphole.worker.context import Context
from taphole.worker.roster import Roster
from taphole.worker.steward import Steward

READ_SECONDS = 2.0
GAUGES = {
    "plan_version": ("The version of the plan in force.", ["plant"]),
    "plan_good_hours_ratio": ("The share of the plan's hours that are good.", ["plant"]),
    "iron_utilisation_ratio": ("The share of the melt that the plan pours.", ["plant"]),
    "machine_up": ("1 unless the machine is down.", ["plant", "machine"]),
    "remaining_moulds": ("Moulds ordered and not yet reported as made.", ["plant"]),
    "last_event_timestamp_seconds": ("The time of the plant's latest event; 0 before the first.", ["plant"]),
    "consumer_lag": ("Messages in this worker's partitions that are not yet stored.", []),
    "outbox_pending": ("Messages of all plants that wait for Kafka.", []),
}
Sample = tuple[str, list[str], float]


@dataclass
class Stored:
    plants: dict[str, Plant] = field(default_factory=dict)
    remaining: dict[str, int] = field(default_factory=dict)
    down: dict[str, list[str]] = field(default_factory=dict)
    letters: int = 0


class Gauges(Collector):
    def __init__(self, context: Context) -> None:
        self.context = context
        self.roster: Roster | None = None
        self.tap = Tap(context.broker)
        self._stored = Stored()
        self._reading: asyncio.Future[Stored] | None = None

    async def refresh(self) -> None:
        """While the database is away, the last figures stand."""
        if self.roster is None:
            return
        if self._reading is None or self._reading.done():
            names = [steward.row.name for steward in self.roster.in_charge()]
            self._reading = asyncio.ensure_future(asyncio.to_thread(self._read, names))
        with suppress(UnavailableError, TimeoutError):
            self._stored = await asyncio.wait_for(asyncio.shield(self._reading), READ_SECONDS)

    def _read(self, names: list[str]) -> Stored:
        with self.context.database.snapshot() as connection:
            rows = plant_rows(connection, names)
            return Stored(
                {name: self.context.catalogue.entry(connection, row).plant for name, row in rows.items()},
                queries.remaining_moulds(connection, names),
                queries.machines_down(connection, names),
                outbox.pending(connection),
            )

    def collect(self) -> Iterator[GaugeMetricFamily]:
        families = {
            name: GaugeMetricFamily(f"taphole_{name}", meaning, labels=labels)
            for name, (meaning, labels) in GAUGES.items()
        }
        for name, labels, value in self._samples():
            families[name].add_metric(labels, value)
        yield from families.values()

    def _samples(self) -> Iterator[Sample]:
        yield "consumer_lag", [], self.tap.lag + (sum(self.roster.stream.lag().values()) if self.roster else 0)
        yield "outbox_pending", [], self._stored.letters
        for steward in self.roster.in_charge() if self.roster else ():
            yield from self._of_plant(steward)

    def _of_plant(self, steward: Steward) -> Iterator[Sample]:
        row, plan, stored = steward.row, steward.plan, self._stored
        name = row.name
        yield "last_event_timestamp_seconds", [name], row.latest_event_at.timestamp() if row.latest_event_at else 0
        if name in stored.plants:
            yield "remaining_moulds", [name], stored.remaining.get(name, 0)
            for machine in stored.plants[name].machines:
                yield "machine_up", [name, machine], machine not in stored.down.get(name, ())
        if plan is not None:
            melt, poured = sum(hour.melt_kg for hour in plan.hours), sum(hour.poured_kg for hour in plan.hours)
            yield "plan_version", [name], plan.version
            yield "plan_good_hours_ratio", [name], plan.score.good_hours / plan.score.hours if plan.score.hours else 1
            yield "iron_utilisation_ratio", [name], min(1.0, poured / melt) if melt else 1
