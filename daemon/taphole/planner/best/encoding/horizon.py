"""The plan's hours and days, and the clocks that run through them."""

from itertools import accumulate

import numpy as np

from taphole.model.problem import Problem
from taphole.model.shifts import Timetable
from taphole.planner.best.queues.shop import Day, Hour
from taphole.planner.best.tables import Floats, Table, table_of


class Horizon:
    def __init__(self, problem: Problem) -> None:
        self.problem, clock = problem, problem.plant.clock
        self.first_hour, self.end_hour = problem.start.hour, problem.end_hour
        self.size = self.end_hour - self.first_hour
        self.today, self.last_day = clock.day_of_hour(self.first_hour), clock.day_of_hour(self.end_hour - 1)
        self.work_days = [clock.day(number) for number in range(self.today.number, self.last_day.number + 1)]
        self.dates = [(day.date - self.today.date).days for day in self.work_days]
        self.day_starts = [max(0, day.first_hour - self.first_hour) for day in self.work_days] + [self.size]
        self.edges_min = 60.0 * np.arange(self.first_hour, self.end_hour + 1)

    def worked_min(self, timetable: Timetable) -> Floats:
        """As each hour opens, and as the last one closes."""
        if not timetable.spells:
            return np.zeros(self.size + 1)
        worked = np.repeat([0.0, *accumulate(ends - begins for begins, ends in timetable.spells)], 2)[1:-1]
        return np.asarray(np.interp(self.edges_min, np.ravel(timetable.spells), worked))

    def share_worked(self, shifts: tuple[str, ...]) -> Floats:
        if not shifts:
            return np.ones(self.size)
        return np.diff(self.worked_min(self.problem.plant.timetable(shifts, self.end_hour))) / 60

    def days(self) -> Table[Day]:
        before = [0, *accumulate(self.dates)]
        return table_of(Day, len(before), first_hour=self.day_starts, date=[*self.dates, 0], dates_before=before)

    def hours(self) -> Table[Hour]:
        problem, clock, places = self.problem, self.problem.plant.clock, np.arange(self.size)
        day = np.repeat(np.arange(len(self.work_days)), np.diff(self.day_starts))
        nights = np.array([clock.real_hour(each.first_hour) - each.first_hour for each in self.work_days])
        melt, changed = self._melt_kg()
        return table_of(
            Hour,
            self.size,
            opens_min=self.edges_min[:-1],
            real_h=self.first_hour + places + nights[day],
            melt_kg=melt,
            changed_melt_kg=changed,
            weight=2 - (places + problem.hours_before) / (self.size + problem.hours_before),
            day=day,
            days_left=len(self.work_days) - day,
            ends_day=np.isin(places + 1, self.day_starts),
        )

    def _melt_kg(self) -> tuple[Floats, Floats]:
        """Without a change of grade, and with one."""
        plant, start, cupola = self.problem.plant, self.problem.start, self.problem.plant.cupola
        if not plant.has_cupola:
            return np.zeros(self.size), np.zeros(self.size)
        melt = cupola.kg_per_hour * self.share_worked(cupola.shift)
        for hour, kg in start.melt_kg.items():
            if self.first_hour <= hour < self.end_hour:
                melt[hour - self.first_hour] = kg
        can_change = len({*cupola.grades, start.grade} - {None}) > 1
        changed = np.maximum(0, melt - cupola.grade_change_kg * can_change)
        balance = 0.0 if self.first_hour == self.today.first_hour else start.balance_kg
        for kgs in (melt, changed):
            kgs[0] = max(-cupola.tolerance_kg, balance + kgs[0] - start.poured_kg_so_far)
        return melt, changed
