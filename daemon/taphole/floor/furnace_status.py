"""What the page and the metrics are told of a furnace."""

from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True)
class HeatUnderWay:
    grade: str | None
    kg: float
    started_at: datetime
    ready_at: datetime
    confirmed: bool
    """A `heat_started` event told of it. Otherwise it is taken to have begun as planned."""


@dataclass(frozen=True)
class FurnaceStatus:
    grade: str | None = None
    """Of the heat under way, or else of the last one."""
    heat: HeatUnderWay | None = None
    late_since: datetime | None = None
    """When a heat was due that is still unreported after `report_grace_min`, on a furnace that does report heats."""
    heats_by_grade: dict[str, int] = field(default_factory=dict)
    """Reported heats, over the whole log. Iron without a grade is under the empty name."""
    kg_by_grade: dict[str, float] = field(default_factory=dict)
    """The iron of those heats."""

    @property
    def late(self) -> bool:
        return self.late_since is not None
