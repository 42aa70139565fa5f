"""Classic, best and a solver peer side by side: `python -m tests.benchmarks.planners`."""

import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

import click

from taphole.check.judge import judge
from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from taphole.solve.compose import make_plan
from taphole.solve.effort import USUAL, Effort
from tests.benchmarks.peer import plan_peer
from tests.benchmarks.planners_plants import Trial, from_folder, synthetic_trials
from tests.benchmarks.planners_targets import Result, Run, means, median, misses, peer_wins, scaling_misses
from tests.support.plants import CASE_NAMES, CASES, load_case

PEER_TIMES, LEAST_PEER_SECONDS = 100, 10
ROW = "{:<23} {:<13} {:>10} {:>13} {:>6} {:>7} {:>9} {:>5} {:>8} {:>8} {:>4}"
HEADINGS = "plant", "method", "cost", "x known", "x rule", "x bound", "good h", "late", "seconds", "CPU s", "MB"
LEGEND = (
    "x known is against known.json: a proven optimum, a known plan, the best published cost or a lower bound.\n"
    "x rule is against its dispatch rule, and x bound against the bound that best's own plan states."
)
POSITIVE = click.FloatRange(min=0, min_open=True)
# A child's peak starts from its parent's size, so the parent must be a small process.
PEAK_OF_CHILD = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
"""


@dataclass(frozen=True)
class Options:
    seeds: int
    seconds: float | None
    peer_seconds: float | None
    no_peer: bool
    peer_only: bool
    memory: bool


def _clocks() -> tuple[float, float]:
    return time.perf_counter(), time.process_time()


def _judged(problem: Problem, schedule: Schedule, began: tuple[float, float], bound: float | None = None) -> Run:
    seconds, cpu_seconds = (now - then for now, then in zip(_clocks(), began, strict=True))
    return Run(judge(problem.plant, problem.book, schedule, live=False).score, seconds, cpu_seconds, bound)


def _run(problem: Problem, method: str, seed: int = 0, effort: Effort = USUAL) -> Run:
    """Timed from the problem to the finished plan, so the bound, the check and the reasons count."""
    began = _clocks()
    plan = make_plan(problem, method, seed, effort)
    return _judged(problem, plan, began, plan.lower_bound)


def _peak_mb(folder: Path) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        files = folder / "plant.toml", folder / "orders.csv"
        plan = sys.executable, "-m", "taphole", "plan", *files, "--out", Path(scratch) / "plan.json"
        done = subprocess.run([sys.executable, "-c", PEAK_OF_CHILD, *plan], capture_output=True, text=True)
    if done.returncode:
        raise click.ClickException(f"taphole plan failed on {folder}:\n{done.stderr}")
    return float(done.stdout)


def _show(result: Result, method: str, run: Run, peak_mb: float | None = None) -> None:
    trial, score = result.trial, run.score
    name, known = trial.yardstick
    ratios = [f"{score.cost / figure:.3f}" if figure else "-" for figure in (known, trial.dispatch_rule, result.bound)]
    costs = f"{score.cost:.1f}", f"{ratios[0]} {name:<7}", *ratios[1:]
    used = f"{run.seconds:.3f}", f"{run.cpu_seconds:.3f}", f"{peak_mb:.0f}" if peak_mb else ""
    hours = f"{score.good_hours}/{score.hours}"
    click.echo(ROW.format(trial.name, method, *costs, hours, score.late_orders, *used).rstrip())


def measure(trial: Trial, options: Options) -> Result:
    """Each row is shown as soon as it is known."""
    problem, result, seeds = trial.problem, Result(trial), range(options.seeds)
    if not options.peer_only:
        result.classic, result.best = _run(problem, "classic"), [_run(problem, "best", seed) for seed in seeds]
        result.peak_mb = _peak_mb(trial.folder) if options.memory and trial.folder else None
        _show(result, "classic", result.classic)
        _show(result, "best", median(result.best), result.peak_mb)
    if options.seconds:
        result.timed = [_run(problem, "best", seed, Effort(seconds=options.seconds)) for seed in seeds]
        _show(result, f"best {options.seconds:g} s", median(result.timed))
    if not options.no_peer:
        seconds = options.peer_seconds or max(LEAST_PEER_SECONDS, PEER_TIMES * median(result.best).cpu_seconds)
        began = _clocks()
        solver, schedule = plan_peer(problem, seconds)
        result.peer = _judged(problem, schedule, began)
        _show(result, f"peer, {solver}", result.peer)
    return result


def _trials(folders: tuple[Path, ...], wanted: tuple[str, ...]) -> list[Trial]:
    """A folder takes the place of a built-in case of the same name."""
    cases = [from_folder(folder) for folder in (*(CASES / name for name in CASE_NAMES), *folders)]
    trials = {trial.name: trial for trial in cases + synthetic_trials()}
    for pattern in wanted:
        if not any(fnmatch(name, pattern) for name in trials):
            raise click.BadParameter(f"{pattern!r} matches none of {', '.join(trials)}", param_hint="--plant")
    return [trial for name, trial in trials.items() if any(fnmatch(name, pattern) for pattern in wanted or "*")]


def _sum_up(results: list[Result], options: Options) -> bool:
    """Returns whether every target is met."""
    seconds = options.seconds
    missed = [f"{result.trial.name}: {miss}" for result in results for miss in misses(result, seconds)]
    missed += scaling_misses(results)
    click.echo(f"\n{LEGEND}")
    if not options.peer_only:
        click.echo(f"Best is the median over seeds, of which there are {options.seeds}.")
    for said, is_met in means(results, seconds):
        if is_met:
            click.echo(f"MET {said}")
        else:
            missed.append(said)
    if not (options.no_peer or options.peer_only):
        click.echo("\n".join(f"PEER WINS {win}" for win in peer_wins(results, seconds)) or "The peer wins nowhere.")
    all_well = "Every plan keeps the rules." if options.peer_only else "Every target is met."
    click.echo("\n".join(f"MISSED {miss}" for miss in missed) or all_well)
    return not missed


@click.command()
@click.argument("folders", nargs=-1, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--plant", "wanted", multiple=True, help="Only this plant, or those like 'open-*'. Repeatable.")
@click.option("--seeds", type=click.IntRange(min=1), default=5, show_default=True, help="How many runs of best.")
@click.option(
    "--seconds",
    type=POSITIVE,
    help="Also run best with this time limit, on all cores; the default effort has two chains. Targets from 10 up.",
)
@click.option(
    "--peer-seconds",
    type=POSITIVE,
    help=f"The peer's processor time for each plant. By default {PEER_TIMES} times best's at the default effort, "
    f"and at least {LEAST_PEER_SECONDS}. It may run over to finish its plan.",
)
@click.option("--no-peer", is_flag=True, help="Skip the peer.")
@click.option("--peer-only", is_flag=True, help="Run the peer alone, for --peer-seconds.")
@click.option("--memory", is_flag=True, help="Show the peak memory of a separate `taphole plan` on each case folder.")
def main(folders: tuple[Path, ...], wanted: tuple[str, ...], **settings) -> None:
    """Compare the planners on the test cases, the case FOLDERS and synthetic plants. Exits 1 on a missed target."""
    options = Options(**settings)
    if options.peer_only and not options.peer_seconds:
        raise click.UsageError("--peer-only does not time best, so give --peer-seconds")
    if options.peer_only and (options.no_peer or options.seconds or options.memory):
        raise click.UsageError("--peer-only cannot go with --no-peer, --seconds or --memory")
    trials = _trials(folders, wanted)
    if not options.peer_only:
        # Loading the compiled code is no part of any plan's time.
        for name in ("day", "modern-day"):
            make_plan(Problem.cold(*load_case(name)))
    click.echo(ROW.format(*HEADINGS))
    sys.exit(0 if _sum_up([measure(trial, options) for trial in trials], options) else 1)


if __name__ == "__main__":
    main()
