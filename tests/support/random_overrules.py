"""Seeded pins, holds and freeze windows, on problems from the whole model."""

from dataclasses import replace
from random import Random

from taphole.check.judge import judge
from taphole.model.plan import Downtime, Hold, Pin, Plan
from taphole.model.plant import Plant
from taphole.model.problem import Problem
from taphole.planner.carry import problem_after


def with_start(problem: Problem, **changes) -> Problem:
    return replace(problem, start=problem.start.model_copy(update=changes))


def with_freeze(plant: Plant, minutes: float) -> Plant:
    settings = plant.model_dump()
    return Plant.model_validate(settings | {"live": settings["live"] | {"freeze_min": minutes}})


def overruled(problem: Problem, dice: Random) -> Problem:
    """Some of the pins clash with each other, with a hold or with the horizon."""
    now, end = problem.start.minute, 60 * problem.end_hour
    codes = [code for code, count in sorted(problem.start.remaining.items()) if count]

    def some_minute() -> float:
        minute = dice.uniform(now, now + dice.choice([0.1, 0.5, 1.05]) * (end - now))
        return dice.choice([minute, round(minute), 60 * (minute // 60 + 1)])

    pins = []
    for code in dice.choices(codes, k=dice.choice([0, 1, 1, 1, 2, 4])) if codes else ():
        most, machines = problem.start.remaining[code], problem.book[code].machines(problem.plant)
        count = dice.choice([most, dice.randint(1, most), min(most, 2)])
        start_min = some_minute() if dice.random() < 0.6 else None
        pins.append(Pin(machine=dice.choice(machines), product=code, start_min=start_min, count=count))
    held = [code for code in codes if dice.random() < 0.15]
    holds = [Hold(product=code, until_min=some_minute() if dice.random() < 0.7 else None) for code in held]
    return with_start(problem, pins=pins, holds=holds)


def later_and_frozen(problem: Problem, plan: Plan, dice: Random) -> Problem | None:
    """The floor has followed the plan for some hours. Then, it may be, a machine stops."""
    hour = problem.start.hour + dice.randint(1, 4)
    if hour >= problem.end_hour:
        return None
    balance = judge(problem.plant, problem.book, plan).hours[hour - problem.start.hour - 1].balance_kg
    later = problem_after(problem, plan, hour, balance)
    later = replace(later, plant=with_freeze(problem.plant, dice.choice([30, 120, 480])), hours_before=0)
    if dice.random() < 0.5:
        stop = Downtime(machine=dice.choice(sorted(problem.plant.machines)), from_min=60 * hour, to_min=60 * hour + 90)
        later = with_start(later, downtime=[*later.start.downtime, stop])
    return later
