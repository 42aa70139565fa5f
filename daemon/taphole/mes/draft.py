"""An event as a translation gives it, before it is checked."""

from datetime import datetime
from typing import Literal, NamedTuple

from taphole.messages.admission import Fields
from taphole.model.mes import RunningTotal


class Step(NamedTuple):
    """What a message does to an asset's work order."""

    kind: Literal["create", "start", "stop"]
    asset: str
    machine: str | None
    time: datetime | None
    """Of the start or the stop. One may be created as started."""


class Draft(NamedTuple):
    fields: Fields
    counter: RunningTotal | None = None
    """Set if the amount is a meter reading. Such a draft has no id yet."""
    step: Step | None = None
    """Set if the event depends on what is known of a work order. A start or a stop has only `order` and `time`."""
