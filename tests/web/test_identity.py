"""The first user, wrong guesses and single sign-on. The routes run in this process, on loopback."""

import asyncio
from contextlib import contextmanager
from ipaddress import ip_address, ip_network

import pytest
from aiohttp import DummyCookieJar
from aiohttp.test_utils import TestClient, TestServer

from taphole.cli import settings
from taphole.model.errors import InputError
from taphole.store import users
from taphole.web import guesses
from taphole.web.server import Site, make_app
from taphole.web.session import COOKIE, new_session
from taphole.web.sign_on import SignOn
from tests.support.people import bearer


@contextmanager
def serving(store, token=None, sign_on=None):
    site = Site(store.database, None, token, "https://foundry.example", "classic", *[None] * 4, sign_on=sign_on)

    async def start():
        client = TestClient(TestServer(make_app(site), host="127.0.0.1"), cookie_jar=DummyCookieJar())
        await client.start_server()
        return client

    async def fetch(headers, path, body):
        async with client.request("GET" if body is None else "POST", path, headers=headers, json=body) as reply:
            reply.said = await reply.json()
            return reply

    with asyncio.Runner() as runner:
        client = runner.run(start())
        yield lambda headers=None, path="/api/me", body=None: runner.run(fetch(headers, path, body))
        runner.run(client.close())


def change(store, act, *args):
    with store.database.transaction() as connection:
        return act(connection, *args)


def test_the_first_user_closes_an_open_daemon_and_removing_the_last_does_not_open_it(store):
    with serving(store) as ask:
        assert (ask().said["name"], ask().said["role"], ask(bearer("any")).status) == (None, "planner", 200)
        token = change(store, users.add_user, "ann", "viewer")
        assert (ask().status, ask(bearer(token) | {"Host": "floor.example"}).said["name"]) == (401, "ann")
        change(store, users.remove_user, "ann")
        assert (ask().status, ask(bearer(token)).status) == (401, 401)
        change(store, users.forget_users)
        assert ask().status == 200


@pytest.mark.parametrize(("shared", "while_guessing"), [("short", 429), ("x" * 32, 200)])
def test_wrong_guesses_are_limited_and_bar_only_a_token_that_could_be_guessed(store, shared, while_guessing):
    token = change(store, users.add_user, "ann", "viewer")
    with serving(store, shared) as ask:
        screen = {"Cookie": ask(None, "/sign-in", {"token": shared}).headers["Set-Cookie"].partition(";")[0]}
        assert [ask(bearer(f"guess {n}")).status for n in range(12)] == [401] * 10 + [429] * 2
        refused = ask({"X-Forwarded-For": "192.0.2.1"}, "/sign-in", {"token": "another"})
        assert (refused.status, 0 < int(refused.headers["Retry-After"]) <= 60) == (429, True)
        assert [ask(each).status for each in (bearer(shared), bearer(token), screen)] == [while_guessing, 200, 200]


def test_an_outdated_token_bars_nobody_but_made_up_cookies_count_as_guesses(store):
    with serving(store, "short") as ask:
        assert [ask(bearer("outdated")).status for _ in range(12)][-1] == 429
        assert ask(bearer("short")).status == 200
        cookies = [{"Cookie": f"{COOKIE}={new_session(guess, 4e9)}"} for guess in (*"abcdefghi", "short")]
        assert [ask(cookie).status for cookie in cookies] == [401] * 9 + [429]


def test_the_limit_is_by_address_ends_with_its_minute_and_is_bounded(monkeypatch):
    monkeypatch.setattr(guesses, "REMEMBERED", 3)
    now = [0]
    limit = guesses.Guesses(lambda: now[0])

    def guess(address):
        for n in range(10):
            limit.note_wrong(limit.tally(ip_address(address)), str(n))

    def barred(*addresses):
        return [limit.tally(ip_address(each)).is_guessing for each in addresses]

    guess("192.0.2.1"), guess("2001:db8::1")
    assert barred("192.0.2.1", "192.0.2.2", "2001:db8::2") == [True, False, True]
    now[0] = 60
    assert barred("192.0.2.1", "2001:db8::1") == [False, False]
    for n in range(1, 5):
        guess(f"192.0.2.{n}")
    assert barred("192.0.2.4", "192.0.2.1") == [True, False]


def test_the_proxys_header_counts_only_when_told_to_and_only_from_the_proxy(store):
    change(store, users.add_user, "ann@works.example", "reporter")
    ann = {"Remote-User": "Ann@works.example"}
    for sign_on in (None, SignOn("Remote-User", (ip_network("192.0.2.7"),))):
        with serving(store, sign_on=sign_on) as ask:
            assert ask(ann | {"X-Forwarded-For": "192.0.2.7", "Forwarded": "for=192.0.2.7"}).status == 401
    with serving(store, "token", SignOn("Remote-User", (ip_network("127.0.0.1"),))) as ask:
        said = ask(ann | {"Host": "foundry.example"}).said
        assert (said["name"], said["role"], said["can_sign_out"]) == ("ann@works.example", "reporter", False)
        assert (ask().status, ask(bearer("token")).status) == (401, 200)
        for headers in (
            {"Remote-User": "stranger"},
            {"Remote-User": "TAPHOLE_TOKEN"},
            [("Remote-User", "ann@works.example"), ("Remote-User", "bob")],
            ann | {"Host": "other.example"},
            ann | {"Sec-Fetch-Site": "cross-site"},
        ):
            assert ask(headers).status == 403, headers
        posts = [ask(ann | more, "/api/plants/x/events", []).status for more in ({}, {"Origin": "https://a.example"})]
        assert posts == [404, 403]


@pytest.mark.parametrize(
    ("header", "addresses"),
    [("User", ""), ("", "10.0.0.5"), ("a b", "10.0.0.5"), ("User", "0.0.0.0/0"), ("User", "px")],
)
def test_half_set_or_boundless_sign_on_is_refused(monkeypatch, header, addresses):
    monkeypatch.setenv("TAPHOLE_PROXY_USER_HEADER", header)
    monkeypatch.setenv("TAPHOLE_PROXY_ADDRESSES", addresses)
    with pytest.raises(InputError, match="TAPHOLE_PROXY_"):
        settings.sign_on()
