"""The model of large machines and crews: when each whole lot starts, so that moulds stay ahead of the iron."""

import math
from collections import defaultdict

from ortools.sat.python import cp_model

from taphole.model.orders import Product
from tests.benchmarks.cpsat_floor import Floor

STEP_MIN = 30
"""Only the order of the lots is kept, so the grid costs no machine time."""
RESERVE_HOURS = 0.75
SHORT_KG, THIN_KG, OVERFLOW_KG, IDLE_MIN = 0.5, 0.05, 0.05, 5.0

Queues = dict[tuple[str, ...], list[Product]]
"""The lots to start next, for each set of interchangeable machines."""


def plan_lots(floor: Floor, hours: range, deadline: float) -> Queues:
    window = _Window(floor, hours)
    solver = floor.solve(window.model, deadline)
    chosen = {code: minute for (code, minute), start in window.starts.items() if solver and solver.value(start)}
    return {group: sorted(lots, key=lambda p: chosen.get(p.code, math.inf)) for group, lots in window.queues.items()}


class _Window:
    def __init__(self, floor: Floor, hours: range) -> None:
        self.floor, self.hours, self.model = floor, hours, cp_model.CpModel()
        self.starts, self.costs = {}, []
        self.supply = defaultdict(list)
        self.queues: Queues = {}
        for group in (floor.plant.large.machines, *((crew,) for crew in floor.plant.hand.machines)):
            if group:
                self._add_group(group)
        self._add_iron()
        self.model.minimize(sum(self.costs))

    def _minutes(self, product: Product) -> float:
        return product.changeover(self.floor.plant) + self.floor.left[product.code] * product.moulding_min

    def _supply(self, product: Product, ready_min: float, taken: cp_model.LinearExprT) -> None:
        for hour in self.hours:
            moulds = min(self.floor.left[product.code], (60 * hour + 60 - ready_min) // product.moulding_min)
            if moulds > 0:
                self.supply[hour].append(round(moulds * product.iron_kg) * taken)

    def _add_group(self, group: tuple[str, ...]) -> None:
        floor, model = self.floor, self.model
        first_min, end_min = 60 * self.hours.start, 60 * self.hours.stop
        free = []
        for machine in group:
            minute = floor.free_min[machine]
            if floor.left[code := floor.pattern.get(machine, "")]:
                self._supply(floor.book[code], minute, 1)
                minute += floor.left[code] * floor.book[code].moulding_min
            free.append(max(first_min, STEP_MIN * round(minute / STEP_MIN)))
        mounted = set(floor.pattern.values())
        shelf = [product for product in floor.open_on(group[0]) if product.code not in mounted]
        lots = len(shelf) * len(group) * (end_min - first_min) / max(1, sum(map(self._minutes, shelf)))
        self.queues[group] = floor.shortlist(shelf, self.hours.start, math.ceil(1.5 * lots) + 2 * len(group))
        grid = range(min(free), end_min, STEP_MIN)
        busy, hinted_free = defaultdict(list), sorted(free)
        for product in self.queues[group]:
            length = STEP_MIN * max(1, round(self._minutes(product) / STEP_MIN))
            value = floor.urgency(product, self.hours.start) * floor.left[product.code] * product.iron_kg
            for minute in grid:
                start = self.starts[product.code, minute] = model.new_bool_var("")
                model.add_hint(start, minute == hinted_free[0])
                self._supply(product, minute + product.changeover(floor.plant) if minute else 0, start)
                for step in range(minute, min(end_min, minute + length), STEP_MIN):
                    busy[step].append(start)
                inside = min(length, end_min - minute)
                early = 1 - (minute - first_min) / (end_min - first_min) / 2
                self.costs.append(-(IDLE_MIN * inside + value * early * inside / length) * start)
            model.add_at_most_one(self.starts[product.code, minute] for minute in grid)
            hinted_free = sorted([hinted_free[0] + length, *hinted_free[1:]])
        for minute, starts in busy.items():
            model.add(sum(starts) <= sum(free_min <= minute for free_min in free))

    def _add_iron(self) -> None:
        floor, model, plant = self.floor, self.model, self.floor.plant
        wanted, small_kg, room_kg = -floor.kg(floor.stock), 0.0, self._store_kg()
        for hour in self.hours:
            small_kg = floor.small_kg.get(hour, small_kg)
            wanted += plant.cupola.kg_per_hour - small_kg
            spare = model.new_int_var(-(10**8), 10**8, "")
            model.add(spare == sum(self.supply[hour]) - round(wanted))
            self._charge(-spare, SHORT_KG)
            self._charge(round(RESERVE_HOURS * plant.cupola.kg_per_hour) - spare, THIN_KG)
            if room_kg is not None:
                self._charge(spare - round(room_kg), OVERFLOW_KG)

    def _charge(self, excess: cp_model.LinearExprT, price: float) -> None:
        over = self.model.new_int_var(0, 10**9, "")
        self.model.add(over >= excess)
        self.costs.append(price * over)

    def _store_kg(self) -> float | None:
        """About the iron that full stores hold, if all have a limit. The pouring model keeps the limits exactly."""
        total = 0.0
        for technology in ("large", "hand"):
            left = {code: n for code, n in self.floor.left.items() if self.floor.book[code].technology == technology}
            if moulds := sum(left.values()):
                if (limit := self.floor.plant.shop(technology).max_stock) is None:
                    return None
                total += 0.7 * limit * self.floor.kg(left) / moulds
        return total
