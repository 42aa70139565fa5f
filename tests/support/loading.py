"""Loads plants in this process, which is quicker than the command."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import count

from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from taphole.store.database import Database
from taphole.usecases.load import load
from tests.support.floor_files import write_tiny
from tests.support.rig import Rig

_numbers = count(1)


@contextmanager
def tiny_loader(rig: Rig) -> Iterator[Callable[..., str]]:
    """Each call loads another tiny plant, and gives its name."""
    database = Database(rig.database_url)

    def new_plant(name=None, write=write_tiny, **changes) -> str:
        plant_file, orders_file = write(rig.folder, **changes)
        plant = read_plant(plant_file).model_copy(update={"name": name or f"plant-{next(_numbers)}"})
        with database.transaction() as connection:
            load(connection, plant, read_orders(orders_file, plant), "replace", datetime.now(UTC))
        return plant.name

    yield new_plant
    database.engine.dispose()
