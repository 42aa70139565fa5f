"""The day-level model's tables. Its limits are estimates of what the decoder can do, and no bound."""

from copy import copy
from dataclasses import dataclass
from itertools import takewhile
from statistics import fmean

import numpy as np

from taphole.planner.best.days.costs import DUST_KG
from taphole.planner.best.days.model import Days, Grade, Item, Members, OrderLine, Use
from taphole.planner.best.linear import Relaxation
from taphole.planner.best.periods import Limit
from taphole.planner.best.queues.shop import CONVEYOR, HAND, NO_LIMIT
from taphole.planner.best.tables import NEVER, NONE, Floats, Ints, column, table

MACHINE_SHARE, FLASK_SHARE = 0.95, 0.9
"""How much of each can really be used."""
BANK_SHARE = 0.3
"""Of a limited store: how much can be filled for a later day."""
LEAST_FLASK_DAYS = 0.3
LUMPY_SHARE = 0.02
"""A mould of more than this share of a heat can leave a gap that matters."""
NEARLY_FULL, SAMPLED_HEATS = 0.99, 200
"""Heats that pack this well are counted by weight, which is much quicker than packing them."""


@dataclass(frozen=True)
class Resource:
    per_unit: Floats
    per_lot: Floats
    """These two are by product; for furnaces, by grade."""
    capacity: Floats
    price: Floats
    bank: float = 0.0
    counts_heats: bool = False


class DayTables:
    def __init__(self, relaxation: Relaxation) -> None:
        self.periods, self.encoded, self.shop = relaxation.periods, relaxation.periods.encoded, relaxation.periods.shop
        limits = zip(self.periods.limits, relaxation.prices, strict=True)
        self._prices = {(limit.kind, limit.subject): np.maximum(0, price) for limit, price in limits}
        self.heats = np.array([self.periods.heats(furnace) for furnace in self.shop.furnaces])
        self.resources = [each for limit in self.periods.limits if (each := self._resource(limit))]
        self.resources += [self._flasks(n) for n, line in enumerate(self.encoded.lines) if line.flasks < NO_LIMIT]
        self._uses: list[Use] = []
        self.pourable = [
            min(product.pourable, self.encoded.demands[product.end_demand - 1].upto)
            * (product.end_demand > product.first_demand)
            for product in self.encoded.products
        ]

    def _mean(self, name: str, furnaces: Floats) -> float:
        """Over the heats of these furnaces."""
        weights = furnaces * (self.heats.sum(axis=1) + 1e-9)
        return float((column(self.shop.furnaces, name) * weights).sum() / weights.sum())

    def _resource(self, limit: Limit) -> Resource | None:
        price, products = self._prices[limit.kind, limit.subject], self.shop.products
        if limit.kind == "furnaces":
            return self._furnaces(limit, price)
        if limit.kind in ("conveyor", "cupola"):
            return Resource(limit.per_mould, limit.per_setup, limit.capacity, price)
        if limit.kind != "moulding":
            return None
        own, machine = (
            limit.per_mould > 0,
            self.encoded.machines[int(self.periods.machine_sets[limit.subject].argmax())],
        )
        line, moulds = self.encoded.lines[machine.line], column(products, "makeable") * own
        to_make = moulds / np.maximum(1, column(products, "pourable"))
        held, mean_min = min(line.max_stock, line.flasks), (moulds * limit.per_mould).sum() / max(1, moulds.sum())
        bank = 0.0 if line.kind == CONVEYOR else NEVER if held == NO_LIMIT else BANK_SHARE * held * mean_min
        price = price + self._prices.get(("mounting", limit.subject), 0)
        per_lot = column(products, "changeover_min") * (moulds > 0)
        return Resource(limit.per_mould * to_make, per_lot, MACHINE_SHARE * limit.capacity, price, bank)

    def _furnaces(self, limit: Limit, price: Floats) -> Resource:
        """Counted in heats. Each grade of a period takes a change, but each furnace can begin with one that it has."""
        furnaces = self.periods.furnace_sets[limit.subject].astype(float)
        grades, heats = self.periods.grades_within(furnaces > 0).astype(float), furnaces @ self.heats
        change = self._mean("grade_change_min", furnaces) / self._mean("heat_min", furnaces)
        heat_kg = self._mean("capacity_kg", furnaces)
        capacity = heats + change * (furnaces @ (self.heats > 0))
        capacity[0] += len(self.shop.iron)
        return Resource(grades, change * grades, capacity, price * heat_kg, counts_heats=True)

    def _flasks(self, n: int) -> Resource:
        """Counted in the evenings on which a flask is held."""
        hours, products, line = self.shop.hours, self.shop.products, self.encoded.lines[n]
        real_h, day, own = column(hours, "real_h"), column(hours, "day"), column(products, "line") == n
        evenings = np.zeros(len(own))
        for cooling_h in np.unique(np.ceil(column(products, "cooling_h")[own])):
            free = np.searchsorted(real_h, real_h + cooling_h)
            held = np.append(day, day[-1] + 1)[free] - day
            evenings[own & (np.ceil(column(products, "cooling_h")) == cooling_h)] = held.mean() + LEAST_FLASK_DAYS
        capacity = FLASK_SHARE * line.flasks * np.diff(self.periods.first_days)
        bank = FLASK_SHARE * line.flasks * max(0.0, float(evenings.max(initial=0)) - 1)
        capacity[0] += bank
        return Resource(evenings, 0 * evenings, capacity, 0 * capacity, bank)

    def _add_uses(self, index: int, heats: bool) -> tuple[int, int]:
        first = len(self._uses)
        for r, resource in enumerate(self.resources):
            if resource.counts_heats == heats and resource.per_unit[index]:
                self._uses.append(Use(r, resource.per_unit[index], resource.per_lot[index]))
        return first, len(self._uses)

    def _grade(self, g: int, first_item: int, end_item: int, heaviest_kg: float) -> Grade:
        terms, furnaces = self.shop.terms[0], self.shop.melts[:, g].astype(float)
        if not furnaces.any():
            return Grade(0, 0, terms.grade_change * (terms.cupola_grades > 1), first_item, end_item, 0, 0, False)
        heat_kg = self._mean("capacity_kg", furnaces)
        min_kg = float(column(self.shop.furnaces, "min_kg")[furnaces > 0].min())
        change_cost = terms.grade_change * (self.shop.melts.any(axis=0).sum() > len(self.shop.furnaces))
        lumpy = LUMPY_SHARE * heat_kg < heaviest_kg <= heat_kg
        return Grade(heat_kg, min_kg, change_cost, first_item, end_item, *self._add_uses(g, True), lumpy)

    def days(self) -> Days:
        periods, shop, terms, products = self.periods, self.shop, self.shop.terms[0], self.encoded.products
        items = [
            Item(
                product.iron_kg,
                terms.changeover * (product.kind != HAND and product.makeable > 0),
                product.grade,
                0 if product.stock else int(periods.releases[p]),
                product.first_demand,
                product.end_demand,
                *self._add_uses(p, False),
            )
            for p, product in enumerate(products)
        ]
        kgs = periods.iron_kg * (np.array(self.pourable) > 0)
        by_grade: Ints = np.lexsort((-kgs, column(shop.products, "grade")))
        edges = np.searchsorted(column(shop.products, "grade")[by_grade], np.arange(shop.melts.shape[1] + 1)).tolist()
        grades = [self._grade(g, edges[g], edges[g + 1], kgs[by_grade[edges[g]]]) for g in range(len(edges) - 1)]
        weights = periods.summed(column(shop.hours, "weight")) / np.diff(periods.first_hours)
        alone = np.flatnonzero(periods.of_demands("order") == NONE)
        return Days(
            items=table(Item, items),
            lines=table(
                OrderLine, (OrderLine(d.product, d.upto - d.moulds, d.upto, d.order) for d in self.encoded.demands)
            ),
            gains=np.ascontiguousarray(periods.gains),
            finishes=np.ascontiguousarray(periods.finishes(1.0 * (periods.of_demands("order") == NONE))),
            waits=np.ascontiguousarray(periods.waits),
            orders=table(Members, (Members(order.first, order.end) for order in shop.orders)),
            order_lines=shop.order_demands,
            grades=table(Grade, grades),
            grade_items=by_grade,
            uses=table(Use, self._uses),
            banks=np.array([resource.bank for resource in self.resources], float),
            capacities=np.array([resource.capacity for resource in self.resources], float),
            prices=np.array([resource.price for resource in self.resources], float),
            heat_costs=np.full(periods.count, float(terms.heat)),
            pig_costs=terms.pigged_kg * weights,
            leads=np.concatenate([shop.order_demands[column(shop.orders, "first")], alone]),
            running_totals=False,
        )

    def in_running_totals(self, days: Days) -> Days:
        """The same problem, if anything may be poured before it is needed. Only whole heats count, by each day."""
        of_heats = np.array([resource.counts_heats for resource in self.resources])[:, None]
        falling = np.maximum.accumulate(days.prices[:, ::-1], axis=1)[:, ::-1]
        last = np.arange(self.periods.count) == self.periods.count - 1
        grades = copy(days.grades)
        for grade in grades:
            grade.change_cost = 0
            if grade.lumpy and (kg := self._mean_heat_kg(days, grade)) >= NEARLY_FULL * grade.heat_kg:
                grade.heat_kg, grade.lumpy = kg, False
        return days._replace(
            grades=grades,
            capacities=np.where(of_heats, days.capacities.cumsum(axis=1), days.capacities),
            prices=np.where(of_heats, -np.diff(falling, append=0), days.prices),
            heat_costs=days.heat_costs * last,
            pig_costs=days.pig_costs * last,
            running_totals=True,
        )

    def _mean_heat_kg(self, days: Days, grade: Grade) -> float:
        """If all its moulds were packed together, leaving out the last heat."""
        items = days.grade_items[grade.first_item : grade.end_item]
        kgs, moulds = self.periods.iron_kg[items].tolist(), np.array(self.pourable)[items].tolist()
        heats = list(takewhile(bool, (fill_heat(grade.heat_kg, kgs, moulds) for _ in range(SAMPLED_HEATS))))
        return fmean(heats[:-1] or [grade.heat_kg])


def fill_heat(heat_kg: float, kgs: list[float], moulds: list[int]) -> float:
    """Take the heaviest `moulds` that fit, and give their weight. `kgs` falls."""
    room = heat_kg
    for place, kg in enumerate(kgs):
        if moulds[place] and kg <= room + DUST_KG:
            taken = min(moulds[place], int((room + DUST_KG) / kg))
            room, moulds[place] = room - taken * kg, moulds[place] - taken
    return heat_kg - room
