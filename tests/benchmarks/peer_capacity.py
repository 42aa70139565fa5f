"""What the plant can do in a period of whole days."""

import math
from collections import defaultdict
from functools import cache
from statistics import fmean

from taphole.model.calendar import WorkDay
from tests.benchmarks.peer_floor import Floor
from tests.benchmarks.peer_solver import Model, Terms, terms

USABLE = 0.98
"""The share of a machine's time that survives being planned by the hour."""
HEAT_PARTS = range(2, 7)


@cache
def _flask_hours(real_hours: tuple[float, ...], cooling_h: float) -> float:
    """The working hours for which a mould keeps its flask, on average."""
    return 1 + fmean(sum(now <= later < now + cooling_h for later in real_hours) for now in real_hours)


class Period:
    def __init__(self, model: Model, floor: Floor, days: list[WorkDay]) -> None:
        self.model, self.floor, self.days, self.plant = model, floor, days, floor.plant
        self.hours = range(days[0].first_hour, days[-1].end_hour)
        self.weight = floor.weight(fmean(self.hours))
        first_min, last_min = 60 * self.hours.start, 60 * self.hours.stop
        self.minutes = {name: timetable.worked(first_min, last_min) for name, timetable in floor.timetables.items()}
        self.made: dict[str, list[int]] = {}
        self.work: dict[str, Terms] = defaultdict(list)
        self.changes: dict[str, Terms] = defaultdict(list)
        self.pours: dict[str | None, list[tuple[str, list[int], int]]] = defaultdict(list)
        self.heats: dict[tuple[str, str | None], int] = {}

    def pour(self, code: str, moulds: list[int], most: int) -> None:
        if moulds:
            self.pours[self.floor.book[code].iron(self.plant)].append((code, moulds, most))

    def mould(self, code: str, moulds: list[int]) -> None:
        each_min = self.floor.book[code].moulding_min
        if self.floor.kind(code) == "conveyor" and each_min <= 60:
            each_min = 60 / int(60 / each_min + 1e-9)
        self.made[code] = moulds
        self.work[code] += terms(moulds, each_min)

    def change(self, code: str, variable: int, factor: float) -> None:
        """A short lot also keeps its machine until the next change is allowed."""
        product = self.floor.book[code]
        gap_min = self.plant.line(product.technology).min_between_changes_min
        minutes = max(product.changeover(self.plant), gap_min - self.floor.left[code] * product.moulding_min)
        self.model.cost[variable] += factor * self.plant.cost.changeover
        self.work[code].append((variable, factor * minutes))
        self.changes[product.technology].append((variable, factor))

    def close(self, in_hand: dict[tuple[str, ...], list[int]]) -> None:
        """`in_hand` has the minutes that groups of machines bring from the day before."""
        for name in self.plant.lines:
            self._add_line(name, in_hand)
        if self.plant.has_cupola:
            self._add_cupola([grade for grade in self.pours if self.plant.cupola_melts(grade)])
        self._add_furnaces([grade for grade in self.pours if not self.plant.cupola_melts(grade)])

    def _add_line(self, name: str, in_hand: dict[tuple[str, ...], list[int]]) -> None:
        model, floor, line = self.model, self.floor, self.plant.lines[name]
        able = {
            code: floor.book[code].machines(self.plant) for code in self.made if floor.book[code].technology == name
        }
        for machines in sorted({line.machines, *able.values()}):
            work = [part for code in able if set(able[code]) <= set(machines) for part in self.work[code]]
            work += [(kept, -1) for group in in_hand if set(group) <= set(machines) for kept in in_hand[group]]
            model.row(work, most=USABLE * sum(self.minutes[machine] for machine in machines))
        for code, machines in able.items():
            one_machine = max(self.minutes[machine] for machine in machines)
            if line.kind != "hand" and floor.left[code] * floor.book[code].moulding_min > one_machine:
                model.row(self.work[code], most=one_machine)
        if line.min_between_changes_min:
            model.row(self.changes[name], most=len(line.machines) * 60 * len(self.hours) / line.min_between_changes_min)
        if line.kind == "conveyor":
            least, most = map(sum, zip(*(floor.band(name, hour) for hour in self.hours), strict=True))
            short = model.variable(self.weight * self.plant.cost.short_flask, least)
            model.row([*terms(moulds for code in able for moulds in self.made[code]), (short, 1)], least, most)
        if line.flasks is not None:
            real = tuple(floor.real_hours)
            held = (terms(self.made[code], _flask_hours(real, floor.book[code].cooling_h)) for code in able)
            model.row([part for parts in held for part in parts], most=USABLE * line.flasks * len(self.hours))

    def _kg(self, grade: str | None) -> Terms:
        return [(each, self.floor.book[code].iron_kg) for code, moulds, _ in self.pours[grade] for each in moulds]

    def _needs(self, grade: str | None, variables: list[int]) -> None:
        """No order line of this grade is poured in a greater share than the sum of these."""
        for _, moulds, most in self.pours[grade]:
            self.model.row(terms(moulds) + terms(variables, -most), most=0)

    def _add_cupola(self, grades: list[str | None]) -> None:
        model, cupola, lost = self.model, self.plant.cupola, []
        melt_kg, slack_kg = sum(map(self.floor.problem.melt_kg, self.hours)), len(self.days) * cupola.tolerance_kg
        if cupola.grades and len(grades) > 1:
            changes, campaigns = model.variable(self.plant.cost.grade_change), [model.variable(0, 1) for _ in grades]
            for grade, campaign in zip(grades, campaigns, strict=True):
                self._needs(grade, [campaign])
            model.row([*terms(campaigns), (changes, -1)], 1, 1)
            lost = [(changes, cupola.grade_change_kg)]
        pigged = model.variable(self.weight * self.plant.cost.pigged_kg)
        poured = [part for grade in grades for part in self._kg(grade)]
        model.row([*poured, *lost, (pigged, 1)], melt_kg - slack_kg, melt_kg + slack_kg)

    def _add_furnaces(self, grades: list[str | None]) -> None:
        model, furnaces, cost = self.model, self.plant.furnaces, self.plant.cost
        campaigns = defaultdict(list)
        for name, furnace in furnaces.items():
            own = [grade for grade in grades if furnace.melts(grade)]
            heats = {grade: model.variable(cost.heat) for grade in own}
            changes, used = model.variable(cost.grade_change), [model.variable(0, 1) for _ in own]
            for grade, campaign in zip(own, used, strict=True):
                self.heats[name, grade] = heats[grade]
                campaigns[grade].append(campaign)
                model.row([(campaign, 1), (heats[grade], -1)], most=0)
            model.row([*terms(used), (changes, -1)], most=1)
            busy = [*terms(heats.values(), furnace.heat_min), (changes, furnace.grade_change_min)]
            model.row(busy, most=self.minutes[name])
            first_min, last_min = 60 * self.hours.start, 60 * self.hours.stop
            spells = (
                min(ends, last_min) - max(begins, first_min) for begins, ends in self.floor.timetables[name].spells
            )
            model.row(terms(heats.values()), most=sum(max(0, spell) // furnace.heat_min for spell in spells))
        for grade in grades:
            heats = {self.heats[name, grade]: furnaces[name] for name in furnaces if (name, grade) in self.heats}
            model.row(self._kg(grade) + [(count, -furnace.capacity_kg) for count, furnace in heats.items()], most=0)
            self._needs(grade, campaigns[grade])
            if len(heats) == 1:
                self._pack(grade, *heats.popitem())
        if self.floor.only_melting_limits:
            for key, heats in self.heats.items():
                model.named["heats", *key, self.days[0].number] = heats

    def _pack(self, grade: str | None, heats: int, furnace) -> None:
        """Where a mould cannot draw on two heats, one holds fewer than n moulds that each take over an nth of it."""
        if furnace.hold_h >= 1 or furnace.heat_min < 60:
            return
        for parts in HEAT_PARTS:
            sizes = [(moulds, math.ceil(parts * kg / furnace.capacity_kg - 1e-9) - 1) for moulds, kg in self._kg(grade)]
            if heavy := [(moulds, size) for moulds, size in sizes if size > 0]:
                self.model.row([*heavy, (heats, 1 - parts)], most=0)
