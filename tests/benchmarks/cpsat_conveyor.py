"""The small machines' model. They are interchangeable, so it counts patterns in use and names machines afterwards."""

import math
import time

from ortools.sat.python import cp_model

from taphole.model.orders import Product
from taphole.model.plan import Moulding
from tests.benchmarks.cpsat_floor import Floor

KEPT_HOURS, LOOK_AHEAD_HOURS = 2, 2
"""On a whole day at once, one worker seldom improves on its hint."""
OFF_PACE_FLASK, OFF_PACE_KG = 2.0, 0.1


def plan_conveyor(floor: Floor, hours: range, deadline: float) -> None:
    for first in hours[::KEPT_HOURS] if floor.plant.small.machines else ():
        kept, now = range(first, min(hours.stop, first + KEPT_HOURS)), time.perf_counter()
        window = _Window(floor, range(first, min(floor.problem.end_hour, kept.stop + LOOK_AHEAD_HOURS)))
        solver = floor.solve(window.model, now + (deadline - now) * len(kept) / (hours.stop - first))
        for hour in kept:
            counts, starting = window.read(solver, hour) if solver else window.hinted[hour]
            _commit(floor, hour, counts, starting)


def _flasks(product: Product, minutes: float) -> int:
    return int(max(0, min(60, minutes)) / product.moulding_min + 1e-9)


def _commit(floor: Floor, hour: int, counts: dict[str, int], starting: list[str]) -> None:
    machines = floor.plant.small.machines
    free = [m for m in machines if floor.pattern.get(m) not in counts and floor.next_change_min(m) <= 60 * hour]
    for code in starting:
        machine = free.pop()
        floor.free_min[machine] = floor.mount(machine, floor.book[code], 60 * hour)
    for machine in machines:
        if count := counts.get(code := floor.pattern.get(machine, "")):
            floor.moulding.append(Moulding(machine, code, max(60 * hour, floor.free_min[machine]), count))
            floor.pour(hour, code, count)
            floor.left[code] -= count
            floor.small_kg[hour] += count * floor.book[code].iron_kg


class _Window:
    def __init__(self, floor: Floor, hours: range) -> None:
        self.floor, self.hours, self.model = floor, hours, cp_model.CpModel()
        plant, machines = floor.plant, floor.plant.small.machines
        self.gap_hours = max(1, math.ceil(plant.small.min_between_changes_min / 60))
        self.holders = {floor.pattern[machine]: machine for machine in machines if machine in floor.pattern}
        book = floor.open_on(machines[0])
        flasks = sum(floor.left[product.code] for product in book)
        self.pace = min(plant.conveyor.most, max(plant.conveyor.least, flasks / (floor.problem.end_hour - hours.start)))
        self.pace_kg = self.pace * floor.kg({p.code: floor.left[p.code] for p in book}) / max(1, flasks)
        lots = math.ceil(len(book) * self.pace * len(hours) / max(1, flasks))
        shelf = [product for product in book if product.code not in self.holders]
        self.products = [floor.book[code] for code in self.holders]
        self.products += floor.shortlist(shelf, hours.start, max(lots + 2 * len(machines), 3 * lots // 2))
        self.on, self.starts, self.counts, self.costs = {}, {}, {}, []
        for product in self.products:
            self._add_lot(product)
        self._add_hours()
        self.model.minimize(sum(self.costs))
        self.hinted = self._hint()

    def _room(self, product: Product, hour: int, started: int | None) -> int:
        """`started` is the hour of its changeover, or None if it was mounted before the window."""
        if started is None:
            ready_min = self.floor.free_min[self.holders[product.code]]
        else:
            ready_min = 60 * started + product.changeover(self.floor.plant) if started else 0
        return _flasks(product, 60 * hour + 60 - ready_min)

    def _held_until(self, product: Product, started: int | None) -> float:
        """The hour from which its machine may change again."""
        if started is None:
            machine = self.holders[product.code]
            return max(self.floor.next_change_min(machine), self.floor.free_min[machine]) / 60
        return started + max(self.gap_hours, product.changeover(self.floor.plant) / 60) if started else 1

    def _add_lot(self, product: Product) -> None:
        model, floor, code = self.model, self.floor, product.code
        mounted, left, full = code in self.holders, floor.left[code], _flasks(product, 60)
        starts = {} if mounted else {hour: model.new_bool_var("") for hour in self.hours}
        model.add_at_most_one(starts.values())
        before = int(mounted)
        for hour in self.hours:
            on = self.on[code, hour] = model.new_bool_var("")
            count = self.counts[code, hour] = model.new_int_var(0, min(left, full), "")
            model.add(on <= before + starts.get(hour, 0))
            begun = {None: 1} if mounted else {at: start for at, start in starts.items() if at <= hour}
            model.add(on >= sum(start for at, start in begun.items() if hour < self._held_until(product, at)))
            if mounted:
                model.add(count <= self._room(product, hour, None) * on)
            else:
                lost = sum((full - self._room(product, hour, at)) * start for at, start in begun.items())
                model.add(count <= full * on - lost)
            before = on
        self.starts[code] = starts
        made = sum(self.counts[code, hour] for hour in self.hours)
        used, split = mounted + sum(starts.values()), model.new_bool_var("")
        model.add(made <= left * used)
        # Every pattern is mounted once in any case, so only a lot that is broken off costs a changeover.
        last, cost = self.hours.stop == floor.problem.end_hour, floor.plant.cost
        model.add(made >= left * (used - split - (0 if last else before)))
        value = (cost.unfilled_kg if last else 0) + floor.urgency(product, self.hours.start)
        self.costs += [2 * cost.changeover * split, -value * product.iron_kg * made]
        if last:
            self.costs.append((cost.changeover - cost.unfilled_order) * used)

    def _add_hours(self) -> None:
        model, plant, end_hour = self.model, self.floor.plant, self.floor.problem.end_hour
        all_flasks, all_kg = [], []
        for hour in self.hours:
            model.add(sum(self.on[p.code, hour] for p in self.products) <= len(plant.small.machines))
            flasks = sum(self.counts[p.code, hour] for p in self.products)
            tenths = sum(math.ceil(10 * p.iron_kg - 1e-9) * self.counts[p.code, hour] for p in self.products)
            short = model.new_int_var(0, plant.conveyor.least, "")
            model.add(flasks + short >= plant.conveyor.least)
            model.add(flasks <= plant.conveyor.most)
            model.add(tenths <= int(10 * plant.cupola.kg_per_hour))
            self.costs.append((2 - hour / end_hour) * plant.cost.short_flask * short)
            all_flasks.append(flasks)
            all_kg.append(tenths)
        if self.hours.stop < end_hour:
            self._keep_pace(sum(all_flasks), self.pace, OFF_PACE_FLASK)
            self._keep_pace(sum(all_kg), 10 * self.pace_kg, OFF_PACE_KG / 10)

    def _keep_pace(self, total: cp_model.LinearExprT, hourly: float, price: float) -> None:
        off, wanted = self.model.new_int_var(0, 10**9, ""), round(hourly * len(self.hours))
        self.model.add(off >= total - wanted)
        self.model.add(off >= wanted - total)
        self.costs.append(price * off)

    def _hint(self) -> dict[int, tuple[dict[str, int], list[str]]]:
        """A first solution: a free machine takes the next lot, and the conveyor is shared by speed."""
        floor, hinted = self.floor, {}
        left = floor.left.copy()
        running: dict[Product, int | None] = {p: None for p in self.products if p.code in self.holders}
        waiting = [product for product in self.products if product not in running]
        for hour in self.hours:
            running = {p: at for p, at in running.items() if left[p.code] or hour < self._held_until(p, at)}
            starting = [waiting.pop(0) for _ in waiting[: len(floor.plant.small.machines) - len(running)]]
            running |= dict.fromkeys(starting, hour)
            rooms = {p: min(left[p.code], self._room(p, hour, at)) for p, at in running.items()}
            flasks, kg, counts = round(self.pace), floor.plant.cupola.kg_per_hour, {}
            # Lots that can end now go first, to free their machines.
            for product in sorted(rooms, key=lambda p: left[p.code] - rooms[p]):
                count = counts[product.code] = min(rooms[product], flasks, int(kg / product.iron_kg))
                left[product.code] -= count
                flasks, kg = flasks - count, kg - count * product.iron_kg
            for product in self.products:
                self.model.add_hint(self.on[product.code, hour], product in running)
                self.model.add_hint(self.counts[product.code, hour], counts.get(product.code, 0))
                if self.starts[product.code]:
                    self.model.add_hint(self.starts[product.code][hour], product in starting)
            hinted[hour] = counts, [product.code for product in starting]
        return hinted

    def read(self, solver: cp_model.CpSolver, hour: int) -> tuple[dict[str, int], list[str]]:
        """The flasks of each pattern in use, and the patterns that are mounted as the hour begins."""
        codes = [product.code for product in self.products if solver.value(self.on[product.code, hour])]
        starting = [code for code in codes if self.starts[code] and solver.value(self.starts[code][hour])]
        return {code: solver.value(self.counts[code, hour]) for code in codes}, starting
