"""Classic, best and CP-SAT side by side: `python -m tests.benchmarks.planners`."""

import sys
import time
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

import click

from taphole.check.judge import judge
from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from taphole.planner.best.search import bounded
from taphole.solve.compose import make_plan
from taphole.solve.effort import USUAL, Effort
from tests.benchmarks.cpsat import plan_cpsat
from tests.benchmarks.planners_plants import Trial, from_folder, synthetic_trials
from tests.benchmarks.planners_targets import Result, Run, median, misses, scaling_misses
from tests.support.plants import CASE_NAMES, CASES, load_case

SEEDS = range(5)
FIRST_LIMIT_SECONDS = 0.01
ROW = "{:<23} {:<11} {:>10} {:>8} {:>8} {:>9} {:>5} {:>8}  {}"
HEADINGS = "plant", "method", "cost", "x known", "x bound", "good h", "late", "seconds", "best reaches this cost in"
POSITIVE = click.FloatRange(min=0, min_open=True)


def _judged(problem: Problem, schedule: Schedule, began: float) -> Run:
    seconds = time.perf_counter() - began
    return Run(judge(problem.plant, problem.book, schedule, live=False).score, seconds)


def _run(problem: Problem, method: str, seed: int = 0, effort: Effort = USUAL) -> Run:
    """Timed from the problem to the finished plan, so the bound, the check and the reasons count."""
    began = time.perf_counter()
    return _judged(problem, make_plan(problem, method, seed, effort), began)


def _best(problem: Problem, effort: Effort) -> list[Run]:
    return [_run(problem, "best", seed, effort) for seed in SEEDS]


def _reach_seconds(result: Result, rival: Run) -> float | None:
    """The median time of whole runs, under doubling limits, until the median of their costs is no worse."""
    done = [median(runs) for runs in (result.best, result.timed) if runs]
    reached = min((run.seconds for run in done if run.score.cost <= rival.score.cost), default=None)
    limit = FIRST_LIMIT_SECONDS
    while limit < (reached or rival.seconds / 10):
        run = median(_best(result.trial.problem, Effort(seconds=limit)))
        if run.score.cost <= rival.score.cost:
            return min(run.seconds, reached or run.seconds)
        limit *= 2
    return reached


def measure(trial: Trial, seconds: float | None, cpsat_seconds: float | None, workers: int) -> Result:
    problem = trial.problem
    timed = _best(problem, Effort(seconds=seconds)) if seconds else []
    result = Result(trial, bounded(problem).bound, _run(problem, "classic"), _best(problem, USUAL), timed)
    if cpsat_seconds:
        began = time.perf_counter()
        result.cpsat = _judged(problem, plan_cpsat(problem, cpsat_seconds, workers=workers), began)
        result.reach_seconds = _reach_seconds(result, result.cpsat)
    return result


def _rows(result: Result, seconds: float | None) -> Iterator[str]:
    trial = result.trial

    def row(method: str, run: Run, remark: str = "") -> str:
        score = run.score
        known = f"{score.cost / trial.known:.3f}{'' if trial.optimal else '*'}" if trial.known else "-"
        bound = f"{score.cost / result.bound:.3f}" if result.bound else "-"
        hours = f"{score.good_hours}/{score.hours}"
        figures = f"{score.cost:.1f}", known, bound, hours, score.late_orders, f"{run.seconds:.3f}"
        return ROW.format(trial.name, method, *figures, remark).rstrip()

    yield row("classic", result.classic)
    yield row("best", median(result.best))
    if result.timed:
        yield row(f"best {seconds:g} s", median(result.timed))
    if cpsat := result.cpsat:
        reach = result.reach_seconds
        yield row("CP-SAT", cpsat, f"{reach:.3f} s (1/{cpsat.seconds / reach:.0f})" if reach else "not reached")


def _trials(folders: tuple[Path, ...], wanted: tuple[str, ...]) -> list[Trial]:
    """A folder takes the place of a built-in case of the same name."""
    cases = [from_folder(folder) for folder in (*(CASES / name for name in CASE_NAMES), *folders)]
    trials = {trial.name: trial for trial in cases + synthetic_trials()}
    for pattern in wanted:
        if not any(fnmatch(name, pattern) for name in trials):
            raise click.BadParameter(f"{pattern!r} matches none of {', '.join(trials)}", param_hint="--plant")
    return [trial for name, trial in trials.items() if any(fnmatch(name, pattern) for pattern in wanted or "*")]


@click.command()
@click.argument("folders", nargs=-1, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--plant", "wanted", multiple=True, help="Only this plant, or those like 'synthetic-*'. Repeatable.")
@click.option("--seconds", type=POSITIVE, help="Also run best with this time limit. It has targets from 10 up.")
@click.option("--cpsat-seconds", type=POSITIVE, default=100, show_default=True)
@click.option("--cpsat-workers", type=click.IntRange(min=1), default=1, show_default=True, help="Best uses one.")
@click.option("--no-cpsat", is_flag=True, help="Skip CP-SAT.")
def main(
    folders: tuple[Path, ...],
    wanted: tuple[str, ...],
    seconds: float | None,
    cpsat_seconds: float,
    cpsat_workers: int,
    no_cpsat: bool,
) -> None:
    """Compare the planners on the test cases, the case FOLDERS and synthetic plants. Exits 1 on a missed target."""
    trials = _trials(folders, wanted)
    # Loading the compiled code is no part of any plan's time.
    make_plan(Problem.cold(*load_case("day")))
    click.echo(ROW.format(*HEADINGS))
    results, missed = [], []
    for trial in trials:
        results.append(result := measure(trial, seconds, None if no_cpsat else cpsat_seconds, cpsat_workers))
        click.echo("\n".join(_rows(result, seconds)))
        missed += [f"{trial.name}: {miss}" for miss in misses(result, seconds)]
    missed += scaling_misses(results)
    click.echo(f"\nBest is the median of {len(SEEDS)} seeds. The known cost is the optimum unless marked *.")
    click.echo("\n".join(f"MISSED {miss}" for miss in missed) or "Every target is met.")
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
