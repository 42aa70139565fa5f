"""Plants and their order books, kept in memory for as long as the database says that they are unchanged."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import Connection, select

from taphole.floor.quantities import Lines
from taphole.model.orders import Book, Product
from taphole.model.plant import Plant
from taphole.store.changed_days import with_logged_days
from taphole.store.database import among
from taphole.store.log_tail import LogTail
from taphole.store.tables import plants, products

LINES: TypeAdapter[Lines] = TypeAdapter(Lines)


class PlantRow(NamedTuple):
    name: str
    loads: int
    loaded_at: datetime | None
    book_revision: int
    events: int
    latest_event_at: datetime | None
    waiting_since: datetime | None
    plan_version: int
    planned_events: int
    planned_loads: int
    void_versions: int
    """Plans up to this version were made under another calendar, so their minutes mean nothing now."""
    wake_at: datetime | None
    owner: str | None
    clock: str | None
    generation: int = 0
    """How many plants of this name were deleted before it."""

    def is_due(self, wall_time: datetime | None) -> bool:
        """Whether the plan in force is out of date."""
        overdue = wall_time is not None and self.wake_at is not None and wall_time >= self.wake_at
        return overdue or self.events > self.planned_events or self.loads != self.planned_loads

    def now(self, wall_time: datetime | None, plant: Plant) -> datetime:
        """`wall_time` is None where events set the clock."""
        return wall_time or self.latest_event_at or plant.clock.hour_start(0)


def wall_time_for(rows: Iterable[PlantRow], now: datetime) -> datetime | None:
    """For a command that stands in for the daemon: None if that last ran with events setting the clock."""
    clocks = {row.clock for row in rows}
    return None if "events" in clocks and "wall" not in clocks else now


class PlantGoneError(KeyError):
    """It was deleted while work on it was under way."""


class _Rows(dict[str, PlantRow]):
    def __missing__(self, name: str) -> PlantRow:
        raise PlantGoneError(name)


def plant_rows(
    connection: Connection, names: Iterable[str] | None = None, *, lock: bool = False
) -> dict[str, PlantRow]:
    # Locks are taken in one order, so that two workers cannot deadlock.
    query = select(*(plants.c[field] for field in PlantRow._fields)).order_by(plants.c.name)
    if names is not None:
        query = query.where(among(plants.c.name, list(names)))
    rows = connection.execute(query.with_for_update(key_share=True) if lock else query)
    return _Rows({row.name: PlantRow(*row) for row in rows})


def stored_plant(connection: Connection, name: str) -> Plant:
    return Plant.model_validate(connection.execute(select(plants.c.settings).where(plants.c.name == name)).scalar_one())


class Entry(NamedTuple):
    revision: int
    plant: Plant
    """With the days that events have changed."""
    book: Book
    """Every product that the plant has ever had. Shared between threads, so never changed."""


class Catalogue:
    def __init__(self) -> None:
        self._entries: dict[str, Entry] = {}
        self.tails: dict[str, LogTail] = {}
        self._generations: dict[str, int] = {}
        self.mapped: dict[tuple[str, int, int], Plant | None] = {}
        """By name, generation and load. None for a plant without `[mes]`."""

    def copy(self) -> "Catalogue":
        """For a transaction that will be rolled back."""
        other = Catalogue()
        other._entries, other.tails = self._entries.copy(), self.tails.copy()
        other._generations = self._generations.copy()
        return other

    def _forget_namesake(self, row: PlantRow) -> None:
        if self._generations.get(row.name, 0) != row.generation:
            self._entries.pop(row.name, None)
            self.tails.pop(row.name, None)
            self._generations[row.name] = row.generation

    def tail(self, connection: Connection, row: PlantRow) -> LogTail:
        """As with `entry`, ask only about what is committed."""
        self._forget_namesake(row)
        self.tails[row.name] = tail = self.tails.get(row.name, LogTail()).up_to(connection, row.name, row.events)
        return tail

    def entry(self, connection: Connection, row: PlantRow) -> Entry:
        """Ask before the transaction changes the plant, or a rollback would leave the change in memory."""
        self._forget_namesake(row)
        known = self._entries.get(row.name)
        if known is not None and known.revision == row.book_revision:
            return known
        base = known if known is not None and known.revision < row.book_revision else None
        changed = select(products.c.product, products.c.definition, products.c.lines).where(
            products.c.plant == row.name, products.c.book_revision > (base.revision if base else -1)
        )
        book = dict(base.book) if base else {}
        for code, definition, lines in connection.execute(changed):
            book[code] = Product.model_validate(definition).with_lines(LINES.validate_python(lines).values())
        plant = with_logged_days(connection, stored_plant(connection, row.name))
        self._entries[row.name] = entry = Entry(row.book_revision, plant, book)
        return entry
