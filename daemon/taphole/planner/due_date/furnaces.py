"""The furnaces and their heats.

A heat is booked in the hour that first needs it, and written back into the furnace's idle time. Its charge is
whatever is poured from it before its hold ends.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache

from taphole.model.plan import FurnaceStart, Heat
from taphole.model.problem import Problem
from taphole.model.shifts import ROUNDING_MIN
from taphole.planner.due_date.jobs import DUST, EDGE_MIN, Lot
from taphole.planner.due_date.machines import DECIMALS, stops_of

READY_MIN = 5
"""How far into its hour a heat is ready, if the furnace has time in hand."""


@dataclass(slots=True, eq=False)
class Melt:
    grade: str | None
    left_kg: float
    from_hour: int
    last_real_hour: float
    start_min: float = 0
    end_min: float = 0
    optional_kg: float = 0
    """What the charge may fall short of a full one by."""


class Furnace:
    def __init__(self, problem: Problem, name: str) -> None:
        self.name, self.settings, self.clock = name, problem.plant.furnaces[name], problem.plant.clock
        self.spells, self.stops = problem.timetable(name).spells, stops_of(problem, name)
        given = problem.start.furnaces.get(name) or FurnaceStart()
        self.melts = [Melt(given.grade, 0, 0, 0, end_min=max(problem.start.minute, given.ready_min or 0))]
        """The first stands for whatever it did before the plan."""

    def next_melt(self, grade: str | None, from_hour: int) -> Melt | None:
        """The first that could be ready in this hour or later."""
        last, settings = self.melts[-1], self.settings
        length = settings.heat_min + (settings.grade_change_min if self.changes_for(grade) else 0)
        start = (
            last.end_min if last.end_min + length > 60 * from_hour + EDGE_MIN else 60 * from_hour + READY_MIN - length
        )
        for index in range(bisect_left(self.spells, start, key=lambda spell: spell[1]), len(self.spells)):
            start = max(start, self.spells[index][0])
            for begins, ends in self.stops:
                if start < ends and start + length > begins + DUST:
                    start = ends
            if start + length <= self.spells[index][1] + DUST:
                hour = int((start + length - ROUNDING_MIN) // 60)
                last_real_hour = self.clock.real_hour(hour) + settings.hold_h
                optional_kg = settings.capacity_kg - settings.min_kg
                return Melt(grade, settings.capacity_kg, hour, last_real_hour, start, start + length, optional_kg)
        return None

    def changes_for(self, grade: str | None) -> bool:
        return self.melts[-1].grade not in (None, grade)

    def oldest_hour(self, hour: int) -> int:
        """The first whose heats can still be poured in this one."""
        first, now = hour, self.clock.real_hour(hour)
        while first and self.clock.real_hour(first - 1) + self.settings.hold_h >= now:
            first -= 1
        return first

    def heats(self) -> list[Heat]:
        least, most = self.settings.min_kg, self.settings.capacity_kg
        return [
            Heat(
                furnace=self.name,
                grade=melt.grade,
                start_min=round(melt.start_min, DECIMALS),
                kg=min(most, max(least, round(most - melt.left_kg, DECIMALS))),
            )
            for melt in self.melts[1:]
        ]


class Furnaces:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.clock = problem, problem.plant.clock
        self.all = [Furnace(problem, name) for name in sorted(problem.plant.furnaces)]
        self._iron = [
            Melt(row.grade, row.kg, row.from_hour, self.clock.real_hour(min(row.until_hour, problem.end_hour)))
            for row in problem.start.iron
        ]
        self._hour = problem.start.hour
        self._reserved: set[Furnace] = set()
        self._refused: set[str | None] = set()
        """Grades that can have no more heats in this hour."""
        self._melting, self._real_hour = cache(self._furnaces_for), cache(self.clock.real_hour)

    def begin_hour(self, hour: int) -> None:
        now = self._real_hour(hour)
        self._hour, self._reserved, self._refused = hour, set(), set()
        self._iron = [melt for melt in self._iron if melt.last_real_hour >= now and melt.left_kg > DUST]

    def full_heat_kg(self, grade: str | None) -> float:
        return max((furnace.settings.capacity_kg for furnace in self._melting(grade)), default=0)

    def melts_later_today(self, grade: str | None) -> bool:
        melts = (furnace.next_melt(grade, self._hour + 1) for furnace in self._melting(grade))
        return any(melt and melt.from_hour < self.clock.day_of_hour(self._hour).end_hour for melt in melts)

    def can_pour(self, grade: str | None, kg: float) -> bool:
        """In some hour, if the furnaces melted nothing else. Asked before any heat is booked."""
        for hour in range(self.problem.start.hour, self.problem.end_hour):
            held = self._ready(grade, hour)
            added = self._melt_for(grade, kg - sum(melt.left_kg for melt in held), hour, gathering=True)
            enough = sum(melt.left_kg for melt in held) + sum(f.settings.capacity_kg for f in added) >= kg - DUST
            for furnace in added:
                furnace.melts.pop()
            if enough:
                return True
        return False

    def pour(self, lot: Lot, wanted: int, *, may_melt: bool) -> int:
        """Gives iron to as many of these moulds as it can."""
        grade, each_kg, hour = lot.job.grade, lot.job.product.iron_kg, self._hour
        iron = self._ready(grade, hour)
        lacking_kg = wanted * each_kg - sum(melt.left_kg for melt in iron)
        gathering = each_kg > self.full_heat_kg(grade)
        may_melt = may_melt and grade not in self._refused
        added = self._melt_for(grade, lacking_kg, hour, gathering=gathering) if may_melt else []
        have_kg = sum(melt.left_kg for melt in iron) + sum(furnace.settings.capacity_kg for furnace in added)
        count = min(wanted, int((have_kg + DUST) / each_kg))
        for furnace in added[::-1]:
            if have_kg - furnace.settings.capacity_kg >= count * each_kg - DUST:
                have_kg -= furnace.settings.capacity_kg
                added.remove(furnace)
                furnace.melts.pop()
        fresh = [melt for furnace in dict.fromkeys(added) for melt in furnace.melts[-added.count(furnace) :]]
        self._iron += fresh
        _draw(iron + fresh, count * each_kg)
        if count < wanted and may_melt and not gathering:
            self._refused.add(grade)
            self._reserve(grade)
        return count

    def _furnaces_for(self, grade: str | None) -> list[Furnace]:
        return [furnace for furnace in self.all if furnace.settings.melts(grade)]

    def _ready(self, grade: str | None, hour: int) -> list[Melt]:
        now = self._real_hour(hour)
        return [m for m in self._iron if m.grade == grade and m.from_hour <= hour and now <= m.last_real_hour]

    def _melt_for(self, grade: str | None, kg: float, hour: int, *, gathering: bool) -> list[Furnace]:
        """Book heats for this much, and give the furnace of each. A mould heavier than a heat gathers several."""
        added = []
        free = (furnace for furnace in self._melting(grade) if furnace not in self._reserved)
        for furnace in sorted(free, key=lambda furnace: (furnace.changes_for(grade), -furnace.settings.capacity_kg)):
            from_hour = furnace.oldest_hour(hour) if gathering else hour
            while kg > DUST and (melt := furnace.next_melt(grade, from_hour)) and melt.from_hour <= hour:
                furnace.melts.append(melt)
                added.append(furnace)
                kg -= melt.left_kg
        return added

    def _reserve(self, grade: str | None) -> None:
        """Keep less urgent work off the furnace that would have to start in this hour, to serve this grade soonest."""
        soonest, end_min = None, math.inf
        for furnace in self._melting(grade):
            melt = furnace.next_melt(grade, self._hour)
            if melt and melt.start_min < 60 * self._hour + 60 and melt.end_min < end_min:
                soonest, end_min = furnace, melt.end_min
        if soonest:
            self._reserved.add(soonest)


def _draw(iron: list[Melt], kg: float) -> None:
    """Iron that is melted in any case goes first, soonest to expire first. Only then are charges made larger."""
    by_expiry = sorted(iron, key=lambda melt: melt.last_real_hour)
    for melt, kept_kg in [*((melt, melt.optional_kg) for melt in by_expiry), *((melt, 0) for melt in iron)]:
        taken = min(kg, max(0, melt.left_kg - kept_kg))
        kg, melt.left_kg = kg - taken, melt.left_kg - taken
