"""Jobs and machines, as they stand while a plan is drawn up."""

import math
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

DUST = 1e-6
"""Floating-point error, in minutes or kilograms."""

EDGE_MIN = 0.002
"""Rows are rounded, so a moment this near the turn of an hour could be read as either side of it."""


@dataclass(slots=True, eq=False)
class Job:
    """A product with moulds still to make or to pour."""

    code: str
    technology: str
    crew: str | None
    iron_kg: float
    moulding_min: float
    changeover_min: float
    urgency: tuple[date, float]
    """The due date and priority of its first open line; the least is the most urgent."""
    remaining: int
    stock: int
    holder: "Machine | None" = None
    """Where its pattern was last mounted."""
    pattern_free_min: float | None = None
    """None while the pattern has been on no machine."""

    @property
    def kg_per_hour(self) -> float:
        return self.iron_kg * 60 / self.moulding_min

    @property
    def work_min(self) -> float:
        return self.remaining * self.moulding_min

    def can_move(self, minute: float) -> bool:
        """Its pattern is on the shelf, or on a machine that stays down for the hour from `minute`."""
        holder = self.holder
        if holder is None or holder.setup.job is not self:
            return True
        return not holder.setup.under_way and holder.next_gap(minute, 0) >= minute + 60


class Setup(NamedTuple):
    """A machine after its last row. The time from `free_min` on is its bank: the paper's λ and ω."""

    free_min: float
    job: Job | None
    next_change_min: float
    head_start_min: float = 0.0
    under_way: bool = False
    """A mould or a changeover was begun before the plan, so `job` must come first."""
    bare: bool = False
    """It has no pattern at minute 0, and gets its first one before the shift."""


@dataclass(slots=True, eq=False)
class Machine:
    name: str
    technology: str
    between_changes_min: float
    setup: Setup
    stops: list[tuple[float, float]] = field(default_factory=list)
    """Sorted."""

    @property
    def running(self) -> Job | None:
        """The job that it can carry on with."""
        job = self.setup.job
        return job if job and job.remaining and job.holder is self else None

    @property
    def change_min(self) -> float:
        """The earliest that a changeover could begin."""
        return self.next_gap(max(self.setup.free_min, self.setup.next_change_min), 0)

    def next_gap(self, minute: float, length_min: float) -> float:
        """The first moment from `minute` at which this much work meets no stop."""
        for begins, ends in self.stops:
            if minute < ends and minute + max(length_min, EDGE_MIN) > begins + DUST / 2:
                minute = ends
        return minute

    def next_stop(self, minute: float) -> float:
        for begins, ends in self.stops:
            if ends > minute:
                return begins
        return math.inf
