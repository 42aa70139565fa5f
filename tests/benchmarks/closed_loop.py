"""A simulated month with the same mishaps under each policy: `python -m tests.benchmarks.closed_loop`.

The two foresight rows are one best plan that knew every stop and change of melt. On paper it meets nothing else;
when played it also meets scrap and slow hours, and is never revised.
"""

import argparse
from dataclasses import dataclass, field
from statistics import mean, median

from taphole.model.plan import Plan, Score
from taphole.model.problem import Problem
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import draw_mishaps
from taphole.simulator.outcome import Outcome, outcome_of
from taphole.simulator.synthetic.case import generate
from taphole.simulator.synthetic.recipe import Recipe
from taphole.solve.compose import make_plan
from taphole.solve.warm_up import warm_up
from tests.support.closed_loop import play_one_plan, replans, with_foresight
from tests.support.plants import CASE_NAMES, load_case

RECIPES = {
    "jobbing": Recipe("jobbing", small_machines=3, large_machines=1, crews=2, due_share=0.3),
    "two-shift": Recipe("two-shift", small_machines=5, large_machines=3, crews=2, days=10, hours_per_day=16),
}
METHODS = ("classic", "best")
COLUMNS = ("pigged kg", "short flasks", "late", "unfilled", "cost", "kept share", "solve ms", "fallbacks")


@dataclass
class Run:
    outcome: Outcome | Score
    kept_shares: list[float] = field(default_factory=list)
    solve_seconds: list[float] = field(default_factory=list)
    fallbacks: int = 0


def replanned(foundry: Foundry, method: str, first: Plan) -> Run:
    figures = [(plan.kept_share, plan.solve_seconds, plan.method) for plan in replans(foundry, method, first)]
    kept, seconds, methods = map(list, zip(*figures[1:], strict=True))
    return Run(outcome_of(foundry), kept, seconds, len(methods) - methods.count(method))


def unrevised(foundry: Foundry, plan: Plan) -> Run:
    play_one_plan(foundry, plan)
    return Run(outcome_of(foundry))


def month_with_mishaps(plant, book, firsts: dict[str, Plan], seed: int) -> dict[str, Run]:
    def foundry() -> Foundry:
        return Foundry(plant, book, draw_mishaps(plant, seed))

    foreseeing = make_plan(with_foresight(foundry()))
    return {
        "no replanning": unrevised(foundry(), firsts["best"]),
        **{method: replanned(foundry(), method, firsts[method]) for method in METHODS},
        "foresight, played": unrevised(foundry(), foreseeing),
        "foresight, on paper": Run(foreseeing.score),
    }


def average(runs: list[Run], figure: str) -> float:
    return mean(getattr(run.outcome, figure) for run in runs)


def cells(runs: list[Run]) -> list[str]:
    row = [f"{average(runs, figure):,.0f}" for figure in ("pigged_kg", "short_flasks")]
    row += [f"{average(runs, figure):,.1f}" for figure in ("late_orders", "unfilled_orders", "cost")]
    if seconds := [each for run in runs for each in run.solve_seconds]:
        row += [f"{kept_share(runs):.3f}", f"{1000 * median(seconds):.0f}", str(sum(run.fallbacks for run in runs))]
    return row


def kept_share(runs: list[Run]) -> float:
    return mean(share for run in runs for share in run.kept_shares)


def show(label: str, row) -> None:
    print(f"  {label:<24}" + "".join(f"{cell:>13}" for cell in row), flush=True)


def report(name: str, seeds: int) -> bool:
    """Says whether the plant meets the targets."""
    if name in RECIPES:
        case = generate(RECIPES[name])
        plant, book = case.plant, case.book
    else:
        plant, book = load_case(name)
    firsts = {method: make_plan(Problem.cold(plant, book), method) for method in METHODS}
    print(f"\n{name}, mean of {seeds} seeds")
    show("", COLUMNS)
    months = [month_with_mishaps(plant, book, firsts, seed) for seed in range(1, seeds + 1)]
    runs = {policy: [month[policy] for month in months] for policy in months[0]}
    for policy, own in runs.items():
        show(policy, cells(own))
    calm, promised = replanned(Foundry(plant, book), "best", firsts["best"]), firsts["best"].score
    show("no mishaps, first plan", cells([Run(promised)]))
    show("no mishaps, executed", cells([calm]))

    best_kg, classic_kg = average(runs["best"], "pigged_kg"), average(runs["classic"], "pigged_kg")
    targets = {
        "kept share is at least 0.95": kept_share(runs["best"]) >= 0.95,
        f"best pigs at most half of classic ({best_kg / max(1, classic_kg):.2f})": best_kg <= classic_kg / 2,
        **{
            f"best beats classic on {figure}": average(runs["best"], figure) < average(runs["classic"], figure)
            for figure in ("cost", "short_flasks")
        },
        "best never fell back on classic": not any(run.fallbacks for run in [*runs["best"], calm]),
        "with no mishaps the month costs no more than its first plan": round(calm.outcome.cost, 1) <= promised.cost,
    }
    if name == "month":
        seconds = median(each for run in runs["best"] for each in run.solve_seconds)
        targets["the median replan takes at most 100 ms"] = seconds <= 0.1
    for target, met in targets.items():
        print(f"  {'met   ' if met else 'MISSED'} {target}")
    return all(targets.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    plants = ["month", "month-due", "month-tight", *RECIPES]
    parser.add_argument("--plants", nargs="+", choices=[*CASE_NAMES, *RECIPES], default=plants)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    warm_up("best", print)
    met = [report(name, options.seeds) for name in options.plants]
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
