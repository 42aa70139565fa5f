"""Properties of seeded, untidy runs of `tiny_plant`."""

import random
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from functools import cache

import pytest

from taphole.floor.fold import fold
from taphole.floor.record import Checkpoint
from taphole.service.replay import record_at, replay
from tests.support.floors import at, down, event, faithful_reports, moulded, replan, start_at, written_plan
from tests.support.plants import tiny_book, tiny_plant

PLANT, BOOK = tiny_plant(calendar={"days": 3}), tiny_book()
SEEDS = range(12)


def mishap(rng, time, log, core):
    code = rng.choice(list(BOOK))
    machine = rng.choice(BOOK[code].machines(PLANT))
    later = time + timedelta(minutes=rng.randint(5, 900))
    choices = [down(time, machine), down(time, machine, until=later), moulded(time, machine, code, rng.randint(0, 2))]
    others = [
        down(time, machine, from_=later, until=later + timedelta(hours=1)),
        event("machine_up", time, machine=machine),
        event("pieces_poured", time, product=code, count=1),
        event("pieces_scrapped", time, product=code, count=1, stage=rng.choice(["mould", "casting"])),
        event("pattern_mounted", time, machine=machine, product=code),
        event("melt_rate", time, kg_per_hour=rng.choice([0, 600]), until=later),
        event("melt_rate", time, kg_per_hour=rng.choice([900, 1000])),
        event("order_changed", time, product=code, quantity=rng.randint(0, 2 * BOOK[code].ordered)),
        event("hour_closed", time),
        event("event_voided", time, target=log[-1].id if log else "nothing"),
    ]
    return rng.choice(choices if core else choices + others)


@cache
def untidy_run(seed, core=False):
    rng, log, plans = random.Random(seed), [], [replan("06:00", plant=PLANT)]
    for hour in range(20):
        begins = PLANT.clock.hour_start(hour)
        log.append(mishap(rng, begins + timedelta(minutes=rng.randint(11, 59)), log, core))
        plans.append(replan(None, log, plans, plant=PLANT))
        for report in faithful_reports(PLANT, BOOK, plans, hour):
            slow = report.type == "pieces_moulded" and rng.random() < 0.2
            log.append(report.model_copy(update={"count": report.count - 1}) if slow else report)
        plans.append(replan(None, log, plans, plant=PLANT))
    return log, plans


@pytest.mark.parametrize("seed", SEEDS)
def test_order_and_repeats_do_not_matter(seed):
    log, plans = untidy_run(seed)
    rng = random.Random(seed)
    jumbled = log + rng.choices(log, k=40)
    rng.shuffle(jumbled)
    assert replay(PLANT, BOOK, jumbled, plans) == replay(PLANT, BOOK, log, plans)


def resumed(record, checkpoint):
    """The record as a store supplies it."""
    checkpoint = Checkpoint.model_validate_json(checkpoint.model_dump_json())
    return replace(
        record,
        checkpoint=checkpoint,
        reports=[report for report in record.reports if report.time >= checkpoint.since],
        notices=[notice for notice in record.notices if notice.time >= checkpoint.since],
        promises=[promise for promise in record.promises if promise.to_min >= 60 * checkpoint.hour],
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_folding_from_a_checkpoint_gives_the_same_problem(seed):
    log, plans = untidy_run(seed)
    checkpoint = Checkpoint()
    for now in map(at, ["13:30", "tue 06:00", "tue 06:40", "tue 09:02", "tue 15:00", "wed 06:30", "wed 10:02"]):
        record = record_at(PLANT, BOOK, log, plans, now)
        whole, short = fold(record, now), fold(resumed(record, checkpoint), now)
        assert (short.problem, short.assumed_poured, short.down) == (whole.problem, whole.assumed_poured, whole.down)
        checkpoint = short.checkpoint or checkpoint
    assert checkpoint.hour == 16


def test_a_breakdown_after_a_checkpoint_undoes_a_changeover_begun_before_it():
    plans, log = [written_plan({"L1": "wheel"}, changeovers=[("L1", "drum", 470)])], [down("tue 06:20", "L1")]
    checkpoint = replay(PLANT, BOOK, [], plans, at("tue 06:05")).checkpoint
    short = fold(resumed(record_at(PLANT, BOOK, log, plans, at("tue 06:20")), checkpoint), at("tue 06:20"))
    assert short.problem.start == start_at(None, log, plans, plant=PLANT)
    assert short.problem.start.machines["L1"].pattern == "wheel"


@pytest.mark.parametrize("seed", range(3))
def test_the_three_core_events_run_a_plant(seed):
    log, plans = untidy_run(seed, core=True)
    assert {item.type for item in log} == {"iron_tapped", "pieces_moulded", "machine_down"}
    made = Counter()
    for item in log:
        if item.type == "pieces_moulded":
            made[item.product] += item.count
    left = Counter(plans[0].start.remaining) - made
    # The last plan starts two minutes into an hour, in which each machine may have finished one mould.
    assert Counter(plans[-1].start.remaining) <= left
    assert left.total() - sum(plans[-1].start.remaining.values()) <= len(PLANT.machines)
    assert made.total() > sum(plans[0].start.remaining.values()) / 2
