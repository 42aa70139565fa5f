"""What later reports say of an hour that has been played. A replan has no use for it, but the report has."""

from dataclasses import dataclass, field
from datetime import datetime

HeatKey = tuple[str | None, datetime]
"""The furnace, and when the heat was ready."""


@dataclass(slots=True)
class Hindsight:
    assumed_heats: dict[HeatKey, float] = field(default_factory=dict)
    """Taken as ready in the hour, with their weights."""
    assumed_pigged: dict[HeatKey, float] = field(default_factory=dict)
    """What was left of such heats as they expired in the hour."""
    unpoured_kg: float = 0
    unpigged_kg: float = 0
    """Both of heats that turned out to be late."""
    assumed_poured: dict[str, int] = field(default_factory=dict)
    """In a day's last hour: all moulds taken as poured up to then."""

    def withdraw(self, heat: HeatKey) -> None:
        self.assumed_heats.pop(heat, None)
        self.unpigged_kg += self.assumed_pigged.pop(heat, 0)
