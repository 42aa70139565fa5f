"""Exporting, deleting and importing a plant, and the caps."""

import asyncio
import json
from pathlib import Path

import pytest
from aiokafka import AIOKafkaProducer
from sqlalchemy.exc import DBAPIError

from taphole.model import limits
from taphole.model.errors import InputError
from taphole.readers.orders.book import read_orders
from taphole.readers.plant_file import read_plant
from taphole.store.rejection_cap import drop_beyond_cap
from tests.support.floor_files import ORDERS, event, moulded, write_tiny
from tests.support.live import metric, plan_after
from tests.support.people import command
from tests.support.plants import tiny_book, tiny_plant
from tests.support.rig import wait_until

NEW = {"technology": "large", "iron_kg": 150, "moulding_min": 20, "quantity": 6}


@pytest.fixture
def run(store):
    store.settings = {"TAPHOLE_DATABASE_URL": store.url}
    return lambda *args, **options: command(store, *args, **options)


def work_a_morning(store):
    store.load()
    store.replan()
    store.send(moulded("L1", "wheel", 3, id="a"), event("order_changed", "07:10", product="=rüsh", **NEW), b"\xff\0")
    store.send(moulded("L9", "wheel", 1), event("machine_down", "09:30", machine="S1"))
    store.replan()


def contents(store):
    """Without what belongs to this database, and however the JSON is spaced."""
    tables = store.dump().keys() - {"outbox", "deleted_plants"}
    query = "SELECT (to_jsonb(t) - 'owner' - 'generation' {})::text FROM {} t ORDER BY 1"
    return {name: store.sql(query.format("- 'id'" * (name == "rejected"), name)) for name in tables}


def test_an_export_can_be_read_and_brings_the_deleted_plant_back_whole(store, run, tmp_path):
    work_a_morning(store)
    store.load(plant=tiny_plant().model_copy(update={"name": "other"}))
    before, state = contents(store), store.state()
    run("export", "tiny", tmp_path)
    assert read_plant(tmp_path / "plant.toml") == tiny_plant()
    assert read_orders(tmp_path / "orders.csv", tiny_plant()).keys() == {*tiny_book(), "=rüsh"}
    assert json.loads((tmp_path / "events.jsonl").read_text().split("\n")[0])["id"] == "a"
    with pytest.raises(InputError, match="holds files already"):
        run("export", "tiny", tmp_path)
    with pytest.raises(InputError, match="already"):
        run("import", tmp_path)

    with pytest.raises(InputError, match="nothing was deleted"):
        run("delete", "tiny", input="y\n")
    assert contents(store) == before
    run("delete", "tiny", input="tiny\n")
    after = store.dump()
    assert {name for name, rows in after.items() if "tiny" in str(rows)} == {"deleted_plants", "outbox"}
    assert store.sql("SELECT count(value) FROM outbox WHERE key LIKE 'tiny%'") == [(0,)]
    assert contents(store)["products"] == [row for row in before["products"] if "other" in row[0]] != []

    run("import", tmp_path)
    again = contents(store)
    # Gzipped JSON is compared as it reads, by exporting it again.
    assert {name for name in before if again[name] != before[name]} <= {"plans", "kept_books", "dispatch"}
    run("export", "tiny", tmp_path / "again")
    assert (tmp_path / "again/export.json").read_text() == (tmp_path / "export.json").read_text()
    store.restart()
    assert (store.state(), store.send(moulded("L1", "wheel", 3, id="a"))[0].outcome) == (state, "duplicate")
    assert run("rebuild", "--check").exit_code == 0
    assert (run("recompute", "tiny").exit_code, store.replan().version) == (0, 3)
    with pytest.raises(DBAPIError, match="append-only"):
        store.sql("DELETE FROM events")


@pytest.mark.parametrize("case", ["modern-jobbing", "modern-campaigns", "open-series"])
def test_a_modern_plants_exported_files_read_as_what_was_loaded(store, run, tmp_path, case):
    def read(folder):
        plant = read_plant(folder / "plant.toml")
        book = read_orders(folder / "orders.csv", plant)
        return plant.model_dump_json(), {code: each.with_lines(each.lines) for code, each in book.items()}

    folder = Path(__file__).parents[1] / "cases" / case
    run("load", folder / "plant.toml", folder / "orders.csv")
    run("export", read_plant(folder / "plant.toml").name, tmp_path)
    assert read(tmp_path) == read(folder)


def test_an_older_export_goes_on_from_the_last_version_and_an_edited_one_is_refused(store, run, tmp_path):
    work_a_morning(store)
    run("export", "tiny", tmp_path)
    store.send(moulded("L1", "wheel", 1, at="09:40"))
    assert store.replan().version == 3
    run("delete", "tiny", "--yes")
    path = tmp_path / "tables/quantities.jsonl"
    whole = path.read_bytes()
    path.write_bytes(whole.replace(b"34", b"43"))
    with pytest.raises(InputError, match=r"quantities\.jsonl: has changed"):
        run("import", tmp_path)
    assert store.sql("SELECT name FROM plants") == []
    path.write_bytes(whole)
    run("import", tmp_path)
    store.restart()
    assert (store.replan().version, store.remaining()) == (5, 31)


def test_a_running_daemon_drops_the_plant_and_a_replay_keeps_its_past_from_a_namesake(rig, tmp_path):
    command(rig, "load", *write_tiny(tmp_path))
    daemon = rig.serve(options=("--method", "classic"))
    rig.send([moulded("L1", "wheel", 3), event("order_changed", "07:10", product="rush", **NEW)])
    last = plan_after(daemon, 2)["version"]
    assert metric(daemon, "plan_version", plant="tiny")
    command(rig, "delete", "tiny", "--yes")
    wait_until(lambda: 'plant="tiny"' not in daemon.request("/metrics").text and not rig.sql("SELECT 1 FROM outbox"))
    assert (daemon.request("/api/plants/tiny/plan").status, daemon.ready()) == (404, True)
    for topic in ("plans", "dispatch"):
        assert set({each.key: each.value for each in rig.read(topic)}.values()) == {None}
    rig.send(moulded("L1", "wheel", 1))
    assert "was deleted" in wait_until(lambda: rig.sql("SELECT reason FROM rejected"))[0][0]

    command(rig, "load", *write_tiny(tmp_path, orders=ORDERS.replace("drum", "cog")))
    plan = plan_after(daemon)
    assert (plan["version"], "drum" in json.dumps(plan), "rush" in json.dumps(plan)) == (last + 1, False, False)
    assert "tiny: 2 messages were ignored" in command(rig, "replay").stdout
    assert daemon.get("/api/plants/tiny/state")["events"] == 0
    flood = "SELECT int8send(n), 'tiny', 'bad', '', '[]' FROM generate_series(1::int8, %s) n"
    rig.sql(f"INSERT INTO rejected (fingerprint, plant, reason, value, headers) {flood}", [limits.REJECTED_KEPT])
    wait_until(lambda: "Dropped 1 old refused messages of tiny" in daemon.log.read_text())
    assert metric(daemon, "rejected_dropped_total") == 1
    assert "Traceback" not in daemon.log.read_text()

    daemon.kill()
    # As if this database were a backup from before a deletion.
    publish_tombstone(rig)
    assert "tiny was deleted, and the backup has brought it back" in command(rig, "replay").stderr


def publish_tombstone(rig):
    async def send():
        async with AIOKafkaProducer(bootstrap_servers=rig.bootstrap) as producer:
            await producer.send_and_wait(rig.topics.plans, None, b"tiny")

    asyncio.run(send())


def test_refused_messages_are_capped_by_plant_resolved_ones_first_and_it_is_said(store, run, monkeypatch):
    monkeypatch.setattr(limits, "REJECTED_KEPT", 3)
    store.load()
    store.send(
        *(moulded("L9", "wheel", n) for n in range(5)), *(moulded("L1", "x", 1, plant=f"p{n}") for n in range(4))
    )
    run("rejected", "--dismiss", 5)
    assert drop_beyond_cap(store.database) == {"tiny": 2, "": 1}
    assert [id for (id,) in store.sql("SELECT id FROM rejected ORDER BY id")] == [2, 3, 4, 7, 8, 9]
    monkeypatch.setattr(limits, "REJECTED_BYTES", 200)
    assert drop_beyond_cap(store.database) == {"tiny": 2, "": 2}
    assert "4 of tiny were dropped at the cap" in run("rejected").stderr


def test_products_that_events_add_are_capped_until_a_book_lists_them(store, run, monkeypatch):
    monkeypatch.setattr(limits, "PRODUCTS_BROUGHT", 2)
    store.load()
    orders = [event("order_changed", "07:10", product=code, **NEW) for code in "abac"]
    store.send(orders[0])
    outcomes = store.send(*orders[1:])
    assert [each.outcome for each in outcomes] == ["accepted", "accepted", "rejected"]
    assert "added 2 products, which is the limit" in outcomes[-1].reason
    store.load(tiny_book() | {"a": tiny_book()["wheel"].model_copy(update={"code": "a"})})
    assert run("retry").stdout.startswith("1 accepted")
