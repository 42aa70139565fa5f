"""Where each grade's iron comes from, how much there could be, and what a valid schedule melts."""

from collections import defaultdict
from functools import cache, cached_property

from taphole.model.equipment import Furnace
from taphole.model.plan import Heat, HourTotal, Schedule
from taphole.model.problem import Problem
from taphole.model.shifts import ROUNDING_MIN


class IronSupply:
    """`heats` and `hours` are the checker's."""

    def __init__(self, problem: Problem, schedule: Schedule, heats: list[Heat], hours: list[HourTotal]) -> None:
        self.problem, self.plant, self.start = problem, problem.plant, schedule.start
        self.heats, self.hours, self._schedule = heats, hours, schedule
        self.furnaces_for, self.heaviest_kg = cache(self._furnaces_for), cache(self._heaviest_kg)

    def _furnaces_for(self, grade: str | None) -> tuple[str, ...]:
        if self.plant.cupola_melts(grade):
            return ()
        return tuple(name for name, furnace in self.plant.furnaces.items() if furnace.melts(grade))

    def _heaviest_kg(self, grade: str | None) -> float:
        """No hour can pour more. For the cupola, its best melt with the balance run from top to bottom."""
        if self.plant.cupola_melts(grade):
            return max(self._melts_kg, default=self.plant.cupola.kg_per_hour) + 2 * self.plant.cupola.tolerance_kg
        held_kg = sum(row.kg for row in self.start.iron if row.grade == grade)
        return held_kg + sum(_most_held_kg(self.plant.furnaces[name]) for name in self.furnaces_for(grade))

    @cached_property
    def _melts_kg(self) -> list[float]:
        return [self.problem.melt_kg(hour) for hour in range(self.start.hour, self.problem.end_hour)]

    def cupola_kg(self, end_hour: int) -> float:
        """What it melts from the plan's first hour on, before any grade change."""
        return sum(self._melts_kg[: max(0, end_hour - self.start.hour)])

    def usual_cupola_kg(self, hour: int) -> float:
        cupola = self.plant.cupola
        share = self.plant.timetable(cupola.shift, self.problem.end_hour).share_of(hour) if cupola.shift else 1
        return cupola.kg_per_hour * share

    def cupola_lost_kg(self, end_hour: int) -> float:
        changed = (hour for hour in self.start.melt_kg if self.start.hour <= hour < end_hour)
        return sum(self.usual_cupola_kg(hour) - self.start.melt_kg[hour] for hour in changed)

    def furnaces_kg(self, furnaces: tuple[str, ...], end_hour: int) -> float:
        """With full heats of one grade, end to end, and the iron that the plan starts with."""
        kg = sum(row.kg for row in self.start.iron)
        for name in furnaces:
            furnace = self.plant.furnaces[name]
            for begins, ends in self.problem.timetable(name).spells:
                minutes = min(ends, 60 * end_hour) - max(begins, self.start.minute)
                kg += max(0, (minutes + ROUNDING_MIN) // furnace.heat_min) * furnace.capacity_kg
        return kg

    def changes_grade(self, hour: int) -> bool:
        """Whether the cupola does, other than for the first grade of a cold start."""
        index = hour - self.start.hour
        before = self.hours[index - 1].grade if index else self.start.grade
        return before is not None and self.hours[index].grade not in (None, before)

    @cached_property
    def held_grades(self) -> dict[int, set[str | None]]:
        """By hour, the grades of the heats that are within their hold."""
        spans = [(row.grade, row.from_hour, row.until_hour) for row in self.start.iron]
        spans += [(heat.grade, heat.ready_hour or 0, heat.until_hour or 0) for heat in self.heats]
        held: dict[int, set[str | None]] = defaultdict(set)
        for grade, first, last in spans:
            for hour in range(max(first, self.start.hour), min(last + 1, self.problem.end_hour)):
                held[hour].add(grade)
        return held

    @cached_property
    def cupola_poured_kg(self) -> dict[int, float]:
        """By hour."""
        if not self.plant.furnaces:
            return {total.hour: total.poured_kg for total in self.hours}
        poured = defaultdict(float, {self.start.hour: self.start.poured_kg_so_far})
        for pour in self._schedule.pouring:
            product = self.problem.book[pour.product]
            poured[pour.hour] += pour.count * product.iron_kg * self.plant.cupola_melts(product.iron(self.plant))
        return poured

    def cupola_pigged_kg(self, total: HourTotal) -> float:
        if not (self.plant.furnaces and self.plant.has_cupola):
            return total.pigged_kg * self.plant.has_cupola
        hour, index = total.hour, total.hour - self.start.hour
        balance = self.hours[index - 1].balance_kg if index else self.start.balance_kg
        balance *= hour != self.plant.clock.day_of_hour(hour).first_hour
        melt = max(0, self._melts_kg[index] - self.plant.cupola.grade_change_kg * self.changes_grade(hour))
        pigged = balance + melt - self.cupola_poured_kg[hour] - self.plant.cupola.tolerance_kg
        return min(total.pigged_kg, pigged) if pigged > 0.01 else 0


def _most_held_kg(furnace: Furnace) -> float:
    """The heats that can become ready within one hold."""
    return furnace.capacity_kg * (60 * (furnace.hold_h + 1) // furnace.heat_min + 1)
