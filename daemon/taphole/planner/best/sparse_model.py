"""A linear programme, built in blocks and solved by HiGHS."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from taphole.planner.best.tables import Floats, Ints

ITERATIONS_PER_ROW = 20
"""A limit on work, where a limit on time would give another plan on another day."""


@dataclass(frozen=True)
class Solution:
    bound: float
    """True even if the solver was stopped early, since it is worked out from the prices."""
    values: Floats
    prices: Floats
    is_optimal: bool


class SparseModel:
    """Minimises. Every variable runs from 0 to a finite limit."""

    def __init__(self) -> None:
        self.offset = 0.0
        self._columns: list[tuple[Floats, Floats]] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def variables(self, cost: ArrayLike, most: ArrayLike) -> Ints:
        return _append(self._columns, cost, most)

    def rows(self, least: ArrayLike = -math.inf, most: ArrayLike = math.inf) -> Ints:
        return _append(self._rows, least, most)

    def add(self, rows: ArrayLike, variables: ArrayLike, factors: ArrayLike) -> None:
        """No pair of a row and a variable may be given twice."""
        at, of, by = (each.ravel() for each in np.broadcast_arrays(rows, variables, factors))
        self._entries.append((at[by != 0], of[by != 0], by[by != 0].astype(float)))

    def solve(self, seconds: float) -> Solution:
        (cost, most), (low, high), (rows, variables, factors) = (
            [np.concatenate(parts) for parts in zip(*blocks, strict=True)]
            for blocks in (self._columns, self._rows, self._entries)
        )
        order, used = np.argsort(variables, kind="stable"), most > 0
        order = order[used[variables[order]]]
        starts = np.searchsorted(variables[order], np.flatnonzero(used))
        solver = _solver(seconds, ITERATIONS_PER_ROW * len(low) + 1000)
        solver.addRows(len(low), low, high, 0, np.zeros(len(low), np.int32), np.zeros(0, np.int32), np.zeros(0))
        solver.addCols(
            len(starts), cost[used], 0 * most[used], most[used], len(order), starts, rows[order], factors[order]
        )
        solver.run()
        found, values, prices = solver.getSolution(), np.zeros(len(cost)), np.zeros(len(low))
        if found.value_valid:
            values[used] = found.col_value
        if found.dual_valid:
            prices = np.clip(
                found.row_dual, np.where(high < math.inf, -math.inf, 0), np.where(low > -math.inf, math.inf, 0)
            )
        reduced = cost - np.bincount(variables, factors * prices[rows], len(cost))
        edges = np.where(prices > 0, low, np.where(prices < 0, high, 0))
        bound = self.offset + float((prices * edges).sum() + (np.minimum(0, reduced) * most).sum())
        return Solution(bound, values, prices, solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def _append(blocks: list[tuple[Floats, Floats]], first: ArrayLike, second: ArrayLike) -> Ints:
    one, other = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
    before = sum(len(block[0]) for block in blocks)
    blocks.append((one.ravel(), other.ravel()))
    return (before + np.arange(one.size)).reshape(one.shape)


def _solver(seconds: float, iterations: int) -> Any:
    make: Any = highspy.Highs
    solver = make()
    options = {"output_flag": False, "solver": "simplex", "presolve": "off", "simplex_iteration_limit": iterations}
    for name, value in (options | {"time_limit": max(1e-3, seconds)}).items():
        solver.setOptionValue(name, value)
    return solver
