"""A moulding machine or crew, and the jobs it has been promised."""

import math
from bisect import bisect_right
from collections import deque
from dataclasses import dataclass, field

from taphole.model.equipment import Kind
from taphole.model.shifts import Timetable

SLACK_MIN = 1e-3


@dataclass
class Job:
    """Moulds still to make, or with no count a changeover."""

    product: str
    start_min: float
    count: int | None = None


@dataclass
class Machine:
    name: str
    kind: Kind
    shift: Timetable | None = None
    """With none, it works all day."""
    jobs: deque[Job] = field(default_factory=deque)
    pattern: str | None = None
    """Mounted, or being mounted."""
    changeover_left_min: float = 0
    last_change_min: float | None = None
    work_done_min: float = 0
    """On the mould under way, at the book's speed."""
    busy_until_min: float = 0
    away: bool = False
    """Down, or off shift for the coming hour."""

    def mount(self, pattern: str | None, changeover_min: float = 0) -> None:
        self.pattern, self.changeover_left_min, self.work_done_min = pattern, changeover_min, 0

    def spell_from(self, minute: float) -> tuple[float, float]:
        """When it can next work, and when that spell ends."""
        if self.shift is None:
            return minute, math.inf
        index = bisect_right(self.shift.spells, minute + SLACK_MIN, key=lambda spell: spell[1])
        begins, ends = self.shift.spells[index] if index < len(self.shift.spells) else (math.inf, math.inf)
        return max(minute, begins), ends

    def needs_pattern_at(self, minute: float) -> bool:
        job = self.jobs[0] if self.jobs else None
        in_a_run = job is not None and job.product == self.pattern and job.start_min <= minute
        return not self.away and (in_a_run or self.busy_until_min > minute + SLACK_MIN)
