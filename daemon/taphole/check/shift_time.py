"""Working time on a shift. Reckoned here from the bare spells, since the planner uses the timetable's own sums."""

import math
from bisect import bisect_left, bisect_right
from functools import lru_cache

from taphole.check.findings import SLACK
from taphole.model.plant import Plant
from taphole.model.shifts import Timetable


class ShiftTime:
    def __init__(self, timetable: Timetable) -> None:
        self._begins = [begins for begins, _ in timetable.spells]
        self._ends = [ends for _, ends in timetable.spells]
        self._done = []
        """The minutes worked by the end of each spell."""
        total = 0.0
        for begins, ends in timetable.spells:
            total += ends - begins
            self._done.append(total)

    def works_at(self, minute: float) -> bool:
        spell = bisect_right(self._ends, minute)
        return spell < len(self._ends) and minute >= self._begins[spell] - SLACK

    def next_work(self, minute: float) -> float:
        """The first working moment from this one; infinity if there is none."""
        spell = bisect_right(self._ends, minute + SLACK / 10)
        return max(minute, self._begins[spell]) if spell < len(self._ends) else math.inf

    def works_throughout(self, first_min: float, last_min: float) -> bool:
        """Within one spell."""
        spell = bisect_left(self._ends, last_min - SLACK)
        return spell < len(self._ends) and first_min >= self._begins[spell] - SLACK

    def worked_by(self, minute: float) -> float:
        spell = bisect_right(self._ends, minute)
        if spell == len(self._ends):
            return self._done[-1] if self._done else 0.0
        return self._done[spell] - (self._ends[spell] - max(minute, self._begins[spell]))

    def finish(self, start_min: float, work_min: float) -> float:
        """Of work that pauses over breaks. Infinity if the spells run out first."""
        total = self.worked_by(start_min) + work_min
        spell = bisect_left(self._done, total - SLACK, lo=bisect_right(self._ends, start_min))
        return self._ends[spell] - (self._done[spell] - total) if spell < len(self._ends) else math.inf

    def share(self, hour: int) -> float:
        return (self.worked_by(60 * hour + 60) - self.worked_by(60 * hour)) / 60


_shift_time = lru_cache(maxsize=1024)(ShiftTime)


def shift_time_of(plant: Plant, shifts: tuple[str, ...], end_hour: int) -> ShiftTime:
    return _shift_time(plant.timetable(shifts, end_hour))


def shares_of(plant: Plant, shifts: tuple[str, ...], hours: range) -> list[float]:
    """How much of each hour these shifts work."""
    return list(map(shift_time_of(plant, shifts, hours.stop).share, hours)) if shifts else [1] * len(hours)
