"""On a plant with furnaces, the store agrees with a replay of the whole log, and with `taphole plan --events`."""

import random

import pytest

from taphole.cli.input_files import read_plant_and_book
from taphole.floor.from_log import replay
from taphole.floor.record import record_of
from taphole.model.plan import Plan
from taphole.store.recount import rebuild_accounts
from tests.cli.test_init import run
from tests.support.floors import down, event
from tests.support.furnace_floor import BOOK, tapped, untidy_melt, works
from tests.support.plants import CASES
from tests.usecases.test_any_arrival import deliver


def replan_and_compare(store, plant, book, log):
    start = replay(plant, book, log, store.plans).problem.start
    # At minute 0 the planner fits patterns of its own choice.
    added = {"time"} if start.minute else {"time", "machines"}
    assert store.replan().start.model_dump(exclude=added) == start.model_dump(exclude=added)
    ledgers = record_of(plant, book, log).ledgers
    left = {code: max(0, ledgers[code].open) if code in ledgers else book[code].ordered for code in book}
    assert dict(store.sql("SELECT product, remaining FROM quantities")) == left


@pytest.mark.parametrize("seed", range(3))
def test_late_and_repeated_events_match_the_replay(store, seed):
    plant, book, log, _ = untidy_melt(seed)
    dice = random.Random(seed)
    # Most are a little late, and a few come hours after.
    arrivals = sorted(log, key=lambda each: each.time.timestamp() + 60 * dice.choice([0, 0, 5, 30, 200]))
    store.load(book, plant)
    store.replan()
    for sent in range(0, len(log), 6):
        deliver(store, dice, arrivals[sent : sent + 6])
        replan_and_compare(store, plant, book, arrivals[: sent + 6])
    with store.database.transaction() as connection:
        assert rebuild_accounts(connection, "tiny") == []


def test_a_whole_log_in_any_order_matches_the_replay(store):
    plant, book, log, _ = untidy_melt(3)
    dice = random.Random(3)
    log = dice.sample(log, len(log))
    store.load(book, plant)
    store.replan()
    for sent in range(0, len(log), 15):
        deliver(store, dice, log[sent : sent + 15])
        replan_and_compare(store, plant, book, log[: sent + 15])


def test_a_machine_that_keeps_saying_that_it_runs_is_no_cause(store):
    def running(*times):
        return [event("machine_up", time, machine=name) for time in times for name in ("A1", "N1")]

    store.load(BOOK, works())
    store.replan()
    store.send(down("06:10", "N1"), tapped("06:11", 500, "grey"), *running("06:05", "06:08"))
    assert store.replan().trigger.summary == "N1 down; F1 tapped 500 kg of grey; 4 more reports"
    store.send(*running("06:20", "06:25"))
    assert store.replan().trigger.summary == "N1 back up; 3 more reports"
    store.send(*running("06:30"))
    assert store.replan().trigger.summary == "2 reports"


def test_a_replan_from_files_is_the_daemons(store, tmp_path):
    files = tmp_path / "plant.toml", CASES / "modern-day" / "orders.csv"
    files[0].write_text(
        (CASES / "modern-day" / "plant.toml").read_text().replace('"modern-day"', '"tiny"').replace("04-05", "03-08")
    )
    plant, book = read_plant_and_book(*files)
    store.load(book, plant)
    store.replan()
    batches = [
        [tapped("06:58", 1100)],
        [event("pieces_moulded", "07:02", machine="A1", product="BRACKET", castings=202)],
        [down("07:25", "F1", until="08:10")],
        [event("heat_started", "08:15", furnace="F1", grade="GJS-500", kg=1500)],
        [event("pieces_scrapped", "08:40", product="BRACKET", castings=30), tapped("09:20", 1400, "GJS-500")],
    ]
    options, log = ["--method", "classic", "--events", tmp_path / "events.jsonl"], []
    for number, batch in enumerate(batches):
        (earlier := tmp_path / f"{number}.json").write_text(store.plans[-1].to_json())
        options += ["--previous", earlier]
        log += batch
        (tmp_path / "events.jsonl").write_text("\n".join(each.to_json() for each in log))
        assert {outcome.outcome for outcome in store.send(*batch)} == {"accepted"}
        run("plan", *files, *options, "--out", tmp_path / "replan.json")
        from_files = Plan.model_validate_json((tmp_path / "replan.json").read_text())
        assert from_files.model_dump(exclude={"solve_seconds"}) == store.replan().model_dump(exclude={"solve_seconds"})
    assert store.plans[-1].start.iron
