"""The daemon on PostgreSQL alone, the seam for further ways in, and Kafka added later."""

import asyncio
import json

import pytest

from taphole.cli import settings
from taphole.messages.incoming import Incoming
from taphole.model.errors import InputError, UnavailableError
from taphole.monitoring import way_state
from taphole.store.database import Database
from taphole.worker import way as seam
from taphole.worker.assignments import Assignments
from taphole.worker.context import Context
from taphole.worker.peers import Peers
from tests.support.floors import fields
from tests.support.plants import tiny_plant
from tests.support.rig import PATIENCE_SECONDS, wait_until

ALONE = {"env": {"TAPHOLE_KAFKA": ""}, "options": ("--method", "classic")}
PLANTS = ["tiny", *(f"plant-{number}" for number in range(15))]


def wheels(count):
    return fields("pieces_moulded", "06:30", machine="L1", product="wheel", count=count)


def is_planned(daemon):
    return all(each["plan_version"] and each["events"] == each["planned_events"] for each in daemon.get("/api/plants"))


def test_workers_share_plants_without_kafka_and_kafka_added_later_gets_what_is_in_force(rig, store):
    for name in PLANTS:
        store.load(plant=tiny_plant(name=name))
    store.send(b"a command, or an earlier run, leaves this for Kafka")
    first, second = (rig.serve(**ALONE, wait=False) for _ in range(2))

    def owners():
        return {owner.split(":")[1] for (owner,) in rig.sql("SELECT owner FROM plants WHERE owner IS NOT NULL")}

    wait_until(lambda: owners() == {str(first.process.pid), str(second.process.pid)})
    assert second.get("/readyz")["ways"] == {"http": "running"}
    assert second.request("/api/plants/tiny/events", [wheels(4), {"id": "bad"}]).json()["accepted"] == 1
    assert rig.sql("SELECT count(*) FROM outbox") == [(0,)]
    assert 'taphole_way_events_total{outcome="accepted",way="http"} 1.0' in second.request("/metrics").text
    first.kill()
    wait_until(lambda: owners() == {str(second.process.pid)} and is_planned(second))
    assert rig.sql("SELECT count(*) FROM outbox") == [(0,)]
    assert not list(rig.folder.glob("taphole-faust-*"))

    plan = second.get("/api/plants/tiny/plan")
    with_kafka = rig.serve(options=ALONE["options"])
    wait_until(lambda: owners() == {str(with_kafka.process.pid)})
    assert "set TAPHOLE_KAFKA here too" in wait_until(lambda: second.request("/readyz").json()["faults"])[0]
    sent = wait_until(lambda: [each.json() for each in rig.read("plans") if each.key == b"tiny"])
    assert (sent[-1]["version"], sent[-1]["moulding"]) == (plan["version"], plan["moulding"])
    wait_until(lambda: {b"tiny/L1", b"tiny/S2"} <= {each.key for each in rig.read("dispatch")})
    assert with_kafka.get("/readyz")["ways"] == dict.fromkeys(["http", "kafka", "mes"], "running")


def test_a_way_stores_hears_of_each_plan_and_shows_when_it_has_stopped(store, monkeypatch):
    monkeypatch.setattr(seam, "RETRY_SECONDS", 0.1)
    store.load()
    store.replan()
    context = Context(Database(store.url), None, "events", "classic", "")
    heard, faults = [], []

    async def until(condition):
        while not condition():
            await asyncio.sleep(0.02)

    async def play():
        peers = Peers(context)
        await peers.check_in()
        assignments = Assignments(context, peers)
        way = seam.Way("pigeon", context, assignments)

        async def deliver(in_force):
            faults.append(way.fault())
            if len(faults) == 1:
                raise UnavailableError("the loft is shut")
            heard.append(in_force)

        async def loop(way):
            if way.fault() == "pigeon: starting":
                raise UnavailableError("no bird")
            assert way.fault() == "pigeon: no bird"
            way.alive()
            await way.follow_plans(deliver)

        tasks = [asyncio.create_task(each) for each in (peers.run(), assignments.run(), seam.keep_running(way, loop))]
        await until(lambda: heard)
        assert (way.plants(), way.leads()) == (["tiny"], True)
        outcomes = await way.store([Incoming(json.dumps(wheels(4)).encode(), key=b"tiny")])
        assert [each.outcome for each in outcomes] == ["accepted"]
        await until(lambda: len(heard) == 2)
        monkeypatch.setattr(way_state, "SILENT_SECONDS", 0)
        assert "no sign of life" in way.fault()
        for task in tasks:
            task.cancel()

    asyncio.run(asyncio.wait_for(play(), PATIENCE_SECONDS))
    context.database.engine.dispose()
    assert faults == [None, "pigeon: the loft is shut", None]
    assert [json.loads(each.plan)["start"]["remaining"]["wheel"] for each in heard] == [34, 30]
    assert json.loads(heard[1].dispatch["L1"].message)["machine"] == "L1"
    counted = {"way": "pigeon", "outcome": "accepted"}
    assert context.metrics.registry.get_sample_value("taphole_way_events_total", counted) == 1


def test_a_login_for_kafka_without_its_address_is_refused(monkeypatch):
    monkeypatch.delenv("TAPHOLE_KAFKA", raising=False)
    monkeypatch.setenv("TAPHOLE_KAFKA_USERNAME", "taphole")
    with pytest.raises(InputError, match="TAPHOLE_KAFKA_USERNAME is set, but TAPHOLE_KAFKA is not"):
        settings.broker_if_any()
