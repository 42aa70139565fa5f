"""One daemon for all these tests. Each test loads a plant of its own."""

import pytest

from tests.support.loading import tiny_loader
from tests.support.rig import Rig


@pytest.fixture(scope="package")
def shared_rig(compiled_planner, postgres, migrated_template, kafka, tmp_path_factory):
    with Rig(postgres.create_database(migrated_template), kafka.bootstrap, tmp_path_factory.mktemp("web")) as rig:
        yield rig


@pytest.fixture(scope="package")
def daemon(shared_rig):
    return shared_rig.serve(env={"TAPHOLE_PUBLIC_URL": "https://foundry.example"})


@pytest.fixture(scope="package")
def new_plant(shared_rig):
    with tiny_loader(shared_rig) as new_plant:
        yield new_plant
