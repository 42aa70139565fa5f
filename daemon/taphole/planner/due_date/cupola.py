"""The cupola's balance, and its campaigns."""

import math
from collections import Counter

from taphole.model.plan import Campaign
from taphole.model.problem import Problem
from taphole.planner.due_date.jobs import DUST, Lot


class Cupola:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.settings = problem, problem.plant.cupola
        self.grade = problem.start.grade
        self.campaigns: list[Campaign] = []
        self.heaviest_kg = self._heaviest_kg()
        self._balance_kg, self._addable_kg = problem.start.balance_kg, math.inf
        self._promised = Counter[str]()
        self._asked_for = False
        self._turned_away: Lot | None = None

    def begin_hour(self, hour: int, most_urgent: str | None, pinned: str | None = None) -> None:
        """`pinned` is the grade that a pinned job waits for."""
        start, tolerance = self.problem.start, self.settings.tolerance_kg
        dawn = hour == self.problem.plant.clock.day_of_hour(hour).first_hour
        melt = self.problem.melt_kg(hour)
        grade = pinned or self._next_grade(most_urgent, dawn and start.minute <= 60 * hour)
        if grade and grade != self.grade:
            melt = max(0, melt - self.settings.grade_change_kg) if self.grade else melt
            self.campaigns.append(Campaign(hour, grade))
            self.grade = grade
        if hour == start.hour:
            self._balance_kg = (0 if dawn else self._balance_kg) + melt - start.poured_kg_so_far
            self._addable_kg, self._promised = self.problem.addable_kg, Counter(self.problem.promised_pours)
        else:
            self._balance_kg = (0 if dawn else min(tolerance, max(-tolerance, self._balance_kg))) + melt
            self._addable_kg, self._promised = math.inf, Counter()
        self._asked_for, self._turned_away = False, None

    def _next_grade(self, most_urgent: str | None, dawn: bool) -> str | None:
        """A campaign lasts the day, unless an hour has passed in which only other grades were asked for."""
        if dawn or self.grade is None:
            return most_urgent
        return self._turned_away.job.grade if self._turned_away and not self._asked_for else None

    def pour(self, lot: Lot, wanted: int) -> int:
        """Gives iron to as many of these moulds as it can."""
        if self.settings.grades and lot.job.grade != self.grade:
            self._turned_away = min(lot, self._turned_away or lot)
            return 0
        each_kg, promised = lot.job.product.iron_kg, self._promised[lot.code]
        most_kg = min(self._balance_kg + self.settings.tolerance_kg, self._addable_kg + promised * each_kg)
        count = max(0, min(wanted, int((most_kg + DUST) / each_kg)))
        self._balance_kg -= count * each_kg
        self._addable_kg -= max(0, count - promised) * each_kg
        self._promised[lot.code] = max(0, promised - count)
        self._asked_for = True
        return count

    def _heaviest_kg(self) -> float:
        """The most that any hour could pour, if none before it poured anything."""
        problem, tolerance = self.problem, self.settings.tolerance_kg
        most, balance = 0.0, problem.start.balance_kg
        for hour in range(problem.start.hour, problem.end_hour):
            dawn = hour == problem.plant.clock.day_of_hour(hour).first_hour
            balance = (0 if dawn else min(tolerance, balance)) + problem.melt_kg(hour)
            most = max(most, balance + tolerance)
        return most
