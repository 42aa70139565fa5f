"""What the best method is expected to achieve. A pair is for the default effort, and for `LONG_SECONDS` or more."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import fmean, geometric_mean

from taphole.model.plan import Score
from tests.benchmarks.planners_plants import Trial

ROUNDING = 0.051
LONG_SECONDS = 10
MONTH_SECONDS, TENFOLD_TIMES = 2, 15
OPEN_BOOKS = ("open-busy", "open-call-offs", "open-jobbing", "open-series", "open-slack")
OF_LOWER_BOUND = 1.14, 1.08
"""The geometric mean over `OPEN_BOOKS`."""
OF_BEST_KNOWN = 1.08, 1.04
"""The mean over the cases that have such a figure."""
MODERN = ("modern-campaigns", "modern-induction", "modern-jobbing")
OF_DISPATCH_RULE = 0.6, 0.5
MODERN_MB = 400
OWN_BOUND_SHARE = 0.99
BELOW_KNOWN = ("month-overbooked", "month-small-lots")


@dataclass(frozen=True)
class Run:
    score: Score
    seconds: float
    cpu_seconds: float
    bound: float | None = None
    """The plan's own."""


def median(runs: list[Run]) -> Run:
    """The middle run by cost, with the middle times. Of two in the middle, the worse."""
    middle = len(runs) // 2
    run = sorted(runs, key=lambda run: run.score.cost)[middle]
    seconds, cpu_seconds = sorted(r.seconds for r in runs)[middle], sorted(r.cpu_seconds for r in runs)[middle]
    return Run(run.score, seconds, cpu_seconds, run.bound)


@dataclass
class Result:
    trial: Trial
    classic: Run | None = None
    best: list[Run] = field(default_factory=list)
    """One run a seed, the default seed first."""
    timed: list[Run] = field(default_factory=list)
    peer: Run | None = None
    peak_mb: float | None = None

    @property
    def runs(self) -> list[Run]:
        return [run for run in (self.classic, *self.best, *self.timed, self.peer) if run]

    @property
    def bound(self) -> float | None:
        """The one that best's plan states at the default effort."""
        return self.best[0].bound if self.best else None

    def at(self, *, long: bool) -> list[Run]:
        return self.timed if long else self.best


def _efforts(limit_seconds: float | None) -> list[tuple[str, bool]]:
    return [("default effort", False)] + (
        [(f"{limit_seconds:g} s", True)] if (limit_seconds or 0) >= LONG_SECONDS else []
    )


def misses(result: Result, limit_seconds: float | None) -> Iterator[str]:
    trial = result.trial
    bound = max((run.bound or 0 for run in result.runs), default=0)
    for run in result.runs:
        if run.score.broken:
            yield f"a plan breaks a rule: {run.score.broken[0]}"
        elif run.score.cost < bound - 2 * ROUNDING:
            yield f"a plan costs {run.score.cost}, which is below the bound of {bound}"
    if not result.best:
        return
    if trial.known is not None and bound > trial.known + 2 * ROUNDING:
        yield f"the bound of {bound} is above a known plan's {trial.known}"
    if trial.lower_bound and (share := (result.bound or 0) / trial.lower_bound) < OWN_BOUND_SHARE:
        yield f"the plan's bound is {share:.3f} of the known one, under {OWN_BOUND_SHARE}"
    if any(run.score.cost > result.classic.score.cost for run in result.best + result.timed):
        yield "best is worse than classic"
    for effort, long in _efforts(limit_seconds):
        runs = result.at(long=long)
        for which, run in {"default seed": runs[0], "median": median(runs)}.items():
            yield from (f"{effort}, {which}: {miss}" for miss in _cost_misses(trial, run.score.cost, long=long))
    if trial.name == "month" and (seconds := median(result.best).seconds) > MONTH_SECONDS:
        yield f"best takes {seconds:.2f} s, over {MONTH_SECONDS} s"
    if trial.name in MODERN and (result.peak_mb or 0) > MODERN_MB:
        yield f"taphole plan peaks at {result.peak_mb:.0f} MB, over {MODERN_MB}"


def _cost_misses(trial: Trial, cost: float, *, long: bool) -> Iterator[str]:
    if trial.optimal and cost > trial.known + ROUNDING:
        yield f"{cost} is above the optimum of {trial.known}"
    if trial.name in BELOW_KNOWN and trial.known and cost >= trial.known:
        yield f"{cost} is not below the known {trial.known}"
    if trial.name in MODERN and trial.dispatch_rule and (share := cost / trial.dispatch_rule) > OF_DISPATCH_RULE[long]:
        yield f"{share:.3f} of the dispatch rule's cost, over {OF_DISPATCH_RULE[long]}"


def means(results: list[Result], limit_seconds: float | None) -> Iterator[tuple[str, bool]]:
    """Each with whether it meets its target. The open books' target is for all of them together."""
    planned = [result for result in results if result.best]
    books = [result for result in planned if result.trial.name in OPEN_BOOKS and result.trial.lower_bound]
    published = [result for result in planned if result.trial.best_known]
    for effort, long in _efforts(limit_seconds):
        if len(books) == len(OPEN_BOOKS):
            mean = geometric_mean(median(each.at(long=long)).score.cost / each.trial.lower_bound for each in books)
            said = f"open books, {effort}: geometric mean {mean:.3f} times the known bound"
            yield f"{said}, target {OF_LOWER_BOUND[long]}", mean <= OF_LOWER_BOUND[long]
        if published:
            mean = fmean(median(each.at(long=long)).score.cost / each.trial.best_known for each in published)
            said = f"published cases ({len(published)}), {effort}: mean {mean:.3f} times the best known"
            yield f"{said}, target {OF_BEST_KNOWN[long]}", mean <= OF_BEST_KNOWN[long]


def scaling_misses(results: list[Result]) -> Iterator[str]:
    seconds = {result.trial.name: median(result.best).seconds for result in results if result.best}
    if {"month", "tenfold"} <= seconds.keys() and (times := seconds["tenfold"] / seconds["month"]) > TENFOLD_TIMES:
        yield f"tenfold: best takes {times:.1f} times as long as on month, over {TENFOLD_TIMES}"


def peer_wins(results: list[Result], limit_seconds: float | None) -> Iterator[str]:
    for result in results:
        if (peer := result.peer) and not peer.score.broken:
            efforts = {"the default effort": result.best, f"{limit_seconds or 0:g} s": result.timed}
            costs = {effort: median(runs).score.cost for effort, runs in efforts.items() if runs}
            beaten = [
                f"{1 - peer.score.cost / cost:.1%} below best at {effort}"
                for effort, cost in costs.items()
                if peer.score.cost < cost - ROUNDING
            ]
            if beaten:
                yield f"{result.trial.name}: {', '.join(beaten)}"
