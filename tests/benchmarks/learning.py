"""A simulated week's real cost with and without learning: `python -m tests.benchmarks.learning`.

Each seed draws its mishaps and its slow products, and every policy meets the same ones. In a second week, the plant
has already made the same products for a week, under other mishaps. "True rates known" has them in its order book.
"""

import argparse
from dataclasses import dataclass
from statistics import mean, stdev

from taphole.floor.record import record_of
from taphole.learning.replan import fold_with
from taphole.model.plant import Plant
from taphole.model.rates import Rates
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import draw_mishaps
from taphole.simulator.outcome import outcome_of
from taphole.simulator.rates import TrueRates
from taphole.solve.compose import make_plan
from taphole.solve.warm_up import warm_up
from tests.support.closed_loop import replans
from tests.support.learning_loop import Learner, slow_third
from tests.support.plants import CASE_NAMES, load_case

POLICIES = ("book", "learning", "second week", "true rates known")
EARLIER_SEED = 1000


@dataclass
class Week:
    cost: float
    found: int
    mistaken: int
    """Products planned with a measured time at the week's end: those that are slow, and those that are not."""


def one_week(name: str, every_h: int):
    plant, book = load_case(name)
    settings = plant.model_dump(exclude_defaults=True)
    settings["calendar"]["days"] = 5
    settings["live"] = settings.get("live", {}) | {"report_every_h": every_h}
    plant = Plant.model_validate(settings)
    return plant, book


def play(plant, book, slow, seed: int, learner: Learner | None = None) -> Week:
    foundry = Foundry(plant, book, draw_mishaps(plant, seed), rates=TrueRates(moulding=slow))
    empty, dawn = record_of(plant, book, []), plant.clock.hour_start(0)
    first = make_plan(fold_with(empty, dawn, learner and learner(empty, dawn)).problem)
    *_, last = replans(foundry, first=first, learn=learner)
    used = (last.start.rates or Rates()).moulding_min.keys()
    return Week(outcome_of(foundry).cost, len(used & slow.keys()), len(used - slow.keys()))


def play_policy(policy: str, plant, book, slow, seed: int, last_week: Learner) -> Week:
    if policy == "book":
        return play(plant, book, slow, seed)
    if policy == "learning":
        return play(plant, book, slow, seed, Learner())
    if policy == "second week":
        play(plant, book, slow, EARLIER_SEED + seed, last_week)
        return play(plant, book, slow, seed, Learner(last_week.days))
    true = Rates(moulding_min={code: round(factor * book[code].moulding_min, 3) for code, factor in slow.items()})
    return play(plant, true.in_book(book), {}, seed)


def report(name: str, factor: float, options) -> None:
    plant, book = one_week(name, options.every_h)
    print(f"\n{name}, " + (f"a third of the products {factor - 1:.0%} slower" if factor != 1 else "the book is right"))
    by_book = None
    for policy in options.policies:
        if factor == 1 and policy == "true rates known":
            continue
        weeks = [
            play_policy(policy, plant, book, slow_third(book, seed, factor) if factor != 1 else {}, seed, Learner())
            for seed in options.seeds
        ]
        costs = [week.cost for week in weeks]
        row = f"  {policy:<17}" + "".join(f"{cost:>9,.0f}" for cost in costs) + f"  mean {mean(costs):>9,.0f}"
        if policy == "book":
            by_book = costs
        elif by_book and len(costs) > 1:
            changes = [cost - base for cost, base in zip(costs, by_book, strict=True)]
            error = stdev(changes) / len(changes) ** 0.5
            row += f"  {mean(changes) / mean(by_book):+.1%} ± {error / mean(by_book):.1%}"
        found, mistaken = mean(week.found for week in weeks), mean(week.mistaken for week in weeks)
        print(row + (f"  rates in use: {found:.1f} slow, {mistaken:.1f} not" if found or mistaken else ""), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", nargs="+", choices=CASE_NAMES, default=["week", "modern-induction"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3, 4, 5])
    parser.add_argument("--factors", nargs="+", type=float, default=[1.15, 1])
    parser.add_argument("--policies", nargs="+", choices=POLICIES, default=POLICIES)
    parser.add_argument("--every-h", type=int, default=1, help="hours between counts")
    options = parser.parse_args()
    warm_up("best", print)
    for name in options.plants:
        for factor in options.factors:
            report(name, factor, options)


if __name__ == "__main__":
    main()
