"""Furnaces, and the iron that they hold, as tables."""

import math

import numpy as np

from taphole.model.plan import FurnaceStart
from taphole.model.problem import Problem
from taphole.planner.best.encoding.horizon import Horizon
from taphole.planner.best.encoding.layout import Layout
from taphole.planner.best.encoding.machines import stops_by_name
from taphole.planner.best.queues.shop import Furnace, Iron, Period
from taphole.planner.best.tables import NONE, Floats


class Melting:
    def __init__(self, problem: Problem, layout: Layout, horizon: Horizon) -> None:
        self.problem, self.layout, self.horizon = problem, layout, horizon
        plant, hour, stops = problem.plant, problem.start.hour, stops_by_name(problem)
        self.windows: list[Period] = []
        self.furnaces = [self._furnace(name, stops[name]) for name in plant.furnaces]
        self.melts = np.zeros((len(self.furnaces), len(layout.grades)), bool)
        for f, furnace in enumerate(plant.furnaces.values()):
            self.melts[f] = [furnace.melts(grade) and not plant.cupola_melts(grade) for grade in layout.grades]
        held = sorted((row.until_hour, row.from_hour, layout.grade(row.grade), row.kg) for row in problem.start.iron)
        self.iron = [Iron(grade, kg, begins - hour, until - hour) for until, begins, grade, kg in held if until >= hour]

    def _furnace(self, name: str, stops: list[tuple[float, float]]) -> Furnace:
        settings, start, first = self.problem.plant.furnaces[name], self.problem.start, len(self.windows)
        given = start.furnaces.get(name) or FurnaceStart()
        free_min = max(start.minute, given.ready_min or 0)
        for begins, ends in self.problem.timetable(name).spells:
            begins, ends = max(begins, free_min), min(ends, 60 * self.problem.end_hour)
            for down, up in [*stops, (ends, ends)]:
                if min(down, ends) - begins >= settings.heat_min:
                    self.windows.append(Period(begins, min(down, ends)))
                begins = max(begins, up)
        return Furnace(
            capacity_kg=settings.capacity_kg,
            min_kg=settings.min_kg,
            heat_min=settings.heat_min,
            grade_change_min=settings.grade_change_min,
            hold_h=settings.hold_h,
            free_min=free_min,
            grade=self.layout.grade(given.grade) if given.grade else NONE,
            first_window=first,
            end_window=len(self.windows),
        )

    def last_heat_min(self) -> Floats:
        edges = self.horizon.edges_min[self.horizon.day_starts]
        last = np.zeros((len(self.furnaces), len(edges) - 1))
        for f, furnace in enumerate(self.furnaces):
            for window in self.windows[furnace.first_window : furnace.end_window]:
                days = slice(
                    np.searchsorted(edges, window.from_min, "right") - 1, np.searchsorted(edges, window.to_min)
                )
                last[f, days] = np.minimum(window.to_min, edges[1:][days])
        return last

    def most_kg(self, grade: int) -> float:
        """No hour can pour more of it."""
        kg = sum(iron.kg for iron in self.iron if iron.grade == grade)
        for furnace, melts in zip(self.furnaces, self.melts[:, grade], strict=True):
            if melts and furnace.end_window > furnace.first_window:
                kg += furnace.capacity_kg * heats_held(furnace, self.horizon.size)
        return kg


def heats_held(furnace: Furnace, hours: int) -> int:
    """The most of its heats that can be poured in one hour."""
    return math.ceil(60 * min(hours, math.floor(furnace.hold_h) + 1) / furnace.heat_min)
