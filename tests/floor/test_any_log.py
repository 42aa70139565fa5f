"""Properties of seeded, untidy runs of `tiny_plant`."""

import random
from collections import Counter
from dataclasses import replace
from datetime import timedelta

import pytest

from taphole.floor.fold import fold
from taphole.floor.from_log import record_at, replay
from taphole.floor.record import Checkpoint
from taphole.floor.reports import hour_of
from tests.support.floors import at, down, event, moulded, start_at, written_plan
from tests.support.untidy import BOOK, PLANT, untidy_run

SEEDS = range(12)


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
        reports=[report for report in record.reports if (report.hour_start or report.time) >= checkpoint.since],
        notices=[notice for notice in record.notices if notice.happened_at >= checkpoint.since],
        reorders=[reorder for reorder in record.reorders if reorder.time >= checkpoint.since],
        promises=[promise for promise in record.promises if promise.to_min >= 60 * checkpoint.hour],
    )


def is_news(item, log, before, now, checkpoint):
    """Whether the event has just come, and is about an hour before the checkpoint."""
    if not before < item.time <= now:
        return False
    about = next((other for other in log if other.id == getattr(item, "target", None)), item)
    return hour_of(PLANT, about.happened_at, getattr(about, "hour_start", None)) < checkpoint.hour


@pytest.mark.parametrize("seed", SEEDS)
def test_folding_from_a_checkpoint_gives_the_same_problem(seed):
    log, plans = untidy_run(seed)
    checkpoint, before = Checkpoint(), at("06:00")
    starts = [PLANT.clock.hour_start(hour) for hour in range(20)]
    for now in sorted(start + timedelta(minutes=minutes) for start in starts for minutes in (0, 11, 40, 62, 75)):
        record = record_at(PLANT, BOOK, log, plans, now)
        if any(is_news(item, log, before, now, checkpoint) for item in log):
            checkpoint = Checkpoint()
        before = now
        whole, short = fold(record, now), fold(resumed(record, checkpoint), now)
        assert (short.problem, short.assumed_poured, short.down) == (whole.problem, whole.assumed_poured, whole.down)
        checkpoint = short.checkpoint or checkpoint
        assert checkpoint.hour >= PLANT.clock.hour_at(now) - 1
    assert checkpoint.hour == 20


@pytest.mark.parametrize(("now", "hour"), [("07:05", None), ("07:10", 1), ("09:05", 2), ("20:00", 7), ("tue 06:00", 8)])
def test_the_checkpoint_is_at_the_last_hour_start_with_only_closed_hours_before_it(now, hour):
    checkpoint = replay(PLANT, BOOK, [], [], at(now)).checkpoint
    assert (checkpoint and checkpoint.hour) == hour


def test_a_later_order_change_does_not_alter_a_closed_hour():
    plan = written_plan({"L1": "wheel"}, moulding=[("L1", "wheel", 0, 2)], changeovers=[("L1", "drum", 40)])
    log = [moulded("07:00", "L1", "wheel", 1), event("order_changed", "09:30", product="wheel", quantity=1)]
    assert start_at(None, log, [plan], plant=PLANT).machines["L1"].pattern == "wheel"


def test_a_stop_told_in_hindsight_ends_the_one_before_it_across_a_checkpoint():
    log = [down("07:00", "L1"), down("09:30", "L1", from_="07:30", until="08:00")]
    record = record_at(PLANT, BOOK, log, [], at("09:30"))
    assert fold(resumed(record, fold(record, at("09:30")).checkpoint), at("09:40")).down == frozenset()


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
