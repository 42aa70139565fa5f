"""Which plants this worker looks after."""

import asyncio
from collections.abc import Mapping
from functools import partial
from typing import Any, Protocol

from taphole.kafka.event_stream import BATCH
from taphole.store.catalogue import PlantRow, plant_rows
from taphole.worker.backoff import in_thread, rest
from taphole.worker.context import Context
from taphole.worker.replanning import Replanner
from taphole.worker.time_sharing import TimeSharing

POLL_SECONDS = 0.2
"""How soon a load, or an event that another worker stored, is noticed."""


class Group(Protocol):
    """What shares the plants among the workers: Kafka's consumer group, or else `Peers`."""

    @property
    def confirmed(self) -> bool: ...

    def owns(self, plant: str | None) -> bool: ...

    def lag(self) -> Mapping[Any, int]: ...


class Assignments:
    def __init__(self, context: Context, stream: Group) -> None:
        self.context, self.stream = context, stream
        self.replanners: dict[str, Replanner] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._time_sharing = TimeSharing(
            behind=lambda: context.backlog.is_there() or sum(stream.lag().values()) > BATCH
        )

    def in_charge(self) -> list[Replanner]:
        return [replanner for replanner in self.replanners.values() if replanner.in_charge]

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            while True:
                rows = await in_thread("read the plants", self._read)
                for name, each in list(self.replanners.items()):
                    if name not in rows or rows[name].generation != each.row.generation:
                        self._drop(name, "%s was deleted")
                # In a rebalance or an outage, plants stay here until another worker takes them.
                if self.stream.confirmed:
                    self._assign({name: row for name, row in rows.items() if self.stream.owns(name)}, group)
                for name in self.replanners.keys() & rows.keys():
                    self.replanners[name].update(rows[name])
                await rest(self.context.events_stored, POLL_SECONDS)

    def _read(self) -> dict[str, PlantRow]:
        with self.context.database.transaction() as connection:
            return plant_rows(connection)

    def _is_assigned(self, plant: str) -> bool:
        return self.stream.confirmed and self.stream.owns(plant)

    def _drop(self, name: str, why: str) -> None:
        self._tasks.pop(name).cancel()
        self.replanners.pop(name).log.info(why, name)
        self.context.metrics.forget(name)

    def _assign(self, owned: dict[str, PlantRow], group: asyncio.TaskGroup) -> None:
        for name in self.replanners.keys() - owned.keys():
            self._drop(name, "Handing %s over")
        for name, row in owned.items():
            if name not in self.replanners:
                self.context.metrics.welcome(name)
                self.replanners[name] = Replanner(
                    self.context, row, self._time_sharing, partial(self._is_assigned, name)
                )
                self._tasks[name] = group.create_task(self.replanners[name].run())
