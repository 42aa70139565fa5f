"""Signing in, and losing the daemon. It has a daemon of its own, on the wall clock."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests.support.floor_files import write_tiny
from tests.support.rig import wait_until
from tests.support.screens import press

ZONE = ZoneInfo("Asia/Tokyo")


def test_the_page_asks_for_the_token_shows_plant_time_and_says_when_the_daemon_is_lost(page, rig):
    daemon = rig.serve("wall", {"TAPHOLE_TOKEN": "open-sesame"}, options=("--method", "classic"))
    assert page.goto(daemon.url).status == 401
    page.get_by_label("Token").fill("guess")
    press(page, "Sign in")
    expect(page.locator(".fault")).to_contain_text("not the token")
    page.get_by_label("Token").fill("open-sesame")
    press(page, "Sign in")
    expect(page.get_by_text("No plant is loaded yet")).to_be_visible()

    first_day = datetime.now(ZONE).date() - timedelta(days=7)
    rig.load(*write_tiny(rig.folder, timezone=ZONE.key, first_day=first_day, days=20))
    expect(page.locator(".card")).to_have_count(7)
    wait_until(lambda: page.inner_text("#clock b") == f"{datetime.now(ZONE):%H:%M}")

    # A frozen daemon keeps its connections open, so only the page's own patience can tell.
    daemon.pause()
    expect(page.get_by_role("alert")).to_contain_text("No contact with Taphole")
    daemon.resume()
    expect(page.locator("#alarm")).to_be_hidden()

    press(page, "Sign out")
    expect(page.get_by_label("Token")).to_be_visible()
    expect(page.locator(".card")).to_have_count(0)
