"""Machines and lines as tables."""

import math
from collections import defaultdict

import numpy as np

from taphole.model.plan import MachineStart
from taphole.model.problem import Problem
from taphole.planner.best.encoding.horizon import Horizon
from taphole.planner.best.encoding.layout import Layout
from taphole.planner.best.queues.shop import CONVEYOR, HAND, NO_LIMIT, Band, Line, Machine, Period, Product
from taphole.planner.best.tables import NONE, Floats, Grid, Ints, column, grid_of
from taphole.planner.pins import hold_min
from taphole.planner.steady import KEPT_WITHIN_MIN

NO_START = MachineStart()
ROUNDING = 1e-3
MOST_FLASKS = 10**9
"""For a conveyor that sets no limit."""


def stops_by_name(problem: Problem) -> dict[str, list[tuple[float, float]]]:
    """Of machines and furnaces, in order."""
    start, stops = problem.start, defaultdict(list)
    for stop in sorted(start.downtime, key=lambda stop: (stop.from_min, stop.to_min)):
        if stop.to_min > start.minute and stop.from_min < 60 * problem.end_hour:
            stops[stop.machine].append((stop.from_min, max(stop.from_min, stop.to_min)))
    return stops


class Machines:
    def __init__(self, problem: Problem, layout: Layout, horizon: Horizon) -> None:
        self.problem, self.layout, self.horizon = problem, layout, horizon
        shifts = list(dict.fromkeys(map(problem.plant.shift_of, layout.machines)))
        self.timetables = [problem.plant.timetable(each, problem.end_hour) for each in shifts]
        self.worked_min = np.array([horizon.worked_min(each) for each in self.timetables]).reshape(-1, horizon.size + 1)
        self.stops: list[Period] = []
        downtime = stops_by_name(problem)
        self.rows = [
            self._machine(name, layout.lines.index(line), c, shifts.index(problem.plant.shift_of(name)), downtime[name])
            for c, (line, names) in enumerate(layout.cells)
            for name in names
        ]

    def _machine(self, name: str, n: int, cell: int, clock: int, downtime: list[tuple[float, float]]) -> Machine:
        start, line, worked = self.problem.start, self.layout.lines[n], self.timetables[clock].worked_by
        given, gap = start.machines.get(name, NO_START), self.problem.plant.line(line).min_between_changes_min
        stops = [Period(worked(begins), worked(ends)) for begins, ends in downtime]
        free_min = worked(max(start.minute, given.ready_min or 0))
        self.stops += stops
        return Machine(
            kind=self.layout.kinds[line],
            line=n,
            cell=cell,
            clock=clock,
            free_min=free_min,
            next_change_min=0 if given.last_change_min is None else worked(given.last_change_min + gap),
            between_changes_min=gap,
            kept_until_min=worked(start.minute + KEPT_WITHIN_MIN - 1),
            up_min=float(minutes_up(stops, free_min, self.worked_min[clock, [0, -1]])[0]),
            first_stop=len(self.stops) - len(stops),
            end_stop=len(self.stops),
            bare=start.minute == 0 and given.pattern is None and self.layout.kinds[line] != HAND,
        )

    def mount(self, products: list[Product]) -> None:
        """Put the start's patterns on their machines, with the work under way."""
        start, layout = self.problem.start, self.layout
        for m, (name, machine) in enumerate(zip(layout.machines, self.rows, strict=True)):
            given = start.machines.get(name, NO_START)
            if (p := layout.places.get(given.pattern or "")) is None:
                continue
            product, ready_min = products[p], max(start.minute, given.ready_min or 0)
            machine.changing = ready_min > start.minute
            if machine.kind != HAND:
                product.holder, product.pattern_free_min = m, machine.free_min
                product.pattern_free_hour = min(self.horizon.size, math.ceil(ready_min / 60) - start.hour)
            if name not in layout.machines_for(layout.products[p]):
                continue
            machine.pattern, machine.head_start_min = p, min(given.head_start_min or 0, product.moulding_min)
            # The pattern of a machine that is down may be worth moving.
            down = machine.kind != HAND and any(
                s.from_min <= machine.free_min < s.to_min for s in self.stops_of(machine)
            )
            held = hold_min(self.problem, layout.codes[p])
            machine.under_way = int(bool(given.head_start_min or machine.changing) and not (down or held))

    def release(self, products: list[Product]) -> None:
        """Work under way that can never be poured does not hold its machine."""
        for machine in self.rows:
            if machine.pattern == NONE or not products[machine.pattern].makeable:
                machine.under_way, machine.head_start_min = 0, 0

    def stops_of(self, machine: Machine) -> list[Period]:
        return self.stops[machine.first_stop : machine.end_stop]

    def lines(self, one_iron: bool) -> tuple[list[Line], Ints]:
        """With the flasks that come free in each hour."""
        plant, start, lines = self.problem.plant, self.problem.start, []
        cooled = np.zeros((len(self.layout.lines), self.horizon.size), np.int64)
        edges = np.searchsorted([machine.line for machine in self.rows], np.arange(len(self.layout.lines) + 1)).tolist()
        for n, name in enumerate(self.layout.lines):
            line, cooling = plant.line(name), [row for row in start.cooling if row.line == name]
            for row in cooling:
                if row.until_hour < self.horizon.end_hour:
                    cooled[n, max(0, row.until_hour - start.hour)] += row.count
            lines.append(
                Line(
                    kind=self.layout.kinds[name],
                    first_machine=edges[n],
                    end_machine=edges[n + 1],
                    max_stock=NO_LIMIT if line.max_stock is None else line.max_stock,
                    flasks=NO_LIMIT if line.flasks is None else line.flasks,
                    cooling=sum(row.count for row in cooling) if line.flasks is not None else 0,
                    paced=one_iron and line.min_flasks_per_hour > 0,
                )
            )
        return lines, cooled

    def bands(self, products: list[Product], cupola_kg: Floats) -> Grid[Band]:
        """`cupola_kg` is the most that each hour can pour."""
        names = [name for name in self.layout.lines if self.layout.kinds[name] == CONVEYOR]
        bands = grid_of(Band, len(names), self.horizon.size)
        for n, name in enumerate(names):
            line, so_far = self.problem.plant.line(name), self.problem.start.flasks_on(name)
            share, most = self.horizon.share_worked(line.shift), line.max_flasks_per_hour
            least_flasks = np.floor(line.min_flasks_per_hour * share + ROUNDING)
            most_flasks = MOST_FLASKS * (share > 0) if most is None else np.floor(most * share + ROUNDING)
            own = [product for product in products if product.line == n and product.makeable]
            open_share = share * (cupola_kg > 2 * self.problem.plant.cupola.tolerance_kg + ROUNDING)
            open_share[0] *= max(0.0, 1 - so_far / max(1, (line.min_flasks_per_hour + (most or 0)) / 2))
            for flasks in (least_flasks, most_flasks):
                flasks[0] = max(0, flasks[0] - so_far)
            possible = np.minimum(most_flasks, self._most_made(n, own, cupola_kg))
            column(bands, "least")[n], column(bands, "most_possible")[n] = least_flasks, possible
            column(bands, "most")[n] = possible if most is None else most_flasks
            column(bands, "open_hours")[n] = np.cumsum(open_share[::-1])[::-1]
        return bands

    def _most_made(self, n: int, products: list[Product], cupola_kg: Floats) -> Floats:
        if not products:
            return np.zeros(self.horizon.size)
        minutes = np.zeros(self.horizon.size)
        for machine in self.rows:
            if machine.line == n:
                up = minutes_up(self.stops_of(machine), machine.free_min, self.worked_min[machine.clock])
                minutes += up + machine.head_start_min
        by_time: Floats = (minutes + 0.1) // min(product.moulding_min for product in products)
        if not all(product.on_cupola for product in products):
            return by_time
        return np.minimum(by_time, np.maximum(0, cupola_kg) // min(product.iron_kg for product in products))


def minutes_up(stops: list[Period], free_min: float, edges_min: Floats) -> Floats:
    """Between each two readings of a machine's clock. Its stops are in order, and may overlap."""
    edges = np.maximum(edges_min, free_min)
    up, covered = np.diff(edges), free_min
    for stop in stops:
        if stop.to_min > covered:
            up -= np.diff(np.clip(edges, max(covered, stop.from_min), stop.to_min))
            covered = stop.to_min
    return np.maximum(0, up)
