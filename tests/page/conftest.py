"""One browser and one daemon for all these tests. Each test loads a plant of its own."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.live import plan_after
from tests.support.loading import tiny_loader
from tests.support.rig import Rig
from tests.support.screens import Floor
from tests.support.tools import needed

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    program = needed("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """Far from the plant's time zone. A script error, or anything that the page's policy blocks, fails the test."""
    with browser.new_context(timezone_id="America/Los_Angeles", viewport={"width": 1280, "height": 1000}) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error.stack or error.message))
        page.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
        yield page
    assert not errors


@pytest.fixture(scope="package")
def page_rig(browser, compiled_planner, postgres, migrated_template, kafka, tmp_path_factory):
    with Rig(postgres.create_database(migrated_template), kafka.bootstrap, tmp_path_factory.mktemp("page")) as rig:
        yield rig


@pytest.fixture(scope="package")
def daemon(page_rig):
    """The classic method makes no new plan unless there is news, so a plan that changes was changed by the test."""
    return page_rig.serve(options=("--method", "classic"))


@pytest.fixture
def open_floor(page, page_rig, daemon):
    """Loads a tiny plant and opens its page."""

    def open_floor(name=None, **changes) -> Floor:
        floor = Floor(page, daemon, new_plant(name, **changes))
        plan_after(daemon, plant=floor.quoted)
        floor.visit()
        return floor

    with tiny_loader(page_rig) as new_plant:
        yield open_floor


@pytest.fixture
def floor(open_floor):
    return open_floor()
