"""The linear model: what share of each order line to pour in each period.

It gives a lower bound, a first answer to what should be made when, and the price of each limit.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taphole.planner.best.periods import Limit, Periods
from taphole.planner.best.sparse_model import SparseModel
from taphole.planner.best.tables import NONE, Flags, Floats, Ints, column

MOST_DEMANDS = 12_000
"""A larger book keeps the quick bound."""
MOST_ORDER_ENTRIES = 150_000
"""Beyond this, each line bears a fixed share of its order's wait."""


@dataclass(frozen=True)
class Relaxation:
    periods: Periods
    bound: float
    moulds: Floats | None
    """By product and period. None if the solver was stopped early."""
    prices: list[Floats]
    """By limit and period. The cupola's is negative where more pours would save pigging."""


class Parts(NamedTuple):
    """Of order lines: the moulds that are in store, and those that must be made."""

    demand: Ints
    product: Ints
    moulds: Ints
    made: Flags
    mounts: Flags
    """It is the first of its product that must be made, and so bears the changeover."""
    fills: Flags
    """It holds its line's last mould."""


def _parts(periods: Periods) -> Parts:
    rows = []
    for d, demand in enumerate(periods.encoded.demands):
        product, first = periods.encoded.products[demand.product], demand.upto - demand.moulds
        for low, high in ((0, min(product.stock, product.pourable)), (product.stock, product.pourable)):
            if (begins := max(first, low)) < (ends := min(demand.upto, high)):
                rows.append(
                    (
                        d,
                        demand.product,
                        ends - begins,
                        ends > product.stock,
                        begins == product.stock,
                        ends == demand.upto,
                    )
                )
    demands, products, moulds, made, mounts, fills = np.array(rows, np.int64).reshape(-1, 6).T
    return Parts(demands, products, moulds, made > 0, (mounts > 0) & periods.needs_setup[products], fills > 0)


def relax(periods: Periods, seconds: float = math.inf) -> Relaxation:
    return _Model(periods).solve(seconds)


class _Model:
    def __init__(self, periods: Periods) -> None:
        self.periods, self.shop, self.terms = periods, periods.shop, periods.shop.terms[0]
        self.parts, self.model = _parts(periods), SparseModel()
        self.whole_orders = 0 < len(self.shop.order_demands) * periods.count**2 / 2 <= MOST_ORDER_ENTRIES
        self.shares = self._add_shares()
        self.limit_rows = [self._add_limit(limit) for limit in periods.limits]
        if self.whole_orders:
            self._add_whole_orders()

    def _add_shares(self) -> Ints:
        periods, parts, terms, model = self.periods, self.parts, self.terms, self.model
        own = periods.of_demands("wait_share")
        borne = own * (periods.of_demands("order") == NONE) if self.whole_orders else own
        heat_cost = self._heat_cost_per_kg()
        melting = (heat_cost[column(self.shop.products, "grade")] * periods.iron_kg)[parts.product]
        cost = parts.moulds[:, None] * (melting[:, None] - periods.gains[parts.demand])
        cost += terms.changeover * parts.mounts[:, None] - parts.fills[:, None] * periods.finishes(borne)[parts.demand]
        released = np.arange(periods.count) >= (periods.releases[parts.product] * parts.made)[:, None]
        shares = model.variables(cost, released)
        model.add(model.rows(most=np.ones((len(shares), 1))), shares, 1)
        # A product's lines are served in order.
        follows = np.flatnonzero(np.diff(parts.product) == 0)
        in_order = model.rows(least=np.zeros((len(follows), 1)))
        model.add(in_order, shares[follows], 1)
        model.add(in_order, shares[follows + 1], -1)
        model.offset = terms.nothing_done - float(((own - borne) * periods.waits).sum())
        model.offset -= sum(iron.kg * heat_cost[iron.grade] for iron in self.shop.iron if iron.grade < len(heat_cost))
        cells = column(self.shop.products, "cell")[parts.product]
        for c in np.flatnonzero(column(self.shop.cells, "bare")).tolist():
            fitted, own_parts = model.variables(-terms.changeover, self.shop.cells[c].bare), parts.mounts & (cells == c)
            model.add(row := model.rows(least=0), shares[own_parts], 1)
            model.add(row, fitted, -1)
        return shares

    def _heat_cost_per_kg(self) -> Floats:
        """By grade."""
        largest = (self.shop.melts * column(self.shop.furnaces, "capacity_kg")[:, None]).max(axis=0, initial=0)
        return np.asarray(self.terms.heat / np.where(largest > 0, largest, math.inf))

    def _add_limit(self, limit: Limit) -> Ints:
        parts, model = self.parts, self.model
        counted = parts.made | (limit.kind in ("cupola", "furnaces"))
        use = parts.moulds * limit.per_mould[parts.product] * counted + parts.mounts * limit.per_setup[parts.product]
        rows = self._cupola_rows(limit) if limit.kind == "cupola" else model.rows(most=limit.capacity)
        model.add(rows, self.shares[use > 0], use[use > 0, None])
        if limit.bank:
            kept = model.variables(0, np.minimum(limit.bank, np.cumsum(limit.capacity)[:-1]))
            model.add(rows[:-1], kept, 1)
            model.add(rows[1:], kept, -1)
        if limit.kind == "conveyor" and (least := column(self.shop.bands, "least")[limit.subject]).any():
            enough = model.rows(least=self.periods.summed(least))
            model.add(enough, self.shares[use > 0], use[use > 0, None])
            possible = column(self.shop.bands, "most_possible")[limit.subject]
            self._add_hourly(
                enough,
                self.terms.short_flask * column(self.shop.hours, "weight"),
                least,
                np.maximum(0, least - possible),
            )
        return rows

    def _add_hourly(self, rows: Ints, cost: Floats, most: Floats, least: Floats) -> None:
        """A variable for each hour, in its period's row, of which `least` cannot be avoided."""
        in_period = np.repeat(rows, np.diff(self.periods.first_hours))
        self.model.add(in_period, self.model.variables(cost, most - least), 1)
        self.model.add(in_period, self.model.variables(0, least), 1)
        self.model.offset += float((cost * least).sum())

    def _cupola_rows(self, limit: Limit) -> Ints:
        """What is not poured is pigged, lost to a change of grade, or forgiven as a day ends."""
        hours, terms = self.shop.hours, self.terms
        melt, changed = column(hours, "melt_kg"), column(hours, "changed_melt_kg")
        rows = self.model.rows(
            limit.capacity - 2 * terms.tolerance_kg * np.diff(self.periods.first_days), limit.capacity
        )
        self._add_hourly(rows, terms.pigged_kg * column(hours, "weight"), np.maximum(0, melt), 0 * melt)
        if (lost := melt - changed).any():
            self._add_hourly(rows, terms.grade_change / np.maximum(1e-6, lost), lost, 0 * melt)
        return rows

    def _add_whole_orders(self) -> None:
        """In each period an order pays at least what any of its open lines would."""
        periods, parts, model = self.periods, self.parts, self.model
        orders, members = column(self.shop.demands, "order"), self.shop.order_demands
        most = np.zeros((len(self.shop.orders), periods.count))
        np.maximum.at(most, orders[members], periods.waits[members])
        paid = model.variables(most, most > 0)
        last_part = np.full(len(orders), NONE)
        last_part[parts.demand[parts.fills]] = np.flatnonzero(parts.fills)
        for t in range(periods.count):
            late = members[periods.waits[members, t] > 0]
            share, fillable = periods.waits[late, t] / most[orders[late], t], last_part[late] != NONE
            rows = model.rows(least=share)
            model.add(rows, paid[orders[late], t], 1)
            model.add(rows[fillable, None], self.shares[last_part[late[fillable]], : t + 1], share[fillable, None])

    def solve(self, seconds: float) -> Relaxation:
        solution, moulds = self.model.solve(seconds), np.zeros((len(self.shop.products), self.periods.count))
        np.add.at(moulds, self.parts.product, solution.values[self.shares] * self.parts.moulds[:, None])
        prices = [-solution.prices[rows] for rows in self.limit_rows]
        return Relaxation(self.periods, solution.bound, moulds if solution.is_optimal else None, prices)
