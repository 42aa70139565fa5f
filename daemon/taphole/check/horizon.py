"""A plan's hours: the day that each falls on, and the real time between them."""

from bisect import bisect_right
from functools import cached_property, lru_cache

from taphole.model.calendar import WorkClock


class Horizon:
    def __init__(self, clock: WorkClock, first_hour: int, end_hour: int) -> None:
        self.clock = clock
        self.hours = range(first_hour, end_hour)
        self.first_day, self.last_day = clock.day_of_hour(first_hour), clock.day_of_hour(end_hour - 1)
        days = [clock.day(number) for number in range(self.first_day.number, self.last_day.number + 1)]
        self.day_of = {hour: day.number for day in days for hour in range(day.first_hour, day.end_hour)}
        self.mornings = frozenset(day.first_hour for day in days)

    @cached_property
    def real_hours(self) -> list[float]:
        """One for each of `hours`."""
        return [self.clock.real_hour(hour) for hour in self.hours]

    def last_within(self, hour: int, real_h: float) -> int:
        """The last of the plan's hours that starts at most `real_h` after this one does."""
        return self.hours.start + bisect_right(self.real_hours, self.real_hours[hour - self.hours.start] + real_h) - 1


@lru_cache(maxsize=32)
def horizon_of(clock: WorkClock, first_hour: int, end_hour: int) -> Horizon:
    return Horizon(clock, first_hour, end_hour)
