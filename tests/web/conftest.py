"""One daemon for all these tests. Each test loads a plant of its own."""

from datetime import UTC, datetime
from itertools import count

import pytest

from taphole.files.order_book import read_orders
from taphole.files.plant_file import read_plant
from taphole.store.database import Database
from taphole.store.loading import load
from tests.support.floor_files import write_tiny
from tests.support.rig import Rig

_numbers = count(1)


@pytest.fixture(scope="package")
def shared_rig(compiled_planner, postgres, migrated_template, kafka, tmp_path_factory):
    with Rig(postgres.create_database(migrated_template), kafka.bootstrap, tmp_path_factory.mktemp("web")) as rig:
        yield rig


@pytest.fixture(scope="package")
def daemon(shared_rig):
    return shared_rig.serve(env={"TAPHOLE_PUBLIC_URL": "https://foundry.example"})


@pytest.fixture(scope="package")
def new_plant(shared_rig):
    """Loads a tiny plant, in this process since that is quicker than the command, and gives its name."""
    database = Database(shared_rig.database_url)

    def new_plant(name=None, **changes) -> str:
        plant_file, orders_file = write_tiny(shared_rig.folder, **changes)
        plant = read_plant(plant_file).model_copy(update={"name": name or f"plant-{next(_numbers)}"})
        with database.transaction() as connection:
            load(connection, plant, read_orders(orders_file, plant), "replace", datetime.now(UTC))
        return plant.name

    yield new_plant
    database.engine.dispose()
