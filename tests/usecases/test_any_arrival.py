"""However events arrive, the store's running sums and checkpoints agree with a replay of the whole log."""

import random
from datetime import timedelta

import pytest

from taphole.floor.from_log import replay
from taphole.floor.quantities import Totals
from taphole.floor.record import record_of
from taphole.model.orders import OrderLine
from taphole.store import bookkeeping
from taphole.store.recount import rebuild_accounts
from tests.support.floors import down, event, faithful_reports, moulded
from tests.support.untidy import BOOK, PLANT, mishap, untidy_run

GEAR = {"product": "gear", "technology": "large", "iron_kg": 150, "moulding_min": 25}


def deliver(store, rng, events):
    events = events + rng.choices(events, k=len(events) // 4)
    rng.shuffle(events)
    while events:
        size = rng.randint(1, 12)
        assert [outcome.reason for outcome in store.send(*events[:size]) if outcome.reason] == []
        events = events[size:]


def replan_and_compare(store, log, plant=PLANT):
    floor = replay(plant, BOOK, log, store.plans)
    # At minute 0 the planner fits patterns of its own choice.
    added = {"time"} if floor.problem.start.minute else {"time", "machines"}
    assert store.replan().start.model_dump(exclude=added) == floor.problem.start.model_dump(exclude=added)
    assert set(floor.problem.notes) <= set(store.plans[-1].notes)
    record, expected = record_of(plant, BOOK, log), {}
    for code, product in record.book.items():
        totals = record.totals.get(code, Totals())
        left = totals.open(product.ordered)
        stock = totals.moulded - totals.scrapped_in_store - totals.poured - floor.assumed_poured.get(code, 0)
        expected[code] = [max(0, left), max(0, -left), 0 if product.technology == "small" else max(0, stock)]
    found = store.sql("SELECT product, remaining, surplus, stock FROM quantities")
    assert {code: counts for code, *counts in found} == expected
    assert store.state()["events"] == len(log)


def oddity(rng, time, log):
    """What only makes sense with a history: old events voided, and stops told in hindsight."""
    earlier = time - timedelta(minutes=rng.randint(30, 240))
    return rng.choice(
        [
            event("event_voided", time, target=rng.choice(log).id),
            event("event_voided", time, target=log[-1].id),
            down(time, rng.choice(list(PLANT.machines)), from_=earlier, until=earlier + timedelta(minutes=20)),
            event("order_changed", time, product=rng.choice(list(BOOK)), quantity=rng.choice([0, 3])),
            event("order_changed", time, quantity=rng.randint(0, 9), **GEAR),
            event("pieces_scrapped", time, product=rng.choice(list(BOOK)), count=3),
            event("pieces_scrapped", time, product="wheel", count=40, stage=rng.choice(["mould", "casting"])),
            event("pieces_reworked", time, product=rng.choice(list(BOOK)), count=2),
            event("order_changed", time, product="wheel", order="rush", quantity=rng.choice([0, 6]), priority=3),
            moulded(time, "L2", "wheel", 2, order="rush"),
        ]
    )


def overrule(rng, time, log):
    code, later = rng.choice(list(BOOK)), time + timedelta(minutes=rng.randint(5, 300))
    job = {"product": code, "machine": rng.choice(BOOK[code].machines(PLANT))}
    day = time.astimezone(PLANT.clock.zone).date() + timedelta(days=rng.choice([0, 0, 1, 2, 5]))
    return rng.choice(
        [
            event("job_pinned", time, **job),
            event("job_pinned", time, count=rng.randint(1, 9), **job),
            event("job_pinned", time, count=rng.randint(1, 9), start=later, **job),
            event("job_unpinned", time, product=code),
            event("product_held", time, product=code),
            event("product_held", time, product=code, until=later),
            event("product_released", time, product=code),
            event("calendar_changed", time, date=day.isoformat(), hours=rng.choice([0, 4, 10])),
            event("calendar_changed", time, date=day.isoformat(), hours=rng.choice([6, 8, 11])),
            event("event_voided", time, target=rng.choice(log[-6:]).id if log else "nothing"),
        ]
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_live_run_with_late_pins_holds_and_changed_days_matches_the_replay(store, seed):
    rng, written, arrived, held = random.Random(seed), [], [], []
    store.load(BOOK, PLANT)
    store.replan()
    for hour in range(18):
        plant = record_of(PLANT, BOOK, arrived).plant
        time = plant.clock.hour_start(hour) + timedelta(minutes=rng.randint(11, 59))
        written += [overrule(rng, time, written) for _ in range(2)]
        held += written[-2:]
        reports = faithful_reports(plant, BOOK, store.plans, hour) if hour < store.plans[-1].end_hour else []
        due = [item for item in held if rng.random() < 0.6]
        held[:] = [item for item in held if item not in due]
        for news in (due, reports):
            arrived += news
            deliver(store, rng, news)
            replan_and_compare(store, arrived)
    assert all(any(getattr(plan.start, part) for plan in store.plans) for part in ("pins", "holds", "calendar"))


@pytest.mark.parametrize("seed", range(4))
def test_a_live_run_with_late_events_matches_the_replay(store, seed):
    rng, written, arrived, held = random.Random(seed), [], [], []
    plant = PLANT.model_validate(PLANT.model_dump() | {"live": {"pours": "reported" if seed % 3 == 2 else "assumed"}})
    store.load(BOOK, plant)
    store.replan()

    def happen(events):
        written.extend(events)
        held.extend(events)
        due = [item for item in held if rng.random() < (0.8 if item in events else 0.25)]
        held[:] = [item for item in held if item not in due]
        arrived.extend(due)
        deliver(store, rng, due)
        replan_and_compare(store, arrived, plant)

    for hour in range(20):
        times = [plant.clock.hour_start(hour) + timedelta(minutes=rng.randint(3, 60)) for _ in range(2)]
        happen([mishap(rng, times[0], written, core=False)])
        happen([oddity(rng, times[1], written)])
        reports = faithful_reports(plant, record_of(plant, BOOK, arrived).book, store.plans, hour)
        happen([item.model_copy(update={"hour_start": None}) if seed % 2 else item for item in reports])
        if hour == 10:
            store.restart()


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_log_in_any_order_matches_the_replay(store, seed):
    rng, log = random.Random(seed), list(untidy_run(seed)[0])
    log += [overrule(rng, item.time, log) for item in rng.sample(log, 20 * (seed > 0))]
    log += [event("event_voided", item.time, target=item.id) for item in rng.sample(log, 15)]
    rng.shuffle(log)
    store.load(BOOK, PLANT)
    store.replan()
    for sent in range(0, len(log), 25):
        deliver(store, rng, log[sent : sent + 25])
        replan_and_compare(store, log[: sent + 25])


@pytest.mark.parametrize("seed", range(4))
def test_a_ledger_kept_through_any_mess_equals_one_played_from_the_start(store, monkeypatch, seed):
    monkeypatch.setattr(bookkeeping, "TRAIL", 4)
    rng, log, names = random.Random(seed), [], [None, None, "A", "B", "C"]
    for step in range(60):
        if step % 6 == 0:
            chosen = rng.sample(names, rng.randint(0, 3))
            lines = [OrderLine(quantity=rng.randint(0, 20), order=name, priority=rng.randint(1, 2)) for name in chosen]
            book = {"wheel": BOOK["wheel"].with_lines(lines)} if lines or not step else {}
            style = {"order_book": {"quantities": rng.choice(["total", "open"])}}
            store.load(book, PLANT.model_validate(PLANT.model_dump() | style), rng.choice(["replace", "fresh", "add"]))
        time = PLANT.clock.time_at(max(0, 10 * (2 * step - rng.choice([0, 0, 0, 1, 2, 9, 40]))))
        about = {"product": "wheel", "order": rng.choice(names), "count": rng.choice([1, 2, 5, 30])}
        choices = [
            moulded(time, "L1", **about),
            moulded(time, "L1", hour_start=time - timedelta(minutes=70), **about),
            event("pieces_poured", time, **about),
            event("pieces_scrapped", time, stage=rng.choice(["mould", "casting"]), **about),
            event("pieces_reworked", time, **about),
            event("order_changed", time, product="wheel", order=rng.choice("ABC"), quantity=rng.choice([0, 4, 15])),
            event("event_voided", time, target=rng.choice(log).id if log else "none"),
        ]
        log += rng.sample(choices, 2)
        assert [outcome.reason for outcome in store.send(*log[-2:]) if outcome.reason] == []
        assert store.sql("SELECT remaining <= ordered, scrapped BETWEEN 0 AND moulded FROM quantities") == [
            (True, True)
        ]
        if step % 6 == 5:
            with store.database.transaction() as connection:
                assert rebuild_accounts(connection, "tiny") == []
            start = store.replan()
            assert sum(line.open for line in start.orders) >= sum(start.start.remaining.values())


def test_voiding_the_report_that_ended_a_stop_opens_it_again(store):
    report = moulded("tue 06:02", "L1", "wheel", 1)
    store.load(BOOK, PLANT)
    log = []
    for news in ([], [down("12:30", "L1")], [report], [event("event_voided", "tue 06:03", target=report.id)]):
        log += news
        store.send(*news)
        replan_and_compare(store, log)
    assert [stop.machine for stop in store.plans[-1].start.downtime] == ["L1"]


def test_checkpoints_are_hourly_for_two_days_and_daily_before(store):
    store.load(BOOK, PLANT)
    for hour in range(27):
        store.send(event("iron_tapped", PLANT.clock.hour_start(hour) + timedelta(minutes=30), kg=900))
        store.replan()
    assert [hour for (hour,) in store.sql("SELECT hour FROM checkpoints ORDER BY hour")] == [1, 8, *range(16, 27)]
