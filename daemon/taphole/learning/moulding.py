"""What each machine's counts say about its product's moulding time, given the work that it was handed."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from taphole.floor.promises import SLACK_MIN, Promise, Step
from taphole.learning.fit import Sample

BUSY_SHARE = 0.85
"""With less of its time planned, a machine is paced, and its count says nothing about how fast it can go."""
CHANGEOVER_SHARE = 0.1
OTHERS_SHARE = 0.5
"""Of the product's own minutes: the most that changeovers, and other products, may take in the same period."""
OTHERS_SPREAD = 0.08
HELD_SHARE = 0.05
"""A paced machine that falls this far short, and by more than one mould, was held up by its line."""
TO_PLAN_SHARE = 0.75
"""A crew that makes just what is planned this often, with more to hand, may be holding to the plan's pace."""
SAMPLE_MOULDS = 6
"""Periods of one run are joined until the book would have this many moulds. The count itself must not decide."""

Worked = Callable[[float], float]
"""A machine's minutes of work up to a working minute, which leaves out its breaks."""


class Job(NamedTuple):
    """The part of a planned run or changeover that lies in one period, in minutes of the machine's work."""

    product: str
    begins: float
    ends: float
    is_changeover: bool
    moulds: int
    """Those to be finished in the period."""
    later_moulds: int
    """Those of the same run that are planned after the period, and could be made early."""
    under_way: bool


class Stint(NamedTuple):
    """One machine on one product for one reporting period."""

    machine: str
    first_hour: int
    end_hour: int
    minutes: float
    made: int
    planned: int
    ran_out: bool
    """It made all that it had been handed."""
    under_way: bool
    """The first mould had been begun before."""
    others_min: float


def jobs_of(
    promises: Iterable[Promise], begin: float, end: float, worked: Mapping[str, Worked], conveyed: Container[str]
) -> dict[str, list[Job]]:
    """`conveyed` are the machines of conveyors, whose rows each begin with a new mould."""
    jobs = defaultdict(list)
    for promise in promises:
        first, last = max(begin, promise.from_min), min(end, promise.to_min)
        for step in promise.steps if first < last else ():
            if step.start_min < last and step.end_min > first + SLACK_MIN and step.machine in worked:
                job = _job(step, first, last, last == end, worked[step.machine])
                # A machine that is behind or ahead may be in mid-mould where the plan has it between two.
                goes_on = step.start_min < first or 0 < step.start_min <= promise.from_min
                jobs[step.machine].append(
                    job._replace(under_way=True) if goes_on and step.machine not in conveyed else job
                )
    return jobs


def _job(step: Step, first: float, last: float, is_last: bool, worked: Worked) -> Job:
    begins, ends = worked(max(first, step.start_min)), worked(min(last, step.end_min))
    if not step.moulds:
        return Job(step.product, begins, ends, True, 0, 0, False)
    to_go, left = ((worked(step.end_min) - at) / step.each_min for at in (begins, ends))
    open_before, open_after = (min(step.moulds, math.ceil(count - 0.01)) for count in (to_go, left))
    under_way = open_before - to_go > 0.01
    return Job(step.product, begins, ends, False, open_before - open_after, open_after * is_last, under_way)


def is_paced(jobs: Sequence[Job], end: float) -> bool:
    return sum(job.ends - job.begins for job in jobs) < BUSY_SHARE * (end - jobs[0].begins)


def was_held(jobs: Sequence[Job], made: Counter[str], end: float) -> bool:
    """It had twice the time that it needed and fell short all the same."""
    planned, runs = sum(job.moulds for job in jobs), [job for job in jobs if not job.is_changeover]
    leisurely = bool(runs) and 2 * sum(job.ends - job.begins for job in runs) <= end - runs[0].begins
    return leisurely and 0 < made.total() < planned - max(1, HELD_SHARE * planned)


def stint_of(
    machine: str, hours: range, jobs: Sequence[Job], made: Counter[str], end: float
) -> tuple[str, Stint] | None:
    """For the product that had most of the period, if the count can be put down to that product's pace."""
    minutes, planned, changing = defaultdict[str, float](float), Counter[str](), 0.0
    for job in jobs:
        if job.is_changeover:
            changing += job.ends - job.begins
        else:
            minutes[job.product] += job.ends - job.begins
            planned[job.product] += job.moulds
    if not minutes or (+made).keys() - minutes.keys() or is_paced(jobs, end):
        return None
    code = max(minutes, key=lambda code: (minutes[code], code))
    own, others = minutes[code], sum(minutes.values()) - minutes[code]
    if own <= 0 or changing > CHANGEOVER_SHARE * own or others > OTHERS_SHARE * own:
        return None
    done = {each: min(1.0, made[each] / planned[each]) if planned[each] else 1.0 for each in minutes}
    # It may have waited at any gap in the plan. The spell after the last wait is the one that shows its pace.
    spells = [
        _spell(code, jobs, place, made[code], done, end)
        for place in range(len(jobs))
        if place == 0 or (made[code] <= planned[code] and jobs[place].begins > jobs[place - 1].ends + 0.01)
    ]
    spent, count, under_way = min(filter(None, spells), key=lambda spell: spell[0] / (spell[1] + 0.5))
    ran_out = made.total() >= sum(job.moulds + job.later_moulds for job in jobs)
    asked = count + planned.total() - made.total()
    return code, Stint(machine, hours.start, hours.stop, spent, count, asked, ran_out, under_way, others)


def _spell(
    code: str, jobs: Sequence[Job], place: int, made: int, done: Mapping[str, float], end: float
) -> tuple[float, int, bool] | None:
    """The product's minutes and moulds, if the machine worked without a pause from this job on."""
    own = [at for at in range(place, len(jobs)) if jobs[at].product == code and not jobs[at].is_changeover]
    count = made - sum(job.moulds for job in jobs[:place] if job.product == code)
    if not own or (place and count <= 0):
        return None
    spent = end - jobs[place].begins
    for at, job in enumerate(jobs[place:], place):
        if at < own[0] or (at not in own and done[code] == 1):
            spent -= (job.ends - job.begins) * (1 if job.is_changeover else done[job.product])
    return spent, count, jobs[own[0]].under_way


def samples_of(stints: Sequence[Stint], book_min: float) -> Iterator[Sample]:
    """`stints` are one product's, oldest first. A run that is still too short to count waits for its next period."""
    busy = [stint.made == stint.planned for stint in stints if not stint.ran_out]
    works_to_plan = sum(busy) >= TO_PLAN_SHARE * len(busy)
    run: list[Stint] = []
    for stint in stints:
        if run and (run[-1].machine, run[-1].end_hour, True) != (stint.machine, stint.first_hour, stint.under_way):
            yield from _sample(run, works_to_plan)
            run = []
        run.append(stint)
        if stint.ran_out or sum(each.minutes for each in run) >= SAMPLE_MOULDS * book_min:
            yield from _sample(run, works_to_plan)
            run = []


def _sample(run: Sequence[Stint], works_to_plan: bool) -> Iterator[Sample]:
    minutes, made = sum(each.minutes for each in run), sum(each.made for each in run)
    head_start = 0.5 * run[0].under_way
    # With nothing made, it is likelier that the machine stood still or that its counts are missing.
    if made <= run[0].under_way or minutes <= 0:
        return
    most = minutes / (made - head_start)
    busy = run[:-1] if run[-1].ran_out else run
    kept_up = not busy or (works_to_plan and made == sum(each.planned for each in run))
    least = 0 if kept_up else sum(each.minutes for each in busy) / (sum(each.made for each in busy) + 1 - head_start)
    spread = math.hypot(0.6 * head_start / made, OTHERS_SPREAD * sum(each.others_min for each in run) / minutes)
    yield Sample(round(least, 4), round(most, 4), round(spread, 3), made)
