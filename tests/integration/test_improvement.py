"""A repair goes out at once. A longer search follows it, and speaks up only if it has something to say."""

from datetime import UTC, datetime

import pytest

from taphole.store.catalogue import plant_rows
from taphole.store.database import Database
from taphole.store.plans import take_over
from taphole.usecases.load import load
from taphole.worker.context import Context
from taphole.worker.replan import improve, replan
from tests.support.floor_files import event
from tests.support.live import plan_after, published
from tests.support.plants import CASES, load_case

MONTH = [CASES / "month-due" / name for name in ("plant.toml", "orders.csv")]


def test_a_repair_is_published_first_and_a_better_plan_after_it(rig):
    rig.load(*MONTH)
    daemon = rig.serve()
    plan_after(daemon, plant="month-due")
    rig.send(event("machine_down", "06:20", plant="month-due", machine="L1", until="2027-03-11T13:00:00"))
    newest = rig.wait_until(lambda: (plan := plan_after(daemon, 1, "month-due"))["effort"] != "usual" and plan)
    repair, better = [plan for plan in published(rig, newest["version"], "month-due") if plan["events_seen"]]

    assert (repair["effort"], repair["trigger"]["summary"][:7]) == ("usual", "L1 down")
    assert (better["effort"], better["start"]["minute"]) == ("improve", repair["start"]["minute"])
    assert better["trigger"]["summary"].startswith("a longer search saved")
    assert repair["score"]["cost"] - better["score"]["cost"] >= 0.05 * (repair["score"]["cost"] - repair["lower_bound"])
    for version in (1, repair["version"], better["version"]):
        assert "rows are the same" in rig.run("recompute", "month-due", "--version", version).stdout


@pytest.mark.parametrize(
    ("moved_job", "called_off", "stored"), [(1, False, True), (1, True, False), (1e6, False, False)]
)
def test_a_better_plan_is_stored_only_if_finished_and_worth_the_disturbance(
    compiled_planner, database_url, moved_job, called_off, stored
):
    plant, book = load_case("month-due")
    plant = plant.model_copy(update={"cost": plant.cost.model_copy(update={"moved_job": moved_job})})
    context = Context(Database(database_url), broker=None, clock="events", method="classic", base_url="")
    with context.database.transaction() as connection:
        load(connection, plant, book, "replace", datetime.now(UTC))
    take_over(context.database, "month-due", context.name, context.clock)
    classic, _ = replan(context, "month-due", None)

    assert (improve(context, classic, lambda: called_off) is not None) == stored
    with context.database.snapshot() as connection:
        assert plant_rows(connection)["month-due"].plan_version == 1 + stored
