"""A mixed-integer model, and how HiGHS is driven on it. Deadlines are on `time.process_time`'s clock."""

import math
import time
from collections import defaultdict
from collections.abc import Hashable, Iterable
from random import Random

import highspy
import numpy as np

Terms = list[tuple[int, float]]
WHOLE = 1e-6
SECOND_THOUGHT, HURRIED_THOUGHT = 5.0, 150.0
"""A rounding that costs more than this is also tried the other way."""
GAP, DEVEX = 0.5, 1
LEAST_SEARCH_SECONDS, PART_SECONDS = 0.3, 1.5
FIRST_SHARE, PATIENCE = 0.25, 30
_BEGAN = time.perf_counter(), time.process_time()


def terms(variables: Iterable[int], factor: float = 1) -> Terms:
    return [(variable, factor) for variable in variables]


class Model:
    """Minimises. Which variables are whole numbers is said at each solve."""

    def __init__(self) -> None:
        self.cost, self.least, self.most = [], [], []
        self._low, self._high, self._starts, self._variables, self._factors = [], [], [], [], []
        self.setups: dict[int, float] = {}
        """Changeovers, heats and campaigns, each with its turn in a dive."""
        self.counts: dict[int, float] = {}
        """Moulds, likewise."""
        self.flags: list[int] = []
        """Whether a lot or an order is left unfinished."""
        self.follows: dict[int, int] = {}
        """A flag to settle as soon as this setup is taken."""
        self.named: dict[Hashable, int] = {}
        """Those whose values carry over to the next model, as a hint."""

    def variable(self, cost: float = 0, most: float = math.inf, least: float = 0) -> int:
        self.cost.append(cost)
        self.least.append(least)
        self.most.append(most)
        return len(self.cost) - 1

    def setup(self, turn: float, cost: float = 0, most: float = 1, least: float = 0) -> int:
        self.setups[variable := self.variable(cost, most, least)] = turn
        return variable

    def count(self, turn: float, most: float) -> int:
        self.counts[variable := self.variable(0, most)] = turn
        return variable

    def row(self, parts: Terms, least: float = -math.inf, most: float = math.inf) -> None:
        merged = defaultdict(float)
        for variable, factor in parts:
            merged[variable] += factor
        self._starts.append(len(self._variables))
        self._variables += merged
        self._factors += merged.values()
        self._low.append(least)
        self._high.append(most)

    def fix(self, variables: Iterable[int], values: np.ndarray) -> None:
        for variable in variables:
            self.least[variable] = self.most[variable] = round(values[variable])

    def _loaded(self) -> highspy.Highs:
        solver, none = highspy.Highs(), np.zeros(0, np.int32)
        solver.setOptionValue("output_flag", False)
        solver.addCols(len(self.cost), self.cost, self.least, self.most, 0, none, none, np.zeros(0))
        solver.addRows(
            len(self._low), self._low, self._high, len(self._factors), self._starts, self._variables, self._factors
        )
        return solver

    def relaxed(self) -> np.ndarray:
        if _run(solver := self._loaded()) == math.inf:
            raise RuntimeError(f"HiGHS ended as {solver.getModelStatus().name}")
        return _values(solver)

    def dive(self, turns: dict[int, float], deadline: float = math.inf) -> np.ndarray | None:
        """Round these in turn, solving again after each. Past the deadline, fewer setups are tried both ways."""
        solver, leads = self._loaded(), dict(self.follows)
        solver.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        cost, waiting = _run(solver), np.array(sorted(turns, key=turns.get), np.int32)
        when = np.array([turns[variable] for variable in waiting.tolist()])
        while cost < math.inf:
            values = _values(solver)
            is_broken = abs(values[waiting] - values[waiting].round()) > WHOLE
            if not is_broken.any():
                return values
            turn = when[is_broken.argmax()]
            settled, candidates = waiting[when < turn], waiting[is_broken & (when == turn)]
            solver.changeColsBounds(len(settled), settled, values[settled].round(), values[settled].round())
            waiting, when = waiting[len(settled) :], when[len(settled) :]
            variable = int(candidates[(values[candidates] % 1).argmax()])
            if leads and len(taken := (keys := np.fromiter(leads, int))[values[keys] > 1 - WHOLE]):
                variable = leads.pop(taken[0])
            if abs((value := values[variable]) - round(value)) > WHOLE:
                up_first = variable in self.setups or value % 1 >= 0.5
                choices = [math.ceil(value), math.floor(value)][:: 1 if up_first else -1]
                is_hurried = variable in self.setups and time.process_time() > deadline
                cost = _round(solver, variable, choices, cost + (HURRIED_THOUGHT if is_hurried else SECOND_THOUGHT))
        return None

    def search(
        self, whole: Iterable[int], hint: dict[int, float], deadline: float, held: Iterable[int] = ()
    ) -> np.ndarray | None:
        """Branch and cut. The hint need not be complete, or possible. Those that are `held` keep its values."""
        solver, chosen = self._loaded(), np.array(sorted(whole), np.int32)
        kept = np.array([hint[variable] for variable in sorted(held)], float).round()
        solver.changeColsBounds(len(kept), np.array(sorted(held), np.int32), kept, kept)
        solver.changeColsIntegrality(len(chosen), chosen, np.ones(len(chosen), np.uint8))
        # HiGHS watches the wall clock, which runs ahead of ours on a busy machine.
        crowding = max(1, (time.perf_counter() - _BEGAN[0]) / (time.process_time() - _BEGAN[1]))
        solver.setOptionValue("time_limit", crowding * max(LEAST_SEARCH_SECONDS, deadline - time.process_time()))
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": GAP, "mip_heuristic_effort": 0.3, "mip_allow_restart": False}
        for name, value in options.items():
            solver.setOptionValue(name, value)
        if hint:
            solver.setSolution(len(hint), np.array(list(hint), np.int32), np.array(list(hint.values()), float))
        solver.run()
        return _values(solver) if solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible else None

    def improve(self, turns: dict[int, float], values: np.ndarray, deadline: float) -> np.ndarray:
        """Fix and optimise: search again among some that are near in time, or that belong to the same line."""
        dice, share, failures = Random(0), FIRST_SHARE, 0
        orders = [sorted(set(turns) - set(self.flags), key=key) for key in (turns.get, None)]
        while (now := time.process_time()) + LEAST_SEARCH_SECONDS < deadline and failures < PATIENCE:
            order = dice.choice(orders)
            size = math.ceil(share * len(order))
            first = min(max(0, dice.randint(-size // 2, len(order) - size // 2)), len(order) - size)
            seconds = min(deadline - now, PART_SECONDS * (1 + failures / 4))
            found = self.search(turns, dict(enumerate(values)), now + seconds, order[:first] + order[first + size :])
            is_quick, failures = time.process_time() - now < 0.7 * seconds, failures + 1
            if found is not None and found @ self.cost < values @ self.cost - GAP:
                values, failures = found, 0
            if is_quick and share == 1:
                break
            share = min(1, share * (1.3 if is_quick else 0.8))
        return values


def _run(solver: highspy.Highs) -> float:
    solver.run()
    solved = solver.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty)
    return solver.getObjectiveValue() if solved else math.inf


def _values(solver: highspy.Highs) -> np.ndarray:
    return np.array(solver.getSolution().col_value)


def _round(solver: highspy.Highs, variable: int, choices: list[int], good_enough: float) -> float:
    def fixed_at(value: int) -> float:
        solver.changeColBounds(variable, value, value)
        return _run(solver)

    if (first := fixed_at(choices[0])) < good_enough:
        return first
    basis = solver.getBasis()
    solver.setOptionValue("objective_bound", first)
    second = fixed_at(choices[1])
    solver.setOptionValue("objective_bound", math.inf)
    if second < first:
        return second
    solver.setBasis(basis)
    return fixed_at(choices[0])
