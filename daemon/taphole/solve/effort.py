"""How hard the best method tries."""

from collections.abc import Callable
from dataclasses import dataclass

from taphole.model.plan import Level


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Effort:
    level: Level = "usual"
    seconds: float | None = None
    """Search for this long instead of for a fixed amount of work."""
    called_off: Callable[[], bool] = _never


USUAL = Effort()
