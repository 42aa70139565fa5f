"""Events in from Kafka, and a revised schedule out."""

import base64
from datetime import UTC, datetime, timedelta

from tests.support.floor_files import ORDERS, event, moulded, write_tiny
from tests.support.live import metric, plan_after, published, state_after

NO_SECOND_THOUGHTS = "[cost]\nmoved_job = 100000"
"""For tests that count versions: no gain from the search in the background is worth a plan."""


def test_a_report_counts_once_through_replans_a_restart_and_a_repeat(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve()
    report = moulded("L1", "wheel", 14)
    rig.send(report)
    plan_after(daemon, 1)
    for count, hour in enumerate(("08:00", "09:00", "10:00"), start=2):
        rig.send(event("iron_tapped", hour, kg=1000))
        plan_after(daemon, count)
    assert daemon.terminate() == 0

    daemon = rig.serve()
    rig.send([report, event("hour_closed", "10:00")])
    state, plan = state_after(daemon, 5), plan_after(daemon, 5)
    assert (state["remaining"]["wheel"], state["events"], plan["start"]["remaining"]["wheel"]) == (20, 5, 20)
    assert rig.sql("SELECT remaining FROM quantities WHERE product = 'wheel'") == [(20,)]
    assert metric(daemon, "events_total", type="pieces_moulded", outcome="duplicate") == 1


def test_a_breakdown_reaches_the_plan_the_dispatch_and_the_metrics(rig, tmp_path):
    rig.load(*write_tiny(tmp_path, extra=NO_SECOND_THOUGHTS))
    daemon = rig.serve()
    plan_after(daemon)
    rig.send(event("machine_down", "10:20", machine="L1", until="2027-03-10T06:00:00", reason="seized"), key=b"other")
    first, plan = published(rig, 2)
    assert (first["version"], plan["version"], plan["start"]["minute"]) == (1, 2, 260)
    assert "L1" in {row["machine"] for row in first["moulding"]}
    assert "L1" not in {row["machine"] for row in plan["moulding"] + plan["changeovers"]}
    assert "L1 down" in plan["trigger"]["summary"]
    assert daemon.get("/api/plants/tiny/plan") == plan
    assert daemon.get("/api/plants/tiny/plan?version=1") == first

    sheets = {message.key.decode(): message.json() for message in rig.read("dispatch")}
    assert set(sheets) == {f"tiny/{name}" for name in ("S1", "S2", "L1", "L2", "H1", "H2", "pouring")}
    assert (sheets["tiny/L1"]["moulding"], sheets["tiny/L1"]["downtime"][0]["reason"]) == ([], "seized")

    assert (metric(daemon, "machine_up", machine="L1"), metric(daemon, "machine_up", machine="L2")) == (0, 1)
    assert metric(daemon, "plan_version", plant="tiny") == 2
    assert metric(daemon, "plan_good_hours_ratio") == plan["score"]["good_hours"] / plan["score"]["hours"]
    assert metric(daemon, "remaining_moulds") == 704
    assert metric(daemon, "last_event_timestamp_seconds") == datetime(2027, 3, 8, 9, 20, tzinfo=UTC).timestamp()
    assert 0 < metric(daemon, "iron_utilisation_ratio") <= 1
    assert (metric(daemon, "replan_duration_seconds_count"), metric(daemon, "event_to_plan_seconds_count")) == (2, 1)
    assert (metric(daemon, "consumer_lag"), metric(daemon, "outbox_pending")) == (0, 0)


def test_bad_events_are_rejected_with_their_bytes_and_the_stream_carries_on(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve()
    bad = {
        "not JSON": b"\xff\x00{",
        "count is missing": event("pieces_moulded", "07:00", machine="L1", product="wheel"),
        "count is 'many'": moulded("L1", "wheel", "many"),
        "unknown plant 'elsewhere'": moulded("L1", "wheel", 1, plant="elsewhere"),
        "unknown machine 'L9'": moulded("L9", "wheel", 1),
        "unknown product 'cog'": moulded("L1", "cog", 1),
        "in the future": moulded("L1", "wheel", 1, at="2031-01-01T07:00:00"),
    }
    rig.send([*bad.values(), None, moulded("L1", "wheel", 5), moulded("L1", "wheel", 3)], key=b"tiny")
    assert state_after(daemon, 2)["remaining"]["wheel"] == 26
    refused = rig.wait_until(lambda: len(found := rig.read("rejected")) >= len(bad) and found)
    notes = sorted((message.json() for message in refused), key=lambda note: note["offset"])
    assert [note["offset"] for note in notes] == list(range(len(bad)))
    assert [words in note["reason"] for words, note in zip(bad, notes, strict=True)] == [True] * len(bad)
    assert base64.b64decode(notes[0]["value_base64"]) == b"\xff\x00{"
    assert rig.sql('SELECT reason FROM rejected ORDER BY "offset"') == [(note["reason"],) for note in notes]
    assert metric(daemon, "events_total", outcome="rejected") == len(bad)


def test_one_daemon_serves_many_plants_and_picks_up_a_load(rig, tmp_path):
    daemon = rig.serve()
    for name in ("north", "south"):
        rig.load(*write_tiny(tmp_path, name, extra=NO_SECOND_THOUGHTS))
        plan_after(daemon, plant=name)
    assert [plant["name"] for plant in daemon.get("/api/plants")] == ["north", "south"]
    rig.send([moulded("S1", "bolt", 1, plant="north") for _ in range(200)])
    plan = plan_after(daemon, 200, "north")
    assert plan["version"] <= 4, "a burst is not replanned event by event"
    assert daemon.get("/api/plants/south/state")["remaining"]["bolt"] == 320

    rig.load(*write_tiny(tmp_path, "south", ORDERS.replace(",34", ",30"), large='["L1"]'))
    assert plan_after(daemon, plant="south", version=2)["start"]["remaining"]["wheel"] == 30
    published(rig, 2, "south")
    assert [message.value for message in rig.read("dispatch") if message.key == b"south/L2"][-1] is None
    assert daemon.request("/api/plants/west/plan").status == 404


def test_posted_events_are_durable_and_copied_to_the_topic(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve()
    good = moulded("L1", "wheel", 4)
    reply = daemon.request("/api/plants/tiny/events", [good, good, moulded("L1", "wheel", 4, plant="other")])
    assert reply.status == 422
    assert [result["outcome"] for result in reply.json()["results"]] == ["accepted", "duplicate", "rejected"]
    assert rig.sql("SELECT id FROM events") == [(good["id"],)]
    assert [message.json()["id"] for message in rig.wait_until(lambda: rig.read("events"))] == [good["id"]]
    assert plan_after(daemon, 1)["last_event"] == {"source": "", "id": good["id"]}


def test_on_the_wall_clock_a_repair_runs_overdue_with_no_event(rig, tmp_path):
    now = datetime.now(UTC)
    shift = f'day_start = "{now - timedelta(hours=3):%H:%M}"\nweekdays = ["mon","tue","wed","thu","fri","sat","sun"]'
    first_day = (now - timedelta(hours=3)).date()
    extra = "[live]\ndefault_repair_min = 30"
    rig.load(*write_tiny(tmp_path, timezone="UTC", first_day=first_day, calendar=shift, extra=extra))
    daemon = rig.serve("wall")
    plan_after(daemon)
    broke = datetime.now(UTC) - timedelta(minutes=30) + timedelta(seconds=4)
    rig.send([event("machine_down", broke.isoformat(), machine="L1")])

    def repair_minutes():
        (stop,) = plan_after(daemon, 1)["start"]["downtime"]
        return round(stop["to_min"] - stop["from_min"])

    rig.wait_until(lambda: repair_minutes() == 60)
    assert daemon.get("/api/plants/tiny/state")["events"] == 1
