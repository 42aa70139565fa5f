"""Every event counts once, and ends up in the last published plan."""

import asyncio
import base64
import json

from tests.faults.audit import stale_last_records
from tests.faults.clients import publish, transact
from tests.faults.snags import CLASSIC, catch_in_a_replan
from tests.support.floor_files import event, moulded, write_tiny
from tests.support.live import metric, plan_after, published, state_after
from tests.support.rig import Daemon


def test_only_committed_transactions_count_and_a_changed_repeat_is_a_conflict(apache, rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve(options=CLASSIC)
    first, lost, second = (moulded("L1", "wheel", count) for count in (1, 2, 4))
    changed = first | {"count": 8}

    def records(*events):
        return [(b"tiny", json.dumps(each).encode()) for each in events]

    # Had the aborted version of `second` been read, the committed one would be a conflict too.
    aborted = [*records(lost, second | {"count": 16}), (b"tiny", b"junk")]
    asyncio.run(transact(rig, (records(first), True), (aborted, False), (records(changed, first, second), True)))
    assert len(rig.read("events")) == 7, "the aborted records are on the topic"
    assert state_after(daemon, 2)["remaining"]["wheel"] == 34 - 1 - 4
    assert rig.sql("SELECT id FROM events ORDER BY number") == [(first["id"],), (second["id"],)]
    (note,) = (message.json() for message in rig.wait_until(lambda: rig.read("rejected")))
    assert note["reason"].startswith("conflict")
    assert json.loads(base64.b64decode(note["value_base64"])) == changed
    assert metric(daemon, "events_total", outcome="duplicate") == 1


def test_an_event_stored_by_a_worker_that_dies_before_planning_is_planned_by_the_next(rig):
    catch_in_a_replan(rig, Daemon.kill)
    assert rig.sql("SELECT events, planned_events, plan_version FROM plants") == [(2, 1, 2)]

    rig.serve(options=CLASSIC)
    plan = published(rig, 3)[-1]
    assert (plan["events_seen"], [stop["machine"] for stop in plan["start"]["downtime"]]) == (2, ["L1"])


def test_an_old_message_that_lands_last_is_followed_by_the_newest(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve(options=CLASSIC)
    plan_after(daemon)
    rig.send(event("machine_down", "10:20", machine="L1"))
    published(rig, 2)
    rig.wait_until(lambda: not list(stale_last_records(rig)))
    old_plan = rig.read("plans")[0]
    old_sheet = next(message for message in rig.read("dispatch") if message.key == b"tiny/L1")
    assert old_plan.json()["version"] == old_sheet.json()["version"] == 1

    asyncio.run(publish(rig, "plans", old_plan))
    asyncio.run(publish(rig, "dispatch", old_sheet))
    rig.wait_until(lambda: not list(stale_last_records(rig)))

    assert daemon.terminate() == 0
    asyncio.run(publish(rig, "plans", old_plan))
    assert list(stale_last_records(rig)), "nobody is watching"
    rig.serve(options=CLASSIC)
    rig.wait_until(lambda: not list(stale_last_records(rig)))
    assert rig.sql("SELECT plan_version FROM plants") == [(2,)]
