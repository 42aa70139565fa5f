"""The jobs that `live.freeze_min` keeps on their machines, in their order, ahead of all but pinned work."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from taphole.model.plan import FrozenJob, MachineStart, Moulding, Schedule
from taphole.model.problem import Problem
from taphole.planner.carry import Timed, timed_rows
from taphole.planner.pins import DUST, freed, release_min


def frozen_jobs(problem: Problem) -> list[FrozenJob]:
    """By the times that the plan in force gave them. A job is frozen as far as its rows begin within the window."""
    previous, start = problem.previous, problem.start
    # The later part of a plan begins after its window, or is checked against it once the parts are joined.
    if previous is None or not problem.plant.live.freeze_min or problem.hours_before:
        return []
    rows: dict[str, list[Timed]] = defaultdict(list)
    done = Counter[str]()
    for timed in timed_rows(problem.book, previous):
        if (name := timed.row.machine) in problem.plant.machines:
            rows[name].append(timed)
            done[timed.row.product] += timed.finished_by(start.minute, problem.timetable(name))
    behind = {
        code: min(count, start.remaining.get(code, 0) - previous.start.remaining.get(code, 0) + count)
        for code, count in done.items()
    }
    jobs = [job for name in sorted(rows) for job in _planned_jobs(problem, previous, name, rows[name], behind)]
    jobs.sort(key=lambda job: job.start_min)
    overruled, spare = {pin.product for pin in start.pins} | freed(problem), Counter(start.remaining)
    for job in jobs:
        product = problem.book[job.product]
        allowed = job.machine in product.machines(problem.plant) and release_min(problem, product) <= job.start_min
        job.count = min(job.count, spare[job.product]) * (allowed and job.product not in overruled)
        spare[job.product] -= job.count
    return [job for job in jobs if job.count > 0]


def _planned_jobs(
    problem: Problem, previous: Schedule, name: str, rows: list[Timed], behind: dict[str, int]
) -> list[FrozenJob]:
    """One machine's, up to the first that a stop cuts into. It first makes up what it is behind with."""
    start, table = problem.start, problem.timetable(name)
    now, given = start.minute, start.machines.get(name) or MachineStart()
    until = now + problem.plant.live.freeze_min
    changes = [row.start_min for row in previous.changeovers if row.machine == name and row.start_min < until]
    mounted_min = max(changes, default=-1.0)
    foreseen = {(stop.machine, stop.to_min) for stop in previous.start.downtime}
    news = (s for s in start.downtime if s.machine == name and s.to_min > now and (name, s.to_min) not in foreseen)
    stop_min = min((stop.from_min for stop in news), default=float("inf"))
    jobs: list[FrozenJob] = []
    begun = [timed.row.product for timed in rows if timed.row.start_min < now]
    if given.pattern in begun[-2:] and stop_min > now and behind.get(given.pattern or "", 0) > 0:
        jobs.append(FrozenJob(machine=name, product=given.pattern, count=behind.pop(given.pattern), start_min=now))
    last_min = -1.0
    for timed in rows:
        row = timed.row
        # A job whose changeover begins within the window has its first row frozen too.
        if row.start_min >= until and last_min >= mounted_min:
            break
        last_min = row.start_min
        if not (count := row.count - timed.finished_by(now, table)):
            continue
        if timed.end_min(table) > stop_min + DUST:
            break
        if not jobs or jobs[-1].product != row.product:
            jobs.append(FrozenJob(machine=name, product=row.product, count=0, start_min=max(now, row.start_min)))
        jobs[-1].count += count
    if jobs and given.head_start_min and given.pattern in problem.book and jobs[0].product != given.pattern:
        jobs.insert(0, FrozenJob(machine=name, product=given.pattern, count=1, start_min=now))
    return jobs


def still_frozen(problem: Problem, jobs: list[FrozenJob], schedule: Schedule) -> list[FrozenJob]:
    """Those of the jobs that a schedule begins in their turn, with the times that it gives them."""
    kept: list[FrozenJob] = []
    pinned = {pin.product for pin in problem.start.pins}
    for name in {job.machine for job in jobs}:
        rows = sorted((row for row in schedule.moulding if row.machine == name), key=lambda row: row.start_min)
        mounted = (problem.start.machines.get(name) or MachineStart()).pattern
        own = [job for job in jobs if job.machine == name]
        kept += _in_turn(own, [row for row in rows if row.product not in pinned], mounted)
    return sorted(kept, key=lambda job: (job.start_min, job.machine))


def _in_turn(jobs: list[FrozenJob], rows: list[Moulding], in_hand: str | None) -> Iterator[FrozenJob]:
    place = 0
    for job in jobs:
        while place < len(rows) and job.product != rows[place].product == in_hand:
            place += 1
        if place == len(rows) or rows[place].product != job.product:
            return
        in_hand = job.product
        yield job.model_copy(update={"start_min": rows[place].start_min})
