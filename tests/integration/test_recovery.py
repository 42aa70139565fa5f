"""What an operator does when something has gone wrong."""

import json
import subprocess

import pytest

from tests.support.floor_files import ORDERS, event, moulded, write_tiny
from tests.support.live import plan_after, published, state_after
from tests.support.plants import CASES
from tests.support.rig import TAPHOLE, environment

WEEK = CASES / "week" / "plant.toml", CASES / "week" / "orders.csv"
QUANTITIES = "SELECT * FROM quantities ORDER BY product"


def listed(rig, *options):
    return [json.loads(line) for line in rig.run("rejected", "--json", *options).stdout.splitlines()]


def test_rejected_events_are_listed_and_count_once_retried(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve()
    # The gear's report needs its order, which needs a machine that is not there yet.
    gear = {"product": "gear", "technology": "hand", "crew": "H3", "iron_kg": 90, "moulding_min": 25, "quantity": 9}
    rig.send([moulded("L3", "axle", 4), b"\x1b[2Jnot JSON", moulded("H3", "gear", 2)], key="tiny")
    rig.send(event("order_changed", "06:30", **gear))
    rig.wait_until(lambda: len(rig.read("rejected")) == 4)
    assert daemon.request("/api/plants/tiny/events", moulded("L1", "axle", 1)).status == 422
    text = rig.run("rejected").stdout
    assert "unknown machine" in text
    assert "\\x1b[2Jnot JSON" in text

    plant, book = write_tiny(tmp_path, orders=ORDERS + "axle,large,,150,20,10\n", large='["L1", "L2", "L3"]')
    plant.write_text(plant.read_text().replace('"H2"]', '"H2", "H3"]'))
    rig.load(plant, book)
    assert rig.run("retry").stdout == "4 accepted, 0 already counted, 1 still rejected.\n"
    remaining = plan_after(daemon, 4)["start"]["remaining"]
    assert (remaining["axle"], remaining["gear"]) == (5, 7)

    (left,) = listed(rig)
    assert left["reason"].startswith("not JSON")
    assert rig.run("rejected", "--dismiss", left["id"]).stdout == "Dismissed 1.\n"
    assert (listed(rig), len(listed(rig, "--all")), len(listed(rig, "--all", "--plant", "tiny"))) == ([], 5, 4)
    assert rig.run("retry", 1).stdout == "0 accepted, 1 already counted, 0 still rejected.\n"
    assert rig.run("retry", 99, check=False).returncode == 2
    assert state_after(daemon, 4)["events"] == 4


def test_old_plans_are_thinned_to_the_newest_and_each_day_s_first_and_last(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    times = [f"2027-03-{day}T{hour:02}:30:00" for day in ("08", "09") for hour in range(6, 12)]
    daemon = rig.serve(env={"TAPHOLE_KEEP_PLANS": "1"}, options=("--method", "classic"))
    plan_after(daemon)
    for count, time in enumerate(times, start=1):
        rig.send(event("iron_tapped", time, kg=900))
        plan_after(daemon, count)
    rig.wait_until(lambda: rig.sql("SELECT version FROM plans ORDER BY 1") == [(1,), (6,), (7,), (12,), (13,)])
    assert daemon.request("/api/plants/tiny/plan?version=5").status == 404
    rig.run("recompute", "tiny", "--version", 7)
    rig.run("rebuild", "--check")


def test_a_backup_from_mid_week_catches_up_from_kafka(rig, postgres, kafka, tmp_path):
    if not kafka.apache:
        pytest.skip("Tansu does not give a topic's true end")
    rig.load(*WEEK)
    daemon, backup = rig.serve(), tmp_path / "taphole.dump"
    with subprocess.Popen([*TAPHOLE, "simulate", *WEEK, "--seed", "2"], env=environment(rig.settings)) as foundry:
        state_after(daemon, 100, "week")
        postgres.run_tool("pg_dump", "--format=custom", f"--file={backup}", rig.database_url)
    assert foundry.returncode == 0
    events = daemon.get("/api/plants/week/state")["events"] + 1
    daemon.post("/api/plants/week/events", event("machine_down", "2027-03-12T13:00:00", "week", machine="S1"))
    published(rig, plan_after(daemon, events, "week")["version"], "week")
    rig.wait_until(lambda: rig.sql("SELECT count(*) FROM outbox") == [(0,)])
    state, quantities = daemon.get("/api/plants/week/state"), rig.sql(QUANTITIES)
    daemon.terminate()
    last = max((message.json() for message in rig.read("plans")), key=lambda plan: plan["version"])

    rig.database_url = rig.settings["TAPHOLE_DATABASE_URL"] = postgres.create_database()
    postgres.run_tool("pg_restore", "--no-owner", f"--dbname={rig.database_url}", str(backup))
    assert rig.sql("SELECT events FROM plants")[0][0] < events - 50
    assert f"week: plan {last['version']} is in force." in rig.run("replay").stdout
    assert rig.run("replay").stdout == f"Events: 0 accepted, {events} duplicate, 0 rejected.\n"

    daemon = rig.serve()
    plan = plan_after(daemon, events, "week", version=last["version"] + 1)
    assert (daemon.get("/api/plants/week/state"), rig.sql(QUANTITIES)) == (state, quantities)
    assert plan["start"] == last["start"]
    assert "taphole replay" not in daemon.log.read_text()


def test_a_daemon_on_a_database_that_was_set_back_says_so(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve()
    rig.wait_until(lambda: rig.read("history"))
    daemon.terminate()
    rig.sql("DELETE FROM plans; UPDATE plants SET plan_version = 0")
    assert "run `taphole replay`" in rig.serve().log.read_text()
