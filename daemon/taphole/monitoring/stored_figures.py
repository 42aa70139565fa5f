"""Reads the stored figures for a scrape, and again only what can have changed since the last."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import Connection

from taphole.floor.reports import closing_time
from taphole.model.plan import HourTotal
from taphole.model.plant import Plant
from taphole.monitoring.watched import Watched
from taphole.store import figures, queries
from taphole.store.catalogue import Entry, PlantRow, plant_rows
from taphole.store.figures import Reported
from taphole.store.melt_shop import MeltShop, melt_shops

RECOUNT_AFTER = 50
"""Rejections may be many. Counting them waits this many times as long as it last took."""


@dataclass(frozen=True)
class LastHour:
    reported: Reported | None = None
    planned: HourTotal | None = None
    waiting: tuple[int, bool] | None = None
    """The latest hour that had ended when this was read, and whether it was still taking reports."""


@dataclass(frozen=True)
class PlantFigures:
    row: PlantRow
    plant: Plant
    remaining: int
    down: Sequence[str]
    last_hour: LastHour
    due_seconds: float
    melt_shop: MeltShop = field(default_factory=MeltShop)


@dataclass(frozen=True)
class Stored:
    plants: dict[str, PlantFigures] = field(default_factory=dict)
    plants_loaded: int = 0
    letters: int = 0
    oldest_letter_seconds: float = 0
    rejected: dict[str | None, int] = field(default_factory=dict)


class FigureReader:
    def __init__(self, context: Watched) -> None:
        self.context = context
        self.stored = Stored()
        self._recount_at = 0.0
        self._load_seen_at: dict[str, float] = {}

    def read(self, names: Sequence[str]) -> None:
        """This blocks, and only one may run at a time."""
        wall_time, known = self.context.wall_time(), self.stored.plants
        with self.context.database.snapshot() as connection:
            loaded = plant_rows(connection)
            rows = [loaded[name] for name in names if name in loaded]
            known = {
                name: each
                for name, each in known.items()
                if name in loaded and loaded[name].generation == each.row.generation
            }
            changed = [row.name for row in rows if row.name not in known or _news(known[row.name].row) != _news(row)]
            remaining = queries.remaining_moulds(connection, changed)
            down, shops = queries.machines_down(connection, names), melt_shops(connection, names)
            due = self._due_seconds(connection, rows, wall_time)
            plants = {}
            for row in rows:
                name, entry = row.name, self.context.catalogue.entry(connection, row)
                left = remaining.get(name, 0) if name in changed else known[name].remaining
                last_hour = _last_hour(connection, row, entry, row.now(wall_time, entry.plant), known.get(name))
                shop = shops.get(name) or MeltShop()
                plants[name] = PlantFigures(row, entry.plant, left, down.get(name, ()), last_hour, due[name], shop)
            self.stored = Stored(plants, len(loaded), *figures.outbox_backlog(connection), self._rejected(connection))

    def _due_seconds(
        self, connection: Connection, rows: list[PlantRow], wall_time: datetime | None
    ) -> dict[str, float]:
        by_event, now = figures.unplanned_seconds(connection, [row.name for row in rows]), time.monotonic()
        # A load's time is stored on the plant's clock only, so its wait counts from when it was first seen here.
        loads = [row.name for row in rows if row.loads != row.planned_loads]
        self._load_seen_at = {name: self._load_seen_at.get(name, now) for name in loads}
        return {
            row.name: max(
                by_event.get(row.name, 0.0),
                now - self._load_seen_at.get(row.name, now),
                (wall_time - row.wake_at).total_seconds() if wall_time and row.wake_at else 0.0,
            )
            for row in rows
        }

    def _rejected(self, connection: Connection) -> dict[str | None, int]:
        if (began := time.monotonic()) < self._recount_at:
            return self.stored.rejected
        counts = figures.open_rejections(connection)
        self._recount_at = began + RECOUNT_AFTER * (time.monotonic() - began)
        return counts


def _news(row: PlantRow) -> tuple[int, int]:
    return row.events, row.loads


def _last_hour(
    connection: Connection, row: PlantRow, entry: Entry, now: datetime, known: PlantFigures | None
) -> LastHour:
    ended = int(entry.plant.clock.minute_at(now) // 60) - 1
    waiting = ended, ended >= 0 and now < closing_time(entry.plant, ended)
    before = known.last_hour if known and known.row.loads == row.loads else LastHour()
    if known and before.waiting == waiting and known.row.events == row.events:
        return before
    reported = figures.last_closed_hour(connection, entry, now)
    if reported is None:
        return LastHour(waiting=waiting)
    if before.planned is not None and before.planned.hour == reported.hour:
        return LastHour(reported, before.planned, waiting)
    return LastHour(reported, figures.planned_for(connection, row, entry, reported.hour), waiting)
