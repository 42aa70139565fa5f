"""What a furnace's taps say about its heat time, and when its iron was not there as planned."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from taphole.floor.promises import PlannedHeat
from taphole.learning.fit import Sample
from taphole.model.equipment import Furnace

ON_TIME = 0.03
"""A heat that is tapped within this share of its planned length may have been held until then."""
SHORT = 0.95
GUESSED_START_SPREAD = 0.02


class Tap(NamedTuple):
    minute: float
    grade: str | None
    kg: float
    timed: bool
    """Otherwise only its hour is known."""


class Melt(NamedTuple):
    """A heat as it was planned and as it came out. Either may be missing."""

    planned: PlannedHeat | None
    tap: Tap | None
    start_min: float | None = None
    start_reported: bool = False


def melts_of(planned: Sequence[PlannedHeat], starts: Sequence[float], taps: Sequence[Tap]) -> Iterator[Melt]:
    """Of one furnace, each in order of time. A heat cannot have begun before the last was tapped."""
    free, rest = -math.inf, list(planned)
    for tap in taps:
        reported = max((start for start in starts if free - 1 <= start < tap.minute), default=None)
        misses = [
            (abs(tap.minute - max(row.start_min, free) - (row.end_min - row.start_min)), place)
            for place, row in enumerate(rest)
            if row.start_min < tap.minute
        ]
        row = None
        if misses:
            place = min(misses)[1]
            yield from (Melt(skipped, None) for skipped in rest[:place])
            row, rest = rest[place], rest[place + 1 :]
        guessed = max(row.start_min, free) if row else None
        yield Melt(row, tap, guessed if reported is None else reported, reported is not None)
        free = tap.minute
    # A furnace that reports no heat at all is taken to have kept to the plan.
    yield from (Melt(row, None) for row in rest if taps)


def heat_samples(furnace: Furnace, melts: Sequence[Melt], stops: Sequence[tuple[float, float]]) -> Iterator[Sample]:
    """Of one day, without the time for changes of grade. Only the plan knows whether its first heat needed one."""
    last_grade, last_timed = None, True
    for planned, tap, start_min, start_reported in melts:
        if tap is None:
            continue
        grade = tap.grade or (planned.grade if planned else None)
        changed = grade != last_grade if grade and last_grade else planned is not None and planned.changes_grade
        timed = tap.timed and (start_reported or last_timed)
        last_grade, last_timed = grade, tap.timed
        if start_min is None or not timed or any(begins <= tap.minute and ends > start_min for begins, ends in stops):
            continue
        took = tap.minute - start_min
        as_planned = planned is not None and abs(took / (planned.end_min - planned.start_min) - 1) <= ON_TIME
        if (heat_min := round(took - changed * furnace.grade_change_min, 1)) >= 1:
            least = 0 if as_planned and not start_reported else heat_min
            yield Sample(least, heat_min, 0 if start_reported or as_planned else GUESSED_START_SPREAD, 1)


def missed_iron(furnace: Furnace, melts: Sequence[Melt]) -> Iterator[tuple[int, str | None]]:
    """The hours, each with its grade, whose pours may have waited for a heat that was late, short or wrong."""
    for planned, tap, *_ in melts:
        if planned is None:
            continue
        due = _ready_hour(planned.end_min)
        if tap is None or tap.kg < SHORT * planned.kg or (tap.grade and planned.grade and tap.grade != planned.grade):
            hours = range(due, due + int(furnace.hold_h) + 1)
        else:
            hours = range(due, _ready_hour(tap.minute))
        yield from ((hour, planned.grade) for hour in hours)


def _ready_hour(minute: float) -> int:
    return int((minute - 1e-3) // 60)
