"""How much the search may do, and the threads that share it."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

USUAL_CHAINS = 2
"""Fixed, so that the plan does not depend on the machine."""
SLICE_WORK = 1e7
"""The search can be called off between slices."""
WORK_PER_SECOND = 4e8
"""Roughly, on one core."""
LEAST_SLICES = 8
LEAST_SLICE_WORK = 2e5


@dataclass(frozen=True)
class Budget:
    """Work for each chain; or, with a `deadline` on `time.perf_counter`'s clock, the time until then."""

    work: float
    deadline: float | None
    stop: Callable[[], bool]

    def called_off(self) -> bool:
        return self.stop() or self.seconds_left() <= 0

    def seconds_left(self) -> float:
        return math.inf if self.deadline is None else self.deadline - time.perf_counter()

    def share(self, share: float) -> "Budget":
        """Of the work, or of the time that is left."""
        deadline = None if self.deadline is None else time.perf_counter() + share * self.seconds_left()
        return Budget(share * self.work, deadline, self.stop)

    def rest(self, spent_share: float) -> "Budget":
        """What is left once that share has been used."""
        return self if self.deadline is not None else self.share(1 - spent_share)

    def split(self, parts: int) -> Iterator["Budget"]:
        """Equal parts, each to be used before the next is asked for."""
        for part in range(parts):
            if part == 0 or not self.called_off():
                yield self.share(1 / (parts if self.deadline is None else parts - part))

    def expected_work(self) -> float:
        return self.work if self.deadline is None else WORK_PER_SECOND * self.seconds_left()

    def counted(self, work: float) -> "Budget":
        """A fixed amount of work, which still ends at the deadline."""
        return Budget(work, None, self.called_off)

    def slices(self) -> Iterator[tuple[float, float]]:
        """Each with its work, and the share of the budget that is gone by its middle."""
        if self.deadline is None:
            count = max(1, round(self.work / SLICE_WORK), min(LEAST_SLICES, int(self.work / LEAST_SLICE_WORK)))
            for index in range(count):
                if self.stop():
                    return
                yield self.work / count, (index + 0.5) / count
        else:
            seconds = self.seconds_left()
            while not self.called_off():
                yield min(SLICE_WORK, max(LEAST_SLICE_WORK, seconds * SLICE_WORK)), 1 - self.seconds_left() / seconds

    def chains(self) -> int:
        if self.deadline is None:
            return USUAL_CHAINS
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_each(threads: ThreadPoolExecutor, job: Callable[[T], R], chains: Sequence[T]) -> list[R]:
    """The first runs on the caller's thread."""
    others = [threads.submit(job, chain) for chain in chains[1:]]
    return [job(chains[0]), *(other.result() for other in others)]
