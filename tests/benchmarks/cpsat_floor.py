"""What the CP-SAT models of one day leave for those of the next, and how each is solved."""

import time
from collections import Counter
from random import Random

from ortools.sat.python import cp_model

from taphole.model.orders import Product
from taphole.model.plan import Changeover, Moulding, Pour, Schedule
from taphole.model.problem import Problem

LEAST_SECONDS = 0.02
CLOSE_ENOUGH = 8
"""Less than one short flask costs. Proving the rest would take time from later windows."""


class Floor:
    def __init__(self, problem: Problem, seed: int, workers: int) -> None:
        self.problem, self.plant, self.book = problem, problem.plant, problem.book
        self.dice, self.workers = Random(seed), workers
        self.left = Counter({code: n for code, n in problem.start.remaining.items() if self._can_make(code)})
        self.stock: Counter[str] = Counter()
        self.poured: Counter[str] = Counter()
        self.pattern: dict[str, str] = {}
        self.changed_min: dict[str, float] = {}
        self.free_min = dict.fromkeys(self.plant.machines, 0.0)
        self.small_kg: Counter[int] = Counter()
        self.balance_kg = 0.0
        self.fitted: dict[str, str] = {}
        self.changeovers: list[Changeover] = []
        self.moulding: list[Moulding] = []
        self.pouring: list[Pour] = []
        melt_kg = problem.end_hour * self.plant.cupola.kg_per_hour
        self.overbooked = self.kg(self.left) > 1.05 * melt_kg

    def _can_make(self, code: str) -> bool:
        product, cupola = self.book[code], self.plant.cupola
        too_slow = product.technology == "small" and product.moulding_min > 60
        too_heavy = product.iron_kg > cupola.kg_per_hour + 2 * cupola.tolerance_kg
        return bool(product.machines(self.plant)) and not too_slow and not too_heavy

    def kg(self, counts: dict[str, int]) -> float:
        return sum(count * self.book[code].iron_kg for code, count in counts.items())

    def open_on(self, machine: str) -> list[Product]:
        products = (self.book[code] for code, count in self.left.items() if count)
        return [product for product in products if machine in product.machines(self.plant)]

    def urgency(self, product: Product, hour: int) -> float:
        """What a kilogram poured now saves over one left for later: a window's only view past its own end."""
        clock, cost, served = self.plant.clock, self.plant.cost, self.poured[product.code]
        for line in product.lines:
            if served < line.quantity:
                break
            served -= line.quantity
        value = 0.0
        if line.due:
            days_spare = max(0, clock.due_day(line.due) - clock.day_of_hour(hour).number)
            value += 3 * cost.late_kg_day * line.priority / (1 + days_spare) ** 2
        if self.overbooked:
            value += cost.unfilled_kg * (line.priority - 1)
            value += (cost.unfilled_order - cost.changeover) / (line.quantity * product.iron_kg)
        # Long lots left to the end cannot be shared between machines.
        return value + min(1, self.left[product.code] * product.moulding_min / 60 / (self.problem.end_hour - hour)) ** 2

    def shortlist(self, products: list[Product], hour: int, size: int) -> list[Product]:
        """The most urgent, and a random few to give the model a choice of weights."""
        ranked = sorted(products, key=lambda product: -self.urgency(product, hour))
        urgent = 2 * size // 3
        return ranked[:urgent] + self.dice.sample(ranked[urgent:], min(size - urgent, len(ranked[urgent:])))

    def mount(self, machine: str, product: Product, minute: float) -> float:
        """Gives the minute at which moulding can start. A pattern fitted before the shift is free."""
        self.pattern[machine] = product.code
        if product.technology == "hand":
            return minute
        if minute == 0 and machine not in self.fitted:
            self.fitted[machine] = product.code
            return minute
        self.changed_min[machine] = minute
        self.changeovers.append(Changeover(machine, product.code, minute))
        return minute + product.changeover(self.plant)

    def next_change_min(self, machine: str) -> float:
        gap = self.plant.shop(self.plant.machines[machine]).min_between_changes_min
        return self.changed_min.get(machine, -gap) + gap

    def pour(self, hour: int, code: str, count: int) -> None:
        self.poured[code] += count
        self.pouring.append(Pour(hour, code, count))

    def solve(self, model: cp_model.CpModel, deadline: float) -> cp_model.CpSolver | None:
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.max_time_in_seconds = max(LEAST_SECONDS, deadline - time.perf_counter())
        settings.num_workers, settings.random_seed = self.workers, self.dice.randrange(2**31)
        # A full presolve would take most of a window's share of the time.
        settings.cp_model_probing_level, settings.symmetry_level, settings.max_presolve_iterations = 0, 0, 1
        settings.linearization_level, settings.search_branching = 2, cp_model.LP_SEARCH
        settings.absolute_gap_limit = CLOSE_ENOUGH
        status = solver.solve(model)
        if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
            raise RuntimeError(f"doing nothing is always allowed, yet the model is {solver.status_name(status)}")
        return None if status == cp_model.UNKNOWN else solver

    def schedule(self) -> Schedule:
        """Lots of which nothing was poured are left out."""
        return Schedule(
            end_hour=self.problem.end_hour,
            start=self.problem.start_with(self.fitted),
            changeovers=[row for row in self.changeovers if self.poured[row.product]],
            moulding=[row for row in self.moulding if self.poured[row.product]],
            pouring=self.pouring,
        )
