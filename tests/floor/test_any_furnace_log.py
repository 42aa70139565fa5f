"""Properties of seeded, untidy runs of plants with furnaces."""

import random
from datetime import timedelta

import pytest

from taphole.floor.fold import fold
from taphole.floor.from_log import record_at, replay
from taphole.floor.ladles import moment_of
from taphole.floor.record import Checkpoint
from taphole.floor.reports import hour_of
from taphole.model.plant import Plant
from taphole.planner.carry import carried_on, joined, problem_after
from taphole.planner.classic import plan_classic
from taphole.solve.best import candidate
from taphole.solve.compose import make_plan
from tests.floor.test_any_log import resumed
from tests.support.furnace_floor import untidy_melt
from tests.support.random_wide_problems import random_wide_problem

SEEDS = range(4)


@pytest.mark.parametrize("seed", SEEDS)
def test_order_and_repeats_do_not_matter(seed):
    plant, book, log, plans = untidy_melt(seed)
    assert any(getattr(each, "furnace", None) for each in log)
    dice = random.Random(seed)
    jumbled = log + dice.choices(log, k=40)
    dice.shuffle(jumbled)
    assert replay(plant, book, jumbled, plans) == replay(plant, book, log, plans)


@pytest.mark.parametrize("seed", SEEDS)
def test_folding_from_a_checkpoint_gives_the_same_floor(seed):
    plant, book, log, plans = untidy_melt(seed)
    kept, by_key = [Checkpoint()], {each.key: each for each in log}
    before = plant.clock.hour_start(0)
    for now in sorted(plant.clock.hour_start(h) + timedelta(minutes=m) for h in range(10) for m in (11, 40, 62)):
        for news in (each for each in log if before < each.time <= now):
            about = by_key.get((news.source, getattr(news, "target", "")), news)
            hour = hour_of(plant, about.happened_at, getattr(about, "hour_start", None))
            kept = [each for each in kept if each.hour <= max(0, hour)]
        record, before = record_at(plant, book, log, plans, now), now
        whole, short = fold(record, now), fold(resumed(record, kept[-1]), now)
        for part in ("problem", "assumed_poured", "down", "furnaces", "flasks_in_use"):
            assert getattr(short, part) == getattr(whole, part)
        kept += [short.checkpoint] if short.checkpoint else []
    assert kept[-1].hour >= 4


def test_a_checkpoint_of_the_first_release_opens():
    stored = '{"hour": 2, "since": "2027-03-08T07:00:00Z", "machines": {"N1": {"pattern": "wheel"}}, "planned": true}'
    plant, book, *_ = untidy_melt(0)
    record = record_at(plant, book, [], [], now := plant.clock.hour_start(3))
    record.checkpoint = Checkpoint.model_validate_json(stored)
    assert fold(record, now).problem.start.machines["N1"].pattern == "wheel"


def unreported(seed):
    """A random plant whose counts are not due all day, so that its floor is taken to follow the plan."""
    problem = random_wide_problem(seed)
    settings = problem.plant.model_dump(mode="json")
    plant = Plant.model_validate(settings | {"live": settings["live"] | {"report_every_h": 24}})
    cold = replay(plant, problem.book, []).problem
    return cold, make_plan(cold, "classic")


@pytest.mark.parametrize("seed", range(25))
def test_what_is_left_of_a_plan_is_valid_on_a_floor_that_follows_it(seed):
    (cold, plan), dice = unreported(seed), random.Random(seed)
    clock = cold.plant.clock
    for minute in (dice.randrange(1, 60 * clock.day(0).hours) for _ in range(4)):
        problem = replay(cold.plant, cold.book, [], [plan], moment_of(clock, minute)).problem
        assert candidate(problem, carried_on(problem, plan)).verdict.score.broken == []


@pytest.mark.parametrize("seed", range(25))
def test_a_plan_can_be_cut_at_any_hour_and_planned_on_from_there(seed):
    cold, plan = unreported(seed)
    hour = random.Random(seed).randrange(cold.end_hour) + 1
    later = problem_after(cold, plan, hour, plan.hours[hour - 1].balance_kg)
    assert candidate(cold, joined(cold.book, plan, plan_classic(later), cold)).verdict.score.broken == []
    same = candidate(cold, joined(cold.book, plan, carried_on(later, plan), cold)).verdict.score
    assert same == plan.score
