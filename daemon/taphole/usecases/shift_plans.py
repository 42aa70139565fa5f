"""The plan that a shift is held to."""

from collections.abc import Sequence
from functools import lru_cache

from sqlalchemy import Connection

from taphole.explain.look_back.figures import Basis
from taphole.explain.look_back.period import Planned
from taphole.explain.look_back.rota import Turn
from taphole.floor.promises import Promise, promise_of
from taphole.model.orders import Book
from taphole.model.plan import Schedule
from taphole.model.plant import Plant
from taphole.store.catalogue import Catalogue, PlantRow
from taphole.store.plan_sources import plan_sources
from taphole.store.plans import plan_json
from taphole.store.shift_plans import PlanStarts, replaced_at


class ShiftPlans:
    def __init__(
        self, connection: Connection, catalogue: Catalogue, row: PlantRow, plant: Plant, promises: Sequence[Promise]
    ) -> None:
        self._connection, self._catalogue, self._row = connection, catalogue, row
        self._clock, self._promises = plant.clock, promises
        self._starts = PlanStarts.read(connection, row.name)
        self._stored = lru_cache(maxsize=2)(self._read)
        self._found: dict[tuple[float, float], Planned | None] = {}

    def __call__(self, turn: Turn) -> Planned | None:
        span = turn.from_min, 60.0 * turn.hours[-1] + 60
        if span not in self._found:
            self._found[span] = self._find(*span)
        return self._found[span]

    def _find(self, from_min: float, to_min: float) -> Planned | None:
        begins, ends = self._clock.time_at(from_min), self._clock.time_at(to_min, ending=True)
        version, thinned = self._starts.last_by(begins), False
        if version:
            plan, plant, _ = self._stored(version)
            minute, replaced = plant.clock.minute_at(begins), replaced_at(self._connection, self._row.name, version)
            thinned = replaced is not None and replaced <= minute and version + 1 not in self._starts.by_version
            if not thinned and minute < 60 * plan.end_hour:
                return self._planned("start", version, from_min, to_min)
        if not thinned and self._starts.by_version.get(version + 1, ends) < ends:
            return self._planned("first", version + 1, from_min, to_min)
        in_force = [p for p in self._promises if max(p.from_min, from_min) < min(p.to_min, to_min)]
        earlier = (
            heat for p in self._promises if p.to_min <= from_min for heat in p.heats if heat.start_min < p.to_min
        )
        under_way = [(heat.furnace, heat.end_min, heat.kg) for heat in earlier]
        return Planned("replanned", None, in_force, under_way) if in_force else None

    def _planned(self, basis: Basis, version: int, from_min: float, to_min: float) -> Planned:
        """The plan may count its minutes on another calendar, so the two are matched by the time of day."""
        plan, plant, book = self._stored(version)
        begins = max(self._clock.time_at(from_min), self._starts.by_version[version])
        by = round(self._clock.minute_at(begins) - plant.clock.minute_at(begins), 4)
        until = plant.clock.minute_at(self._clock.time_at(to_min, ending=True))
        promise = promise_of(plant, book, plan, until)
        under_way = [
            (name, start.ready_min + by, start.heat_kg)
            for name, start in plan.start.furnaces.items()
            if start.ready_min is not None and start.heat_kg
        ]
        return Planned(basis, version, [promise.moved(promise.from_min + by, until + by) if by else promise], under_way)

    def _read(self, version: int) -> tuple[Schedule, Plant, Book]:
        plan = Schedule.model_validate_json(plan_json(self._connection, self._row.name, version) or b"")
        return plan, *plan_sources(self._connection, self._catalogue, self._row, version)
