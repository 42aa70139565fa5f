"""The stored plant learns what a whole log and its plans teach, whatever it has kept in memory."""

import json
from random import Random

import pytest

from taphole.floor.from_log import record_at
from taphole.learning.estimates import compare
from taphole.learning.from_log import estimates_of
from taphole.learning.replan import rates_in
from taphole.messages.incoming import Incoming
from taphole.model.events import EVENT
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import draw_mishaps
from taphole.simulator.rates import TrueRates
from taphole.store import evidence
from taphole.store.catalogue import plant_rows
from taphole.store.plan_history import read_solved
from taphole.usecases import plan as from_files
from taphole.usecases.check_plan import check_plan
from taphole.usecases.dry_run import dry_run
from taphole.usecases.learn import compare_rates
from taphole.usecases.recompute import computed_again, rows_of
from tests.support.floors import fields
from tests.support.plants import book_of, product, tiny_plant

BOOK = book_of(
    product("bolt", "small", 5, 2, 900), product("wheel", "large", 100, 10, 150), product("drum", "large", 50, 9, 150)
)
SLOW = TrueRates(moulding={"bolt": 1.25, "wheel": 1.25})


def play(store, *, learn=True, hours=12):
    plant, log = tiny_plant(calendar={"days": 3}, live={"learn": learn}), []
    store.load(BOOK, plant)
    foundry = Foundry(plant, BOOK, draw_mishaps(plant, 1), hours=hours, rates=SLOW)
    while not foundry.finished:
        foundry.follow(store.replan())
        events = foundry.advance()
        Random(len(log)).shuffle(events)
        store.send(*events)
        log += [EVENT.validate_python(event) for event in events]
    store.replan()
    return plant, log


def served(store):
    with store.database.snapshot() as connection:
        return compare_rates(connection, store.context.catalogue, plant_rows(connection)["tiny"], None)


def from_the_log(store, plant, log):
    now = max(event.time for event in log)
    found = estimates_of(record_at(plant, BOOK, log, store.plans, now), now)
    return compare(plant, BOOK, found, rates_in(store.plans[-1]))


def test_plans_take_up_the_real_times_and_say_so(store):
    plant, log = play(store)
    plan = store.plans[-1]
    assert plan.start.rates.moulding_min == pytest.approx({"bolt": 2.5, "wheel": 12.5}, rel=0.06)
    assert any(note.startswith("planned with measured moulding times: bolt 2.") for note in plan.notes)
    figures = {row.product: row.moulding_min for row in served(store).products}
    assert (figures["bolt"].book, figures["bolt"].planned) == (2, plan.start.rates.moulding_min["bolt"])
    assert {code for code, figure in figures.items() if figure.in_use} == {"bolt", "wheel"}

    with store.database.snapshot() as connection:
        assert rows_of(computed_again(*read_solved(connection, "tiny", None))) == rows_of(plan)
    notes = []
    assert check_plan(plant, BOOK, plan, notes.append, live=True).score == plan.score
    assert "measured rates" in notes[0]

    past = from_files.Past(log, store.plans[:-1], log[-1].time)
    again = from_files.plan(plant, BOOK, past, from_files.search_of("classic", 0, None))
    assert (again.start.rates, rows_of(again)) == (plan.start.rates, rows_of(plan))


def test_late_news_and_restarts_leave_what_the_whole_log_gives(store):
    plant, log = play(store)
    before = served(store)
    assert before == from_the_log(store, plant, log)

    counts = [event for event in log if event.type == "pieces_moulded" and event.product == "bolt"]
    voids = [fields("event_voided", log[-1].time, source=each.source, target=each.id) for each in counts[:6]]
    supposed = [Incoming(json.dumps(void).encode()) for void in voids]
    dry_run(store.database, store.context.catalogue, "tiny", supposed, None)
    assert served(store) == before

    store.send(*voids)
    log += map(EVENT.validate_python, voids)
    assert before != served(store) == from_the_log(store, plant, log)
    store.restart()
    assert served(store) == from_the_log(store, plant, log)


def test_a_replan_reads_only_the_day_with_news_and_nothing_without_learn(store, monkeypatch):
    days_read, read = [], evidence._sources
    monkeypatch.setattr(evidence, "_sources", lambda *args: days_read.append(args[4]) or read(*args))
    play(store, learn=False)
    assert days_read == []
    assert [plan.start.rates for plan in store.plans] == [None] * len(store.plans)

    bolt = served(store).products[0].moulding_min
    assert (bolt.differs, bolt.in_use, bolt.planned) == (True, False, 2)
    store.load(BOOK, tiny_plant(calendar={"days": 3}, live={"learn": True}), wall_time="tue 10:00")
    assert "bolt" in store.replan().start.rates.moulding_min
    days_read.clear()
    store.replan()
    store.send(fields("hour_closed", "tue 11:00"))
    store.replan()
    assert days_read == [1]
