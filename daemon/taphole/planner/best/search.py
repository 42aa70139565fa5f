"""The order of the search's stages, and how its effort is shared among them."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from taphole.planner.best.annealer import Annealer
from taphole.planner.best.day_search import choose_days, whole_moulds, works_ahead
from taphole.planner.best.days.anneal import anneal_days
from taphole.planner.best.effort import Budget
from taphole.planner.best.encoding.encode import encode
from taphole.planner.best.first_draft import draft_by_due_date, draft_by_periods
from taphole.planner.best.inherited_draft import inherited_draft, with_heats_of, with_stock_freed
from taphole.planner.best.kernel import is_cached
from taphole.planner.best.linear import MOST_DEMANDS, Relaxation, relax
from taphole.planner.best.periods import Periods
from taphole.planner.best.queues.anneal import anneal
from taphole.planner.best.queues.batches import ANY_LEAD_DAYS
from taphole.planner.best.queues.bound import FIRST_CONVEYOR, IRON, Market, lower_bound
from taphole.planner.best.queues.shop import CONVEYOR
from taphole.planner.best.tables import column

FULL_WORK = 5e8
REPAIR_WORK = 8e6
"""Both for a plant the size of the paper's."""
MONTH_MACHINE_HOURS, MOST_SIZE = 9 * 176, 12.0
MOST_WORK = 2.5e9
"""For the main stage, so that the usual effort ends within seconds on any plant."""
FULL_PRODUCTS = 60
"""A smaller book gets less work."""

OPENING_ROUNDS = (0.004, 0.011, 0.03, 0.06, 0.11)
"""Shares of the work. Each round is run only while the plan is near the bound."""
NEAR_GAP = 1.0
"""For each product, in units of temperature."""
OPENING_TEMPERATURE, REPAIR_TEMPERATURE, LAST_TEMPERATURE = 1.5, 0.3, 0.03
"""In units: about what the smallest fault costs."""
SHORT_ROUGH_SHARE, LONG_ROUGH_SHARE = 0.55, 0.7
ROUGH_GAP_TEMPERATURE, EXACT_GAP_TEMPERATURE = 2.0, 0.7
"""Times the gap for each product."""
MOST_EXACT_TEMPERATURE, EXACT_COOLING = 4.0, 60.0
FREE_DAYS_SHARE, TIED_DAYS_SHARE = 0.85, 0.25
"""For choosing days: where moulds can be made any time ahead, and where they cannot."""
LINEAR_TIME_SHARE = 0.4
LOT_DAYS = (30, 8, 2)
"""How many days of a product's order lines a first draft makes in one lot."""


class Bounded:
    """A problem with a lower bound, which is quick at first. It must have at least one hour left."""

    def __init__(self, problem: Problem) -> None:
        self.encoded = encode(problem)
        shop = self.encoded.shop
        prices = np.zeros(FIRST_CONVEYOR + shop.terms[0].conveyors + len(shop.cells))
        self.chosen = np.zeros(len(shop.products), np.int64)
        self.bound = lower_bound(shop, Market(prices, np.zeros_like(prices), self.chosen))
        kgs = column(shop.products, "iron_kg")[column(shop.demands, "product")[:-1]]
        self._least_gain = float((column(shop.demands, "gain")[:-1] / kgs).min()) if len(kgs) else 0.0
        shop.terms[0].iron_price = max(prices[IRON], self._least_gain)
        self.relaxation: Relaxation | None = None

    def tighten(self, seconds: float = math.inf) -> None:
        """Solve the linear model, and give its prices for iron to the rough one."""
        if self.relaxation or not 0 < len(self.encoded.demands) <= MOST_DEMANDS:
            return
        self.relaxation = relaxation = relax(Periods(self.encoded), seconds)
        self.bound, shop, periods = max(self.bound, relaxation.bound), self.encoded.shop, relaxation.periods
        for limit, prices in zip(periods.limits, relaxation.prices, strict=True):
            if limit.kind == "cupola" and relaxation.moulds is not None:
                falling = np.maximum.accumulate(np.maximum(0, prices)[::-1])[::-1]
                shop.terms[0].iron_price = max(float(falling[-1]), self._least_gain)
                column(shop.hours, "backlog_cost")[periods.first_hours[1:-1] - 1] = -np.diff(falling)


def bounded(problem: Problem) -> Bounded:
    return Bounded(problem)


def is_compiled(*, searching: bool) -> bool:
    return all(map(is_cached, (lower_bound, anneal, anneal_days) if searching else (lower_bound,)))


def load_search(problem: Bounded) -> None:
    """Call each kernel once. The problem must have a furnace and an order."""
    problem.tighten()
    assert problem.relaxation is not None
    with ThreadPoolExecutor(1) as threads:
        choose_days(problem.relaxation, 0, Budget(1, None, lambda: False), 1, threads)
        _Stages(problem, 0, threads)


def search(
    problem: Bounded, seed: int, *, thorough: bool, deadline: float | None, stop: Callable[[], bool]
) -> Schedule:
    """`deadline` is on `time.perf_counter`'s clock."""
    shop = problem.encoded.shop
    size = min(MOST_SIZE, max(1.0, len(shop.machines) * len(shop.hours) / MONTH_MACHINE_HOURS))
    budget = Budget(FULL_WORK * min(size, max(1, len(shop.products)) / FULL_PRODUCTS), deadline, stop)
    with ThreadPoolExecutor(budget.chains(), "search") as threads:
        stages = _Stages(problem, seed, threads)
        if _has_plan_to_repair(problem.encoded.problem):
            stages.repair(budget.counted(REPAIR_WORK * size))
            if not thorough and deadline is None:
                return stages.annealer.schedule()
        stages.search(budget)
        return stages.annealer.schedule()


def _has_plan_to_repair(problem: Problem) -> bool:
    """A new horizon or a new book needs a new plan."""
    if problem.previous is None:
        return False
    hours, remaining = problem.end_hour - problem.start.hour, problem.start.remaining
    unknown = sum(count > 0 and code not in problem.previous.start.remaining for code, count in remaining.items())
    return problem.end_hour - problem.previous.end_hour <= hours / 4 and unknown <= 3 + len(remaining) / 4


class _Stages:
    def __init__(self, problem: Bounded, seed: int, threads: ThreadPoolExecutor) -> None:
        self.problem, self.encoded, self.seed, self.threads = problem, problem.encoded, seed, threads
        self.shop, self.terms, previous = self.encoded.shop, self.encoded.shop.terms[0], self.encoded.problem.previous
        if previous:
            draft = inherited_draft(self.encoded, previous, problem.chosen, seed)
        else:
            draft = draft_by_due_date(self.encoded, problem.chosen, seed)
        self.annealer = Annealer(self.encoded, draft, problem.bound, seed, threads)
        if previous and previous.heats:
            with_heats_of(self.encoded, previous, draft)
            self.annealer.begin(draft)
        if previous and with_stock_freed(self.encoded, draft):
            self.annealer.begin(draft)
        self.unit = max(1e-6, self.terms.changeover, self.terms.unfilled_order / 2, 25 * self.terms.pigged_kg)

    def _gap(self) -> float:
        """For each product."""
        return max(0.0, self.annealer.cost - self.problem.bound) / max(1, len(self.shop.products))

    def repair(self, budget: Budget) -> None:
        """Too cold to lose the shape of the plan in force."""
        self.annealer.begin()
        self._round(budget, REPAIR_TEMPERATURE * self.unit, SHORT_ROUGH_SHARE)

    def search(self, budget: Budget) -> None:
        for number, share in enumerate(OPENING_ROUNDS if self.terms.one_iron else ()):
            if self.annealer.done or (number and self._gap() > NEAR_GAP * self.unit):
                break
            self.annealer.begin(chains=budget.chains() if number > 1 else 1)
            self._round(budget.counted(share * budget.work), OPENING_TEMPERATURE * self.unit, SHORT_ROUGH_SHARE)
        if self.annealer.done or budget.called_off():
            return
        self.problem.tighten(LINEAR_TIME_SHARE * budget.seconds_left())
        self.annealer.bound = self.problem.bound
        self.annealer.begin()
        if self.annealer.cost <= self.problem.bound + 0.05 and self.annealer.price == self.annealer.cost:
            return
        self._try_drafts(budget)
        budget = replace(budget, work=min(budget.work, MOST_WORK))
        if self.terms.one_iron:
            self._search_one_iron(budget)
        else:
            self._search_grades(budget)

    def _round(self, budget: Budget, temperature: float, rough_share: float) -> None:
        last, rough_share = LAST_TEMPERATURE * self.unit, rough_share * self.terms.one_iron
        if rough_share:
            self.annealer.cool(False, budget.share(rough_share), temperature, last)
            temperature = min(temperature / 5, self.unit)
        self.annealer.cool(True, budget.rest(rough_share), temperature, min(last, temperature))

    def _try_drafts(self, budget: Budget) -> None:
        """No one way of making a first draft suits every book."""
        relaxation, chosen = self.problem.relaxation, self.problem.chosen
        planned = whole_moulds(relaxation.moulds) if relaxation and relaxation.moulds is not None else None
        chosen = chosen if planned is None else planned.sum(axis=1)
        several = any(product.end_demand - product.first_demand > 1 for product in self.encoded.products)
        for days in LOT_DAYS if several else LOT_DAYS[:1]:
            if not budget.called_off():
                self.annealer.begin(draft_by_due_date(self.encoded, chosen, self.seed, days))
        if relaxation and planned is not None and not budget.called_off():
            self.annealer.begin(draft_by_periods(relaxation.periods, planned, self.seed))

    def _search_one_iron(self, budget: Budget) -> None:
        self.annealer.begin(chains=budget.chains())
        self._round(budget, max(OPENING_TEMPERATURE * self.unit, ROUGH_GAP_TEMPERATURE * self._gap()), LONG_ROUGH_SHARE)

    def _search_grades(self, budget: Budget) -> None:
        relaxation, share = self.problem.relaxation, 0.0
        if relaxation and len(self.shop.furnaces):
            share = FREE_DAYS_SHARE if works_ahead(self.encoded) else TIED_DAYS_SHARE
            moulds = choose_days(relaxation, self.seed, budget.share(share), budget.chains(), self.threads)
            draft = draft_by_periods(relaxation.periods, moulds, self.seed)
            for days in (0, 1, ANY_LEAD_DAYS):
                draft.lead_days[column(self.shop.machines, "kind") != CONVEYOR] = days
                self.annealer.begin(draft)
        self.annealer.begin(chains=budget.chains())
        temperature = max(1e-6, EXACT_GAP_TEMPERATURE * self._gap())
        temperature = min(temperature, MOST_EXACT_TEMPERATURE * self.unit) if self.unit > 1e-6 else temperature
        self.annealer.cool(True, budget.rest(share), temperature, temperature / EXACT_COOLING)
