"""Several workers share the plants, and no plant waits for another."""

import asyncio

import pytest

from taphole.kafka.broker import Broker
from taphole.model.topics import Topics
from taphole.store.database import Database
from taphole.store.plans import SupersededError, take_over
from taphole.worker.context import Context
from taphole.worker.replan import replan
from tests.faults.audit import stale_last_records
from tests.faults.clients import limit_message_size
from tests.faults.snags import CLASSIC, Gate, catch_in_a_replan, logged, owners
from tests.support.floor_files import event, moulded, write_tiny
from tests.support.live import metric, plan_after, published, state_after
from tests.support.rig import Daemon

# Partitions are dealt out in turn, and two workers get some of these each.
PLANTS = ("north", "south", "east", "west")


def speaks_for(daemon) -> set[str]:
    """The plants that have any series at all."""
    text = daemon.request("/metrics").text
    return {plant for plant in PLANTS if f'plant="{plant}"' in text}


def test_plants_spread_over_the_workers_and_any_worker_answers_for_any_plant(rig, tmp_path):
    first = rig.serve(options=CLASSIC, wait=False)
    for plant in PLANTS:
        rig.load(*write_tiny(tmp_path, plant))
    rig.wait_until(lambda: first.ready() and metric(first, "plan_version") == len(PLANTS))
    second = rig.serve(options=CLASSIC)

    def shared_out():
        now = owners(rig)
        shares = {daemon: {plant for plant in now if now[plant] is daemon} for daemon in (first, second)}
        return all(share and speaks_for(daemon) == share for daemon, share in shares.items()) and now

    for plant, owner in rig.wait_until(shared_out).items():
        other = second if owner is first else first
        other.post(f"/api/plants/{plant}/events", moulded("L1", "wheel", 4, plant=plant))
        assert plan_after(other, 1, plant) == owner.get(f"/api/plants/{plant}/plan")
        assert other.get(f"/api/plants/{plant}/state")["remaining"]["wheel"] == 30
        logged(owner, f"{plant} v2:")
        assert f"{plant} v2:" not in other.log.read_text()

    assert second.terminate() == 0
    rig.wait_until(lambda: speaks_for(first) == set(PLANTS))


def test_a_worker_paused_in_a_replan_cannot_store_it_after_a_takeover(rig):
    sleeper = catch_in_a_replan(rig, Daemon.pause)

    successor = rig.serve(options=CLASSIC)
    plan_after(successor, 2)
    rig.send(event("machine_up", "06:50", machine="L1"))
    plan = plan_after(successor, 3)
    assert successor.terminate() == 0
    sleeper.resume()
    rig.wait_until(lambda: owners(rig)["tiny"] is sleeper and sleeper.ready())
    assert sleeper.get("/api/plants/tiny/plan") == plan

    rig.send(event("iron_tapped", "06:55", kg=400))
    plans = {each["version"]: each["events_seen"] for each in published(rig, 5)}
    assert plans == {1: 0, 2: 1, 3: 2, 4: 3, 5: 4}
    rig.wait_until(lambda: not list(stale_last_records(rig)))
    assert "No new plan" not in sleeper.log.read_text(), "it is refused, and does not merely fail"


def test_only_the_worker_that_took_over_last_may_store_even_a_fresh_plan(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    database, broker = Database(rig.database_url), Broker((rig.bootstrap,), Topics(rig.topics.prefix))
    old, new = (Context(database, broker, "events", "classic", "") for _ in range(2))
    for context in (old, new):
        take_over(database, "tiny", context.name, "events")
    with pytest.raises(SupersededError):
        replan(old, "tiny", None)
    assert replan(new, "tiny", None)[0].version == 1
    database.engine.dispose()


def test_slow_failing_and_unreadable_plants_hold_up_no_other(rig, tmp_path):
    slow = ("slow-1", "slow-2", "slow-3")
    gate = Gate(rig, *slow)
    for plant in ("failing", "tiny"):
        rig.load(*write_tiny(tmp_path, plant))
    daemon = rig.serve(options=CLASSIC)
    gate.prime(daemon)
    published(rig, 1, "failing")
    gate.close()
    rig.sql("ALTER TABLE plans ADD CONSTRAINT snag CHECK (plant <> 'failing') NOT VALID")
    rig.send([event("machine_down", "06:40", plant, machine="L1") for plant in (*slow, "failing")])
    gate.wait_for(len(slow))
    rig.wait_until(lambda: metric(daemon, "replan_failures_total", plant="failing", reason="error"))
    rig.send([moulded("L1", "wheel", 1), event("machine_up", "06:50", "slow-1", machine="L1")])
    assert published(rig, 2)[-1]["events_seen"] == 1
    state_after(daemon, 3, "slow-1")
    gate.wait_for(len(slow))

    gate.open()
    rig.sql("ALTER TABLE plans DROP CONSTRAINT snag")
    plan_after(daemon, 3, "slow-1")
    plan_after(daemon, 1, "failing")

    # The plan in force is read when a plant is taken over, before any replan.
    ((body,),) = rig.sql("SELECT body FROM plans WHERE (plant, version) = ('failing', 2)")
    rig.sql("UPDATE plans SET body = 'spoilt' WHERE (plant, version) = ('failing', 2)")
    assert daemon.terminate() == 0
    daemon = rig.serve(options=CLASSIC)
    rig.wait_until(lambda: metric(daemon, "replan_failures_total", plant="failing", reason="error"))
    rig.send([moulded("L1", "wheel", 1, plant=plant) for plant in ("tiny", "failing")])
    published(rig, 3)
    rig.sql("UPDATE plans SET body = %s WHERE (plant, version) = ('failing', 2)", (body,))
    published(rig, 3, "failing")


def test_a_plan_that_the_broker_refuses_waits_alone(apache, rig, tmp_path):
    asyncio.run(limit_message_size(rig, "plans", 25_000))
    rig.load(*write_tiny(tmp_path, "large", days=20))
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve(options=CLASSIC)
    logged(daemon, "Kafka refuses a message for large")
    rig.send(moulded("L1", "wheel", 1))
    published(rig, 2)
    rig.wait_until(lambda: rig.sql("SELECT plant, topic FROM outbox") == [("large", "plans")])
    asyncio.run(limit_message_size(rig, "plans", 1_000_000))
    published(rig, 1, "large")
