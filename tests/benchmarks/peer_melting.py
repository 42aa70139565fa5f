"""One day's iron, hour by hour and exactly: the cupola's balance and campaigns, and each furnace's heats."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from taphole.model.plan import Campaign, Heat
from tests.benchmarks.peer_floor import EDGE_MIN, Floor
from tests.benchmarks.peer_lines import Lines
from tests.benchmarks.peer_solver import Model, Terms, terms

Grade = str | None


class Charge(NamedTuple):
    """The heats of one grade that a furnace has ready in one hour."""

    furnace: str
    grade: Grade
    hour: int
    spell_min: float
    heats: int
    draws: list[int]


class Melting:
    def __init__(self, model: Model, floor: Floor, lines: Lines) -> None:
        self.model, self.floor, self.hours = model, floor, lines.hours
        plant = floor.plant
        self.wanted: dict[Grade, dict[int, Terms]] = defaultdict(lambda: defaultdict(list))
        for (code, hour), counts in lines.poured.items():
            self.wanted[floor.book[code].iron(plant)][hour] += terms(counts, floor.book[code].iron_kg)
        self.campaigns: dict[int, dict[Grade, int]] = {}
        self.charges: list[Charge] = []
        self.drawn: dict[tuple[Grade, int], list[int]] = defaultdict(list)
        from_furnaces = [grade for grade in self.wanted if not plant.cupola_melts(grade)]
        if plant.has_cupola:
            self._add_cupola()
        for name, furnace in plant.furnaces.items():
            self._add_furnace(name, [grade for grade in from_furnaces if furnace.melts(grade)])
        for grade in from_furnaces:
            for hour in self.hours:
                model.row(self.wanted[grade][hour] + terms(self.drawn[grade, hour], -1), 0, 0)

    def _add_cupola(self) -> None:
        model, floor, cupola = self.model, self.floor, self.floor.plant.cupola
        balance = model.variable(0, 0)
        last = floor.campaigns[-1].grade if floor.campaigns else None
        before = {grade: model.variable(0, grade == last, grade == last) for grade in cupola.grades if last}
        for hour in self.hours:
            melt_kg, lost = floor.problem.melt_kg(hour), []
            now = self.campaigns[hour] = {grade: model.setup(60 * hour - 1) for grade in cupola.grades}
            if now:
                model.row(terms(now.values()), 1, 1)
            for grade, chosen in now.items():
                model.row([*self.wanted[grade][hour], (chosen, -melt_kg - 2 * cupola.tolerance_kg)], most=0)
                if before:
                    change = model.variable(floor.plant.cost.grade_change, 1)
                    model.row([(change, 1), (chosen, -1), (before[grade], 1)], least=0)
                    model.row([(change, 1), (chosen, -1)], most=0)
                    model.row([(change, 1), (before[grade], 1)], most=1)
                    lost.append((change, min(melt_kg, cupola.grade_change_kg)))
            poured = [part for grade, kg in self.wanted.items() if floor.plant.cupola_melts(grade) for part in kg[hour]]
            pigged = model.variable(floor.weight(hour) * floor.plant.cost.pigged_kg)
            after = model.variable(0, cupola.tolerance_kg, -cupola.tolerance_kg)
            model.row([*poured, *lost, (pigged, 1), (after, 1), (balance, -1)], melt_kg, melt_kg)
            balance, before = after, now

    def _add_furnace(self, name: str, grades: list[Grade]) -> None:
        model, floor, furnace = self.model, self.floor, self.floor.plant.furnaces[name]
        cost, cold = floor.plant.cost, name not in floor.furnace_grade
        # What it holds at the start of each hour. A cold furnace may start from any grade.
        holds = {g: model.variable(0, cold or floor.furnace_grade[name] == g) for g in grades}
        model.row(terms(holds.values()), most=1)
        first_min = max(floor.free_min[name], 60 * self.hours.start)
        ready = model.variable(0, first_min, first_min)
        for hour in self.hours:
            spells = [(b, e) for b, e in floor.timetables[name].spells if b < 60 * hour + 60 and e > 60 * hour]
            begins, ends = max(spells, key=lambda spell: min(spell[1], 60 * hour + 60) - spell[0], default=(0, 0))
            if (ends := min(ends, 60 * hour + 60)) < max(begins, first_min) + furnace.heat_min:
                continue
            most, busy, used, changes = max(1, int((ends - 60 * hour) // furnace.heat_min)), [], [], []
            for grade in grades:
                used.append(melts := model.setup(60 * hour - 1))
                heats = melts if most == 1 else model.setup(60 * hour - 0.5, most=most)
                if most > 1:
                    model.row([(heats, 1), (melts, -most)], most=0)
                    model.row([(heats, 1), (melts, -1)], least=0)
                changes.append(change := model.variable(cost.grade_change, 1))
                before, holds[grade] = holds[grade], model.variable(0, 1)
                model.row([(melts, 1), (holds[grade], -1)], most=0)
                model.row([(holds[grade], 1), (before, -1), (change, -1)], most=0)
                model.row([(change, 1), (melts, -1)], most=0)
                busy += [(heats, furnace.heat_min), (change, furnace.grade_change_min)]
                self._add_charge(name, grade, hour, begins, heats)
            model.row(terms(holds.values()), most=1)
            before, ready = ready, model.variable(0, ends)
            model.row([*busy, (before, 1), (ready, -1)], most=0)
            model.row([*busy, (ready, -1)], most=-begins)
            # The hour's first heat must not be ready before the hour begins.
            later = [(charge.heats, furnace.heat_min) for charge in self.charges[len(self.charges) - len(grades) :]]
            model.row([*later, *terms(used, 60 * hour + EDGE_MIN - furnace.heat_min), (ready, -1)], most=0)

    def _add_charge(self, name: str, grade: Grade, hour: int, spell_min: float, heats: int) -> None:
        model, floor, furnace = self.model, self.floor, self.floor.plant.furnaces[name]
        held = range(hour, min(self.hours.stop, hour + int(furnace.hold_h) + 1))
        draws = [model.variable() for _ in held]
        for later, draw in zip(held, draws, strict=True):
            self.drawn[grade, later].append(draw)
        model.cost[heats] += floor.plant.cost.heat
        model.row([*terms(draws), (heats, -furnace.capacity_kg)], most=0)
        if furnace.min_kg:
            pigged = model.variable(floor.weight(held[-1]) * floor.plant.cost.pigged_kg)
            model.row([*terms(draws), (pigged, 1), (heats, -furnace.min_kg)], least=0)
        self.charges.append(Charge(name, grade, hour, spell_min, heats, draws))

    def commit(self, values: np.ndarray) -> None:
        floor = self.floor
        for hour, options in self.campaigns.items():
            for grade, chosen in options.items():
                if round(values[chosen]) and not (floor.campaigns and floor.campaigns[-1].grade == grade):
                    floor.campaigns.append(Campaign(hour, grade))
        for name, grade, hour, spell_min, heats, draws in self.charges:
            furnace, count = floor.plant.furnaces[name], round(values[heats])
            for _ in range(count):
                changed = floor.furnace_grade.get(name, grade) != grade
                minutes = furnace.heat_min + changed * furnace.grade_change_min
                start_min = max(floor.free_min[name], spell_min, 60 * hour + EDGE_MIN - minutes)
                kg = min(furnace.capacity_kg, max(furnace.min_kg, math.fsum(values[draws]) / count))
                floor.heats.append(Heat(furnace=name, grade=grade, start_min=start_min, kg=kg))
                floor.free_min[name], floor.furnace_grade[name] = start_min + minutes, grade
