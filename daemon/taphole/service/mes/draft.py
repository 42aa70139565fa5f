"""An event as a translation gives it, before it is checked."""

from typing import NamedTuple

from taphole.model.mes import RunningTotal
from taphole.service.reading import Fields


class Draft(NamedTuple):
    fields: Fields
    counter: RunningTotal | None = None
    """Set if the amount is a meter reading. Such a draft has no id yet."""
