"""The first phase: products sorted into classes by the iron they use in an hour of steady work."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from taphole.planner.classic.shop import Job

CLASS_SIZE = 8
"""The paper gets 40 to 50 classes from 300 to 400 products."""


@dataclass(slots=True, eq=False)
class IronClass:
    kg_per_hour: float
    jobs: list[Job]
    """In the order in which they are taken: the most urgent first, and then the longest run."""


class Classes:
    """The classes of jobs that compete for the same machines, lightest first."""

    def __init__(self, jobs: Iterable[Job], tolerance_kg: float) -> None:
        self.all = [_iron_class(group) for group in _groups(jobs, tolerance_kg)]
        self._of = {job: iron_class for iron_class in self.all for job in iron_class.jobs}

    def fellows(self, job: Job | None) -> list[Job]:
        """What `job` can be swapped for."""
        return self._of[job].jobs if job in self._of else []

    def fitting(self, iron_kg: float) -> Iterator[IronClass]:
        """From the largest class that fits down; then the larger ones, which must work part of the hour."""
        split = bisect_right(self.all, iron_kg, key=lambda iron_class: iron_class.kg_per_hour)
        yield from reversed(self.all[:split])
        yield from self.all[split:]

    def close(self, job: Job) -> None:
        """Strike out a job that has run out, to keep later searches short."""
        iron_class = self._of.get(job)
        if iron_class and job in iron_class.jobs:
            iron_class.jobs.remove(job)
            if not iron_class.jobs:
                self.all.remove(iron_class)


def _groups(jobs: Iterable[Job], tolerance_kg: float) -> list[list[Job]]:
    """Limits of equal frequency, drawn closer wherever a swap inside the class would exceed the tolerance."""
    groups: list[list[Job]] = []
    for job in sorted(jobs, key=lambda job: (job.kg_per_hour, job.code)):
        if groups and _belongs(job, groups[-1], tolerance_kg):
            groups[-1].append(job)
        else:
            groups.append([job])
    return groups


def _belongs(job: Job, group: list[Job], tolerance_kg: float) -> bool:
    if job.kg_per_hour == group[-1].kg_per_hour:
        return True
    return len(group) < CLASS_SIZE and job.kg_per_hour - group[0].kg_per_hour <= tolerance_kg


def _iron_class(group: list[Job]) -> IronClass:
    mean = sum(job.kg_per_hour for job in group) / len(group)
    return IronClass(mean, sorted(group, key=lambda job: (job.urgency, -job.work_min, job.code)))
