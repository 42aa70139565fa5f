"""Hands a new plan's rows to machines that may be behind it, ahead of it, or in the middle of a mould."""

from collections import Counter, deque

from taphole.model.orders import Book
from taphole.model.plan import Changeover, MachineStart, Moulding, Schedule
from taphole.simulator.machine import SLACK_MIN, Job, Machine


def dispatch(plan: Schedule, machines: dict[str, Machine], book: Book, remaining: Counter[str]) -> None:
    # Moulds that the plan takes as made and are not; below 0, those made since it was drawn up.
    arrears = remaining.copy()
    arrears.subtract(plan.start.owed)
    for machine in machines.values():
        machine.jobs = _unfinished(machine, plan.start.minute, arrears)
    made_already = _add_rows(plan, machines, book, arrears)
    for machine in machines.values():
        machine.jobs = _without_spent_changeovers(machine.jobs, made_already)
        if machine.pattern and machine.work_done_min > SLACK_MIN:
            _carry_mould(machine, plan.start.machines.get(machine.name, MachineStart()))


def _unfinished(machine: Machine, minute: float, arrears: Counter[str]) -> deque[Job]:
    """The end of a run that the plan takes as over is still made before the machine moves on."""
    kept: deque[Job] = deque()
    for job in machine.jobs:
        if job.start_min >= minute:
            break
        if job.count and (count := min(job.count, arrears[job.product])) > 0:
            arrears[job.product] -= count
            kept.append(Job(job.product, job.start_min, count))
    return kept


def _add_rows(plan: Schedule, machines: dict[str, Machine], book: Book, arrears: Counter[str]) -> set[str]:
    """Gives the products of which some planned moulds exist already."""
    rows: list[Changeover | Moulding] = [*plan.changeovers, *plan.moulding]
    made_already = {code for code, count in arrears.items() if count < 0}
    for row in sorted(rows, key=lambda row: row.start_min):
        if row.product not in book or row.machine not in machines:
            continue
        job = Job(row.product, row.start_min)
        if isinstance(row, Moulding):
            made = min(row.count, max(0, -arrears[row.product]))
            arrears[row.product] += made
            job.count = row.count - made
        if job.count != 0:
            machines[row.machine].jobs.append(job)
    return made_already


def _without_spent_changeovers(jobs: deque[Job], made_already: set[str]) -> deque[Job]:
    kept: deque[Job] = deque()
    for job in reversed(jobs):
        leads_to_a_run = bool(kept) and kept[0].product == job.product
        if job.count or leads_to_a_run or job.product not in made_already:
            kept.appendleft(job)
    return kept


def _carry_mould(machine: Machine, believed: MachineStart) -> None:
    """A mould under way is finished first, unless the plan knows of it and chooses otherwise."""
    head_start_min = (believed.head_start_min or 0) if believed.pattern == machine.pattern else 0
    if machine.kind == "conveyor":
        # A plan need not count the seconds spent on a flask, and its rows then fit the hour without them.
        machine.work_done_min = min(machine.work_done_min, head_start_min)
    elif machine.pattern and machine.jobs and machine.jobs[0].product != machine.pattern and not head_start_min:
        machine.jobs.appendleft(Job(machine.pattern, 0, 1))
