"""What the best method is expected to achieve."""

from collections.abc import Iterator
from dataclasses import dataclass

from taphole.model.plan import Score
from tests.benchmarks.planners_plants import Trial

ROUNDING = 0.051
LONG_SECONDS = 10
SPEED_UP = 100
MONTH_SECONDS, TENFOLD_TIMES = 2, 15
RATIOS = dict.fromkeys(["week", "month", "month-tight", "quarter", "tenfold"], (1.05, 1.01))
RATIOS["month-due"] = 1.25, 1.05
"""To the optimum: at the default effort, and given `LONG_SECONDS`."""
BELOW_KNOWN = ("month-overbooked", "month-small-lots")


@dataclass(frozen=True)
class Run:
    score: Score
    seconds: float


def median(runs: list[Run]) -> Run:
    """The middle score by cost, and the middle time."""
    middle = len(runs) // 2
    return Run(sorted(runs, key=lambda run: run.score.cost)[middle].score, sorted(r.seconds for r in runs)[middle])


@dataclass
class Result:
    trial: Trial
    bound: float
    classic: Run
    best: list[Run]
    """One run a seed, the default seed first."""
    timed: list[Run]
    cpsat: Run | None = None
    reach_seconds: float | None = None
    """What best needs to match CP-SAT's cost; None if it did not."""


def misses(result: Result, limit_seconds: float | None) -> Iterator[str]:
    cpsat = [result.cpsat] if result.cpsat else []
    for run in [result.classic, *result.best, *result.timed, *cpsat]:
        if run.score.broken:
            yield f"a plan breaks a rule: {run.score.broken[0]}"
        elif run.score.cost < result.bound - 2 * ROUNDING:
            yield f"a plan costs {run.score.cost}, which is below the bound of {result.bound}"
    if any(run.score.cost > result.classic.score.cost for run in result.best + result.timed):
        yield "best is worse than classic"
    yield from _cost_misses(result.trial, result.best, long=False)
    if result.timed and limit_seconds >= LONG_SECONDS:
        yield from _cost_misses(result.trial, result.timed, long=True)
    if result.trial.name == "month" and (seconds := median(result.best).seconds) > MONTH_SECONDS:
        yield f"best takes {seconds:.2f} s, over {MONTH_SECONDS} s"
    if result.cpsat and result.reach_seconds is None:
        yield f"best does not reach CP-SAT's cost of {result.cpsat.score.cost}"
    elif result.cpsat and result.reach_seconds > (allowed := result.cpsat.seconds / SPEED_UP):
        yield f"best needs {result.reach_seconds:.3f} s to reach CP-SAT's cost, over {allowed:.3f} s"


def _cost_misses(trial: Trial, runs: list[Run], *, long: bool) -> Iterator[str]:
    if trial.known is None:
        return
    for which, score in (("default seed", runs[0].score), ("median", median(runs).score)):
        label = f"{'timed' if long else 'default'} effort, {which}"
        if trial.name in BELOW_KNOWN and score.cost >= trial.known:
            yield f"{label}: {score.cost} is not below the known {trial.known}"
        if trial.name not in RATIOS:
            continue
        if score.cost > (ratio := RATIOS[trial.name][long]) * trial.known + ROUNDING:
            yield f"{label}: {score.cost / trial.known:.3f} times the optimum, over {ratio}"
        if long and trial.name == "month-due" and score.late_orders:
            yield f"{label}: {score.late_orders} orders are late"
        if long and trial.name != "month-due" and score.good_hours < score.hours:
            yield f"{label}: {score.hours - score.good_hours} hours are not good"


def scaling_misses(results: list[Result]) -> Iterator[str]:
    seconds = {result.trial.name: median(result.best).seconds for result in results}
    if {"month", "tenfold"} <= seconds.keys() and (times := seconds["tenfold"] / seconds["month"]) > TENFOLD_TIMES:
        yield f"tenfold: best takes {times:.1f} times as long as on month, over {TENFOLD_TIMES}"
