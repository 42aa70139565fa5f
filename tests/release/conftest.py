"""Every test runs once for each release's folder."""

import pytest

from tests.release.reading import RELEASES, restore


@pytest.fixture(scope="session", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def restored_template(release, postgres):
    restore(release, url := postgres.create_database())
    return url


@pytest.fixture
def restored(postgres, restored_template):
    url = postgres.create_database(restored_template)
    yield url
    postgres.drop_database(url)
