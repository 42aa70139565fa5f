"""The cookie, and what other sites cannot do."""

import time
from http.cookies import SimpleCookie

import pytest

from taphole.web.session import COOKIE, SESSION_SECONDS, is_session, new_session
from tests.support.floor_files import moulded
from tests.support.rig import Rig, wait_until

TOKEN = "the-t0ken"
OTHER_SITES = [
    {"Origin": "https://other.example"},
    {"Origin": "https://foundry.example.other.example"},
    {"Origin": "http://127.0.0.1:1"},
    {"Origin": "null"},
    {"Origin": "http://["},
    {"Sec-Fetch-Site": "cross-site"},
    {"Sec-Fetch-Site": "same-site"},
]


@pytest.fixture(scope="module")
def guarded(postgres, migrated_template, kafka, tmp_path_factory):
    """It has a database of its own, or it would take plants away from the shared daemon."""
    with Rig(postgres.create_database(migrated_template), kafka.bootstrap, tmp_path_factory.mktemp("token")) as rig:
        daemon = rig.serve(env={"TAPHOLE_TOKEN": TOKEN}, wait=False)
        wait_until(lambda: "Listening" in daemon.log.read_text())
        yield daemon


def cookie_from(reply):
    return SimpleCookie(reply.headers["Set-Cookie"])[COOKIE]


def test_the_token_buys_a_cookie_that_scripts_and_other_sites_cannot_use(guarded):
    for body in ({"token": TOKEN + "x"}, {"token": 7}, {}, b"token=" + TOKEN.encode(), {"token": "x" * 70_000}):
        reply = guarded.request("/sign-in", body)
        assert (reply.status, "Set-Cookie" in reply.headers) == (401, False)
    cookie = cookie_from(guarded.request("/sign-in", {"token": TOKEN}))
    assert (cookie["httponly"], cookie["samesite"], cookie["secure"], cookie["path"]) == (True, "Strict", "", "/")
    assert TOKEN not in cookie.value
    for value, status in [(cookie.value, 200), (cookie.value[:-1], 401), (TOKEN, 401), ("", 401)]:
        assert guarded.request("/api/plants", headers={"Cookie": f"{COOKIE}={value}"}).status == status
    assert cookie_from(guarded.request("/sign-out", b""))["max-age"] == "0"


def test_behind_https_the_cookie_is_secure(guarded):
    for headers in ({"X-Forwarded-Proto": "https"}, {"Origin": "https://floor.example", "Host": "floor.example"}):
        assert cookie_from(guarded.request("/sign-in", {"token": TOKEN}, headers))["secure"] is True


def test_a_cookie_made_by_another_process_holds_until_it_expires_or_the_token_changes(guarded):
    cookie = new_session(TOKEN, time.time())
    assert guarded.request("/api/plants", headers={"Cookie": f"{COOKIE}={cookie}"}).status == 200
    old = new_session(TOKEN, 0)
    assert [is_session(old, TOKEN, now) for now in (SESSION_SECONDS - 1, SESSION_SECONDS)] == [True, False]
    assert not is_session(old, "a new token", 0)
    assert not is_session("9" + old, TOKEN, 0)


def test_another_site_cannot_post_with_or_without_a_token(daemon, guarded, new_plant):
    plant = new_plant()
    cookie = {"Cookie": f"{COOKIE}={new_session(TOKEN, time.time())}"}
    for server in (daemon, guarded):
        for path in (
            "/sign-in",
            "/sign-out",
            *(f"/api/plants/{plant}/{end}" for end in ("events", "what-if", "orders")),
        ):
            for headers in OTHER_SITES:
                reply = server.request(path, moulded("L1", "wheel", 1, plant=plant), cookie | headers)
                assert reply.status == 403, (path, headers)
    assert daemon.get(f"/api/plants/{plant}/state", OTHER_SITES[-2])["events"] == 0


def test_the_page_itself_a_proxy_and_curl_can_post(daemon, new_plant):
    plant = new_plant()
    for headers in [
        {"Content-Type": "application/x-www-form-urlencoded"},
        {"Content-Type": "text/plain"},
        {"Origin": daemon.url},
        {"Origin": "https://foundry.example"},
        {"Origin": "https://proxy.example", "Sec-Fetch-Site": "same-origin"},
    ]:
        assert daemon.post(f"/api/plants/{plant}/events", moulded("L1", "wheel", 1, plant=plant), headers)["accepted"]


def test_without_a_token_only_the_daemons_own_names_are_served(daemon, guarded):
    own = ["localhost:8750", "LOCALHOST", "127.0.0.1", "[::1]:8750", "foundry.example"]
    other = ["other.example", "127.0.0.1.other.example", "localhost.other.example:8750", "192.0.2.1", "["]
    assert [host for host in own + other if daemon.request("/api/plants", None, {"Host": host}).status == 403] == other
    assert guarded.request("/api/plants", None, {"Host": other[0], "Authorization": f"Bearer {TOKEN}"}).status == 200
