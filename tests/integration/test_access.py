"""The token, and secrets that must show nowhere."""

import hmac
import socket
from urllib.parse import quote, urlsplit

import pytest
from click.testing import CliRunner
from psycopg import sql

from taphole.cli.embedded.child import LOOPBACK, free_port
from taphole.cli.serve import serve
from taphole.model.errors import InputError
from taphole.web.server import make_app
from taphole.web.session import is_token
from tests.support.floor_files import moulded, write_tiny
from tests.support.live import plan_after

MARK = "k33p"
TOKEN = f"{MARK}-t0ken"
PASSWORD = f"{MARK} @:/?#%&'\"\\é{MARK}"


def routes():
    """Read from the application, so that a new route is covered without anyone remembering it."""
    found = [(route.method, route.resource.canonical) for route in make_app(None).router.routes()]
    return [(method, path.replace("{name}", "tiny")) for method, path in found if method != "HEAD"]


def send_raw(daemon, request: bytes) -> bytes:
    with socket.create_connection((LOOPBACK, urlsplit(daemon.url).port), timeout=60) as connection:
        connection.sendall(request)
        return connection.recv(12)


def test_everything_but_health_and_metrics_needs_the_token(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve(env={"TAPHOLE_TOKEN": TOKEN + "\n", "TAPHOLE_LOG_LEVEL": "debug"})
    right = {"Authorization": f"Bearer {TOKEN}"}
    wrong = ["", "Bearer", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}x", f"Basic {TOKEN}", TOKEN, "Bearer \xff"]
    answered = set()
    for method, path in [*routes(), ("GET", "/nowhere"), ("GET", "/metrics/../api/plants")]:
        body = moulded("L1", "wheel", 1) if method == "POST" else None
        for headers in [{}, *({"Authorization": value} for value in wrong)]:
            if daemon.request(path, body, headers).status not in (401, 429):
                answered.add(path)
    files = {path for path in answered if path.startswith("/static")}
    assert answered - files == {"/healthz", "/readyz", "/metrics", "/sign-out"}
    assert daemon.get("/api/plants/tiny/state", right)["events"] == 0
    assert daemon.post("/api/plants/tiny/events", moulded("L1", "wheel", 1), right)["accepted"] == 1
    for line in (f"Authorization : Bearer {TOKEN}", f"Authorization: Bearer {TOKEN}\0"):
        assert send_raw(daemon, f"GET /api/plants HTTP/1.1\r\nHost: x\r\n{line}\r\n\r\n".encode()).endswith(b"400")
    assert MARK not in daemon.request("/metrics").text
    assert daemon.terminate() == 0
    assert MARK not in daemon.log.read_text()


def test_a_guess_of_any_length_gets_the_same_constant_time_comparison(monkeypatch):
    lengths, compare = [], hmac.compare_digest
    monkeypatch.setattr(hmac, "compare_digest", lambda *pair: lengths.append([*map(len, pair)]) or compare(*pair))
    assert [is_token(guess, TOKEN) for guess in ("", "x" * 999, "\udcff", TOKEN)] == [False, False, False, True]
    assert lengths == [[32, 32]] * 4


def test_without_a_token_serve_refuses_other_addresses_before_it_makes_a_socket(monkeypatch):
    # With no sockets to be had, even a broken guard cannot open a port.
    monkeypatch.setattr(socket, "socket", lambda *_, **__: pytest.fail("it made a socket"))
    env = {"TAPHOLE_DATABASE_URL": f"postgresql://{LOOPBACK}/none", "TAPHOLE_KAFKA": f"{LOOPBACK}:1"}
    with pytest.raises(InputError, match="other machines can reach; set TAPHOLE_TOKEN"):
        CliRunner().invoke(serve, env=env | {"TAPHOLE_HTTP": "0.0.0.0:0", "TAPHOLE_TOKEN": ""}, catch_exceptions=False)


def test_the_database_password_shows_nowhere_whether_right_wrong_or_unanswered(rig, postgres, tmp_path):
    name = urlsplit(rig.database_url).path[1:]
    rig.sql(sql.SQL("CREATE ROLE {} SUPERUSER LOGIN PASSWORD {}").format(sql.Identifier(name), sql.Literal(PASSWORD)))
    secret, place = quote(PASSWORD, safe=""), f"{LOOPBACK}:{postgres.port}/{name}"
    right, seen = f"postgresql://{name}:{secret}@{place}", []
    for url, code, words in [
        (f"postgresql://{name}:{secret}x@{place}", 1, "password authentication failed"),
        (f"postgresql://{name}@{place}?password={secret}x", 1, "password authentication failed"),
        (f"postgresql://{name}:{secret}@{LOOPBACK}:{free_port()}/{name}", 1, "out of reach"),
        (f"postgresql://{name}:{secret}", 2, "not an address"),
        (f"mysql://{name}:{secret}@{place}", 2, "not a PostgreSQL address"),
    ]:
        done = rig.run("migrate", env={"TAPHOLE_DATABASE_URL": url}, check=False)
        assert (done.returncode, words in done.stderr) == (code, True), done.stderr
        seen += [done.stdout, done.stderr]

    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve(env={"TAPHOLE_DATABASE_URL": right, "TAPHOLE_LOG_LEVEL": "debug"})
    plan_after(daemon)

    def look(words):
        rig.wait_until(lambda: words in daemon.request("/readyz").text)
        seen.extend(daemon.request(path).text for path in ("/readyz", "/metrics", "/api/plants"))

    rig.sql(f"ALTER ROLE {name} PASSWORD 'changed'")
    rig.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = %s", [name])
    look("password authentication failed")
    postgres.stop()
    look("Connection refused")
    rig.wait_until(lambda: "PostgreSQL at" in daemon.log.read_text())
    assert [text for text in [*seen, daemon.log.read_text()] if MARK in text] == []
