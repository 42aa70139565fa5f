"""A moulding machine or crew, and the jobs it has been promised."""

from collections import deque
from dataclasses import dataclass, field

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
    jobs: deque[Job] = field(default_factory=deque)
    pattern: str | None = None
    """Mounted, or being mounted."""
    changeover_left_min: float = 0
    last_change_min: float | None = None
    work_done_min: float = 0
    """On the mould under way, at the book's speed."""
    busy_until_min: float = 0
    down: bool = False

    def mount(self, pattern: str | None, changeover_min: float = 0) -> None:
        self.pattern, self.changeover_left_min, self.work_done_min = pattern, changeover_min, 0

    def needs_pattern_at(self, minute: float) -> bool:
        job = self.jobs[0] if self.jobs else None
        in_a_run = job is not None and job.product == self.pattern and job.start_min <= minute
        return not self.down and (in_a_run or self.busy_until_min > minute + SLACK_MIN)
