"""What the plan in force has promised, and what it costs to go back on it."""

from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from taphole.planner.pins import freed

PROMISED_MIN = 8 * 60
KEPT_WITHIN_MIN = 12 * 60

Job = tuple[str, str]
"""A machine and a product."""


def promised_jobs(problem: Problem) -> dict[Job, float]:
    """The open jobs that start in the next 8 hours, each with its first minute. A pin overrules a promise."""
    now, remaining = problem.start.minute, problem.start.remaining
    jobs: dict[Job, float] = {}
    overruled = freed(problem) | {pin.product for pin in problem.start.pins}
    for row in problem.previous.moulding if problem.previous else ():
        if (
            now <= row.start_min < now + PROMISED_MIN
            and remaining.get(row.product, 0) > 0
            and row.product not in overruled
        ):
            job = row.machine, row.product
            jobs[job] = min(row.start_min, jobs.get(job, row.start_min))
    return jobs


def disturbance(problem: Problem, schedule: Schedule) -> float:
    """The charge for promised jobs that leave their machine, or slip beyond 12 hours."""
    until = problem.start.minute + KEPT_WITHIN_MIN
    kept = {(row.machine, row.product) for row in schedule.moulding if row.start_min < until}
    return problem.plant.cost.moved_job * len(promised_jobs(problem).keys() - kept)
