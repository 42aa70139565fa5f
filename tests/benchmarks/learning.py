"""A simulated week's real cost with and without learning: `python -m tests.benchmarks.learning`.

Each seed draws its mishaps and its slow products, and every policy meets the same ones. In a second week, the plant
has already made the same products for a week, under other mishaps. "True rates known" has them in its order book.
"""

import argparse
from dataclasses import dataclass
from datetime import date
from random import Random
from statistics import mean, stdev

from taphole.floor.record import record_of
from taphole.learning.replan import fold_with
from taphole.model.orders import OrderLine, Product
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
LAST_DUE_DAY = 6
"""Of a longer book, the lines due by next Tuesday are kept: on `modern-induction`, a full week's melt."""


@dataclass
class Week:
    cost: float
    found: int
    mistaken: int
    """Products whose measured time was fit for use at the week's end: those that are slow, and those that are not."""


def series_plant():
    """Synthetic: two furnaces, and twelve products in lots of over a day, which load each machine to nine tenths."""
    furnace = {"capacity_kg": 1500, "min_kg": 500, "heat_min": 55, "grade_change_min": 15, "grades": ["GJL", "GJS"]}
    lines = {
        "automatic": {"kind": "conveyor", "machines": ["A1", "A2"], "changeover_min": 10},
        "no-bake": {"kind": "floor", "machines": ["N1", "N2"], "changeover_min": 20, "flasks": 90},
    }
    calendar = {"timezone": "Europe/Berlin", "first_day": date(2027, 4, 5), "days": 5}
    furnaces = {"F1": furnace, "F2": furnace}
    plant = Plant.model_validate({"name": "series", "calendar": calendar, "furnaces": furnaces, "lines": lines})
    dice, book = Random(0), {}
    for number in range(12):
        line, (least, most) = ("automatic", (0.8, 1.4)) if number < 6 else ("no-bake", (7, 12))
        minutes, due = round(dice.uniform(least, most), 2), plant.clock.day((1, 3, 4)[number % 3]).date
        order = OrderLine(quantity=round(12 * 60 / minutes), due=due)
        columns = {"iron_kg": round(minutes * dice.uniform(7, 11), 1), "grade": ("GJL", "GJS")[number % 2]}
        code = f"P{number:02}"
        book[code] = Product(code=code, technology=line, moulding_min=minutes, cooling_h=4, lines=(order,), **columns)
    return plant, book


def one_week(name: str, every_h: int):
    plant, book = series_plant() if name == "series" else load_case(name)
    settings = plant.model_dump(exclude_defaults=True)
    settings["calendar"]["days"] = 5
    settings["live"] = settings.get("live", {}) | {"report_every_h": every_h}
    plant = Plant.model_validate(settings)
    last = plant.clock.day(LAST_DUE_DAY).date
    wanted = {
        code: [each.line for each in product.demands(plant) if (each.pour_by or last) <= last]
        for code, product in book.items()
    }
    return plant, {code: book[code].with_lines(lines) for code, lines in wanted.items() if lines}


def play(plant, book, slow, seed: int, learner: Learner | None = None) -> Week:
    foundry = Foundry(plant, book, draw_mishaps(plant, seed), rates=TrueRates(moulding=slow))
    empty, dawn = record_of(plant, book, []), plant.clock.hour_start(0)
    first = make_plan(fold_with(empty, dawn, learner and learner(empty, dawn)).problem)
    for _ in replans(foundry, first=first, learn=learner):
        pass
    used = (learner.estimates.to_use() if learner else Rates()).moulding_min.keys()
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
    parser.add_argument("--plants", nargs="+", choices=[*CASE_NAMES, "series"], default=["week", "series"])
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
