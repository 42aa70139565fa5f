"""A what-if gives what the same events would give, and leaves no trace."""

import asyncio
import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from aiohttp.test_utils import TestClient, TestServer

from taphole.model import limits
from taphole.model.events import EVENT_TYPES
from taphole.solve.compose import METHODS
from taphole.store.catalogue import Catalogue
from taphole.store.database import Database
from taphole.web.server import Site, make_app
from tests.support.floor_files import event, moulded
from tests.support.live import metric, plan_after
from tests.support.rig import wait_until
from tests.support.suppositions import DOWN, EVERY_TYPE, RUSH

TABLES = ("plants", "events", "quantities", "products", "restatements", "plans", "promises", "checkpoints", "dispatch")


def begun(daemon, name):
    """An hour into its first day, with one report that is wrong."""
    plan_after(daemon, plant=name)
    past = [
        moulded("L1", "wheel", 3, plant=name),
        moulded("S1", "bolt", 300, plant=name, id="mistake"),
        event("machine_down", "07:00", plant=name, machine="S1"),
    ]
    daemon.post(f"/api/plants/{name}/events", past)
    plan_after(daemon, len(past), name)
    return name


@pytest.fixture
def plant(daemon, new_plant):
    return begun(daemon, new_plant())


def stored(rig, plant):
    rows = {
        table: rig.sql(
            f"SELECT t::text FROM {table} t WHERE {'name' if table == 'plants' else 'plant'} = %s ORDER BY 1", [plant]
        )
        for table in (*TABLES, "rejected")
    }
    return {table: hashlib.sha256(repr(found).encode()).hexdigest() for table, found in rows.items()}


def with_no_better_plan_between(daemon, plant, attempt):
    """The daemon's longer search may replace a plan once, at a moment of its own choosing."""
    for _ in range(2):
        version = plan_after(daemon, plant=plant)["version"]
        result = attempt()
        if plan_after(daemon, plant=plant)["version"] == version:
            return result
    pytest.fail("the plan keeps changing")


def tried_and_applied(daemon, plant):
    tried = daemon.post(f"/api/plants/{plant}/what-if", EVERY_TYPE)
    assert daemon.post(f"/api/plants/{plant}/events", tried["events"])["accepted"] == len(EVERY_TYPE)
    plan_after(daemon, 3 + len(EVERY_TYPE), plant)
    return tried, daemon.get(f"/api/plants/{plant}/plan?version={tried['changes']['from_version'] + 1}")


def test_a_what_if_of_every_event_type_equals_applying_its_events(daemon, new_plant):
    assert {each["type"] for each in EVERY_TYPE} == set(EVENT_TYPES) - {"heat_started"}
    # An attempt does not count if the daemon's longer search slipped a plan in between.
    attempts = (tried_and_applied(daemon, begun(daemon, new_plant())) for _ in range(5))
    tried, real = next((tried, real) for tried, real in attempts if real["events_seen"] > 3)
    assert tried["plan"]["start"]["remaining"]["bolt"] == 320
    assert [line["product"] for line in tried["changes"]["orders_new"]] == ["rush"]
    for part in ("start", "changeovers", "moulding", "pouring", "score", "hours", "orders", "trigger"):
        assert tried["plan"][part] == real[part], part


def test_a_breakdown_shows_its_cost_and_the_work_that_leaves_the_machine(daemon, plant):
    tried = daemon.post(f"/api/plants/{plant}/what-if", DOWN)
    changes = tried["changes"]
    assert tried["events"][0]["time"] == "2027-03-08T06:00:00+00:00"
    assert changes["after"]["cost"] > changes["before"]["cost"]
    assert any(move["before"] and move["before"]["machine"] == "L1" for move in changes["moves"])
    assert all(row["start_min"] >= 480 for row in tried["plan"]["moulding"] if row["machine"] == "L1")


def test_a_what_if_good_or_bad_leaves_nothing_behind(shared_rig, daemon, plant):
    def attempt():
        before = stored(shared_rig, plant), metric(daemon, "events_total", outcome="rejected")
        daemon.post(f"/api/plants/{plant}/what-if", EVERY_TYPE)
        bad = daemon.request(f"/api/plants/{plant}/what-if", [RUSH, DOWN | {"machine": "L9"}, 7])
        return before, (stored(shared_rig, plant), metric(daemon, "events_total", outcome="rejected")), bad

    before, after, bad = with_no_better_plan_between(daemon, plant, attempt)
    assert before == after
    assert bad.status == 422
    assert [result["outcome"] for result in bad.json()["results"]] == ["accepted", "rejected", "rejected"]
    assert "unknown machine 'L9'" in bad.json()["error"]

    # This takes the book's revision that the rush order had, so a cache that kept the rush order would show now.
    daemon.post(f"/api/plants/{plant}/events", event("order_changed", "07:00", plant, product="drum", quantity=7))
    orders = {line["product"]: line["quantity"] for line in plan_after(daemon, 4, plant)["orders"]}
    assert orders["drum"] == 7
    assert daemon.request(f"/api/plants/{plant}/events", moulded("L2", "rush", 1, plant=plant)).status == 422
    copies = wait_until(lambda: [m.json() for m in shared_rig.read("events") if m.key == plant.encode()][3:])
    assert [copy["product"] for copy in copies] == ["drum"]


def test_while_a_what_if_is_planned_events_are_stored_and_the_loop_is_free(shared_rig, daemon, plant, monkeypatch):
    """The routes run in this process here, so that the planner can be held at its start."""
    planning, go_on, plan = threading.Event(), threading.Event(), METHODS["classic"]

    def held(*arguments):
        planning.set()
        assert go_on.wait(60)
        return plan(*arguments)

    async def meanwhile():
        async with TestClient(TestServer(make_app(site))) as client:
            asked = asyncio.ensure_future(client.post(f"/api/plants/{plant}/what-if", json=RUSH))
            assert await asyncio.to_thread(planning.wait, 60)
            assert daemon.post(f"/api/plants/{plant}/events", moulded("L1", "wheel", 1, plant=plant))["accepted"] == 1
            go_on.set()
            assert (await asked).status == 200

    monkeypatch.setitem(METHODS, "classic", held)
    site = Site(Database(shared_rig.database_url), Catalogue(), None, "", "classic", lambda: None, None, None, None)
    asyncio.run(meanwhile())
    site.database.engine.dispose()


def test_past_the_limit_a_what_if_is_refused_while_the_others_wait(shared_rig, daemon, plant):
    answered, extra = threading.Semaphore(0), 2

    def ask():
        reply = daemon.request(f"/api/plants/{plant}/what-if", DOWN)
        answered.release()
        return reply

    with ThreadPoolExecutor(8) as pool:
        with psycopg.connect(shared_rig.database_url) as holder:
            holder.execute("SELECT 1 FROM plants WHERE name = %s FOR UPDATE", [plant])
            asked = [pool.submit(ask) for _ in range(limits.WHAT_IFS_AT_ONCE + extra)]
            assert all(answered.acquire(timeout=60) for _ in range(extra))
            assert daemon.request("/healthz").status == 200
        replies = [each.result() for each in asked]
    assert [reply.headers["Retry-After"] for reply in replies if reply.status == 429] == ["1"] * extra
    assert daemon.request(f"/api/plants/{plant}/what-if", DOWN).status == 200


def test_a_request_that_cannot_be_tried_says_why(shared_rig, daemon, plant):
    for name, body, status, words in [
        (plant, b"{", 400, "not JSON"),
        (plant, [DOWN] * (limits.WHAT_IF_EVENTS + 1), 400, "over the limit of 1,000"),
        (plant, DOWN | {"plant": "other"}, 422, "it was sent to"),
        (plant, {"type": "machine_up", "machine": "S1", "id": "mistake"}, 422, "conflict"),
        ("nowhere", DOWN, 404, "no plant"),
    ]:
        reply = daemon.request(f"/api/plants/{name}/what-if", body)
        assert (reply.status, words in reply.json()["error"]) == (status, True), reply.text
    shared_rig.sql("UPDATE plants SET void_versions = 1000 WHERE name = %s", [plant])
    assert daemon.request(f"/api/plants/{plant}/what-if", DOWN).status == 409
