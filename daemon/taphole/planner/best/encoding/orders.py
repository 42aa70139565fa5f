"""Products, their open order lines and the customer orders as tables."""

from bisect import bisect_left
from collections import defaultdict
from datetime import date
from functools import cache

from taphole.model import orders
from taphole.model.problem import Problem
from taphole.planner.best.encoding.horizon import Horizon
from taphole.planner.best.encoding.layout import Layout
from taphole.planner.best.queues.shop import CONVEYOR, NO_DUE_DAY, Demand, Product, Span
from taphole.planner.best.tables import NONE
from taphole.planner.pins import release_min


class Orders:
    def __init__(self, problem: Problem, layout: Layout, horizon: Horizon) -> None:
        self.problem, self.layout, self.horizon = problem, layout, horizon
        self._due_day = cache(self._due_day_of)
        self._groups = {machines: g for g, machines in enumerate(layout.groups)}
        self._lines = {name: n for n, name in enumerate(layout.lines)}
        self._members: dict[str, list[int]] = defaultdict(list)
        self._priorities: list[float] = []
        self.releases = {60.0 * problem.start.hour: 0}
        """The minutes at which products may be begun, each with its position."""
        self.demands: list[Demand] = []
        self.products = [self._product(p, product) for p, product in enumerate(layout.products)]
        self._rank()
        self.orders: list[Span] = []
        self.order_demands: list[int] = []
        self._join_orders()

    def _product(self, p: int, product: orders.Product) -> Product:
        layout, start, code, first = self.layout, self.problem.start, product.code, len(self.demands)
        kind, grade = layout.kinds[product.technology], layout.grade(layout.irons[p])
        remaining, stock = start.remaining.get(code, 0), start.stock.get(code, 0)
        self._add_demands(p, product, remaining + stock)
        released = min(release_min(self.problem, product), 60.0 * self.horizon.end_hour)
        released = released if released > start.minute else 60.0 * start.hour
        return Product(
            iron_kg=product.iron_kg,
            moulding_min=product.moulding_min,
            changeover_min=product.changeover(self.problem.plant),
            cooling_h=product.cooling_h,
            kind=kind,
            line=self._lines[product.technology],
            group=self._groups[layout.machines_for(product)],
            cell=layout.product_cells[code],
            grade=grade,
            on_cupola=grade < layout.cupola_grades,
            release_hour=int(released // 60) - start.hour,
            release=self.releases.setdefault(released, len(self.releases)),
            makeable=remaining,
            pourable=0,
            stock=stock * (kind != CONVEYOR),
            first_demand=first,
            end_demand=len(self.demands),
            promised_pours=self.problem.promised_pours.get(code, 0),
        )

    def _add_demands(self, p: int, product: orders.Product, owed: int) -> None:
        """What is no longer owed has gone to the first lines already."""
        wanted = product.demands(self.problem.plant)
        upto, priority = min(0, owed - sum(demand.moulds for demand in wanted)), 0.0
        for line, moulds, pour_by in wanted:
            upto += moulds
            if upto > 0 and moulds:
                self.demands.append(self._demand(p, product.iron_kg, line.priority, min(moulds, upto), upto, pour_by))
                priority = max(priority, line.priority)
                if line.order and self.demands[-1].wait_weight:
                    self._members[line.order].append(len(self.demands) - 1)
        self._priorities.append(priority)

    def _demand(self, p: int, kg: float, priority: float, moulds: int, upto: int, pour_by: date | None) -> Demand:
        cost, horizon = self.problem.plant.cost, self.horizon
        gain, late_cost = kg * priority * cost.unfilled_kg, kg * priority * cost.late_kg_day
        demand = Demand(p, moulds, upto, gain, late_cost, NO_DUE_DAY, kg * cost.early_kg_day, NONE, 0, NO_DUE_DAY)
        if pour_by:
            demand.early_day = self._due_day(pour_by)
        if pour_by and pour_by <= horizon.last_day.date:
            demand.due_day, demand.pour_by = demand.early_day, self._date(pour_by)
            demand.gain += late_cost * (len(horizon.dates) - demand.due_day)
            demand.wait_day, demand.wait_weight = bisect_left(horizon.dates, demand.pour_by), cost.late_order * priority
        return demand

    def _date(self, day: date) -> int:
        return (day - self.horizon.today.date).days

    def _due_day_of(self, pour_by: date) -> int:
        return self.problem.plant.clock.due_day(min(pour_by, self.horizon.last_day.date)) - self.horizon.today.number

    def _rank(self) -> None:
        by_weight, by_priority = _ranks([product.iron_kg for product in self.products]), _ranks(self._priorities)
        for product, priority in zip(self.products, self._priorities, strict=True):
            product.heaviness, product.rank = by_weight[product.iron_kg], by_priority[priority]

    def _join_orders(self) -> None:
        for members in self._members.values():
            if len(members) > 1:
                for d in members:
                    self.demands[d].order, self.demands[d].wait_share = len(self.orders), 1 / len(members)
                self.orders.append(Span(len(self.order_demands), len(self.order_demands) + len(members)))
                self.order_demands += members

    def nothing_done(self) -> float:
        """The cost of the orders if nothing is poured, but for what whole orders add."""
        dates, total = self.horizon.dates, self.problem.plant.cost.unfilled_order * len(self.demands)
        for demand in self.demands:
            total += demand.moulds * demand.gain
            if demand.wait_weight:
                waited = dates[demand.wait_day :]
                total += demand.wait_weight * demand.wait_share * (sum(waited) - len(waited) * (demand.pour_by - 1))
        return total


def _ranks(values: list[float]) -> dict[float, float]:
    distinct = sorted(set(values))
    return {value: place / max(1, len(distinct) - 1) for place, value in enumerate(distinct)}
