"""The iron that the furnaces have made ready, and what is poured from it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from taphole.model.calendar import HOUR, WorkClock
from taphole.model.plan import Iron

MOMENT = timedelta(minutes=1e-3)
"""Plans round their minutes."""
DUST_KG = 0.01
REACH = 4 * HOUR
"""A reported heat is not taken for a planned one that was due longer before or after it."""


@dataclass(slots=True)
class Ladle:
    """What is left of one heat."""

    furnace: str | None
    grade: str | None
    kg: float
    ready_at: datetime
    first: datetime
    last: datetime
    """It can be poured in the hours that begin from `first` to `last`."""
    assumed: bool = False
    """Nobody has reported it, so a report may yet take its place."""
    drawn_kg: float = 0
    """For conveyors and reported pours."""
    pours: list[tuple[datetime, str, int]] = field(default_factory=list)
    """Stored moulds that are only taken to have been poured from it: the hour's start, the product, the count."""
    confirmed: bool = False
    """Its start was reported."""


def moment_of(clock: WorkClock, minute: float, *, ending: bool = False) -> datetime:
    """As `WorkClock.time_at`, but not rounded, so that it gives the same minute back."""
    hour = max(0, int((minute - 1e-3 if ending else minute) // 60))
    return clock.hour_start(hour) + timedelta(minutes=minute - 60 * hour)


def hour_holding(clock: WorkClock, moment: datetime) -> datetime:
    """The start of that real hour, working or not. The stroke of the hour belongs to the hour that ends."""
    start = (clock.day_begun_by(moment) or clock.day(0)).start
    return start + (moment - MOMENT - start) // HOUR * HOUR


def usable(ladles: list[Ladle], grade: str | None, hour_start: datetime) -> list[Ladle]:
    """Those that expire first come first."""
    own = (each for each in ladles if each.grade == grade and each.kg > 0 and each.first <= hour_start <= each.last)
    return sorted(own, key=lambda each: (each.last, each.ready_at, each.furnace or ""))


def draw(ladles: list[Ladle], kg: float) -> Iterator[tuple[Ladle, float]]:
    """Take it out, as far as it is there, and give each ladle's share."""
    for ladle in ladles:
        if (taken := min(kg, ladle.kg)) > 0:
            ladle.kg, kg = round(ladle.kg - taken, 6), kg - taken
            yield ladle, taken


def as_iron(ladle: Ladle, clock: WorkClock, hour: int, end_hour: int) -> Iron | None:
    """None if nothing of it can be poured from `hour` on."""
    first, last = math.ceil(clock.minute_at(ladle.first) / 60 - 1e-6), min(clock.hour_at(ladle.last), end_hour - 1)
    if ladle.kg <= DUST_KG or last < max(first, hour):
        return None
    return Iron(
        grade=ladle.grade, kg=ladle.kg, from_hour=first, until_hour=last, furnace=ladle.furnace, assumed=ladle.assumed
    )
