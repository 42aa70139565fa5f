"""Chooses the day on which each mould is poured, in a plant with furnaces."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from taphole.planner.best.chance import Generator, seeded
from taphole.planner.best.days.anneal import DayStage, anneal_days
from taphole.planner.best.days.model import Answer, Days, Entry, Totals, Transfer
from taphole.planner.best.effort import Budget, on_each
from taphole.planner.best.encoding.days import DayTables
from taphole.planner.best.encoding.encode import Encoded
from taphole.planner.best.linear import Relaxation
from taphole.planner.best.pour_ahead import pour_ahead
from taphole.planner.best.queues.shop import CONVEYOR, NO_LIMIT
from taphole.planner.best.tables import NEVER, Floats, Ints, column, table_of


class Cooling(NamedTuple):
    first: float
    last: float
    """Temperatures, in what a heat is worth."""
    first_credit: float
    last_credit: float
    least_penalty: float
    """As a share of the price, or of a heat's worth for a usual lot."""


# Set by trial. Packing is cold, so that it keeps the days that the orders were given.
USUAL = Cooling(0.2, 0.02, 0.9, 0.6, 0.3)
ORDERS = Cooling(0.15, 0.012, 0.98, 0.85, 0.3)
PACKING = Cooling(0.015, 0.003, 0.4, 0.3, 1.0)
ORDERS_SHARE = 0.7
RUN_WORK = 2e8
"""Beyond this, several runs find more than a longer one."""
MOST_TRANSFERS = 2000
FIRST_STREAM = 1000


def works_ahead(encoded: Encoded) -> bool:
    """Moulds can be made at any time before they are poured."""
    return all(line.kind != CONVEYOR and min(line.max_stock, line.flasks) == NO_LIMIT for line in encoded.lines)


def choose_days(relaxation: Relaxation, seed: int, budget: Budget, chains: int, threads: ThreadPoolExecutor) -> Ints:
    """Moulds by product and period."""
    search = _DaySearch(relaxation, seed, threads)
    starts, answers = [_start(relaxation, search.tables.pourable)] * chains, list[Answer]()
    runs = max(1, round(budget.expected_work() / RUN_WORK))
    for run in budget.split(runs):
        if works_ahead(relaxation.periods.encoded):
            answers += search.by_orders(starts, run)
        else:
            answers += search.cool(search.days, starts, USUAL, run)
    return _found(min(answers, key=lambda answer: answer.totals[0].best_cost))[:, :-1]


def _found(answer: Answer) -> Ints:
    return answer.moulds if answer.totals[0].best_cost == NEVER and answer.moulds.any() else answer.best


class _DaySearch:
    def __init__(self, relaxation: Relaxation, seed: int, threads: ThreadPoolExecutor) -> None:
        self.tables, self.seed, self.threads, self.streams = DayTables(relaxation), seed, threads, count(FIRST_STREAM)
        self.days = self.tables.days()
        self.worth = _heat_worth(self.days, self.tables)

    def cool(self, days: Days, starts: list[Ints], cooling: Cooling, budget: Budget) -> list[Answer]:
        answers = [_answer(days, start, self.worth, cooling, seeded(self.seed, next(self.streams))) for start in starts]
        for number, (work, gone) in enumerate(budget.slices()):
            temperature = self.worth * cooling.first * (cooling.last / cooling.first) ** gone
            credit = cooling.first_credit + (cooling.last_credit - cooling.first_credit) * gone
            on_each(self.threads, partial(_run, days, DayStage(work, temperature, credit, number == 0)), answers)
        return answers

    def by_orders(self, starts: list[Ints], budget: Budget) -> list[Answer]:
        """First the day by which each order is done, and then the heats that meet those days."""
        totals, packed = self.tables.in_running_totals(self.days), []
        for answer in self.cool(totals, starts, ORDERS, budget.share(ORDERS_SHARE)):
            answer.best[:] = _found(answer)
            _run(totals, DayStage(0.0, 1.0, 1.0, True), answer)
            packed.append(pour_ahead(self.tables, self.days, answer))
        return self.cool(self.days, packed, PACKING, budget.rest(ORDERS_SHARE))


def _run(days: Days, stage: DayStage, answer: Answer) -> None:
    anneal_days(days, answer, stage)


def whole_moulds(moulds: Floats) -> Ints:
    """Rounded on each product's running total."""
    return np.diff(np.floor(np.cumsum(moulds, axis=1) + 0.5), prepend=0).astype(np.int64)


def _start(relaxation: Relaxation, pourable: list[int]) -> Ints:
    planned = np.zeros((len(pourable), relaxation.periods.count)) if relaxation.moulds is None else relaxation.moulds
    moulds = whole_moulds(planned)
    return np.column_stack([moulds, np.maximum(0, np.array(pourable, np.int64) - moulds.sum(axis=1))])


def _heat_worth(days: Days, tables: DayTables) -> float:
    """What it costs and what its time is worth; but not less than a small share of a line's worth."""
    price = sum(float(resource.price.mean()) for resource in tables.resources if resource.counts_heats)
    terms, moulds = tables.shop.terms[0], column(days.lines, "end") - column(days.lines, "first")
    at_stake = np.ptp(moulds[:, None] * days.gains + days.finishes, axis=1) + days.waits.sum(axis=1)
    per_period = float(at_stake.mean()) / tables.periods.count if len(at_stake) else 0.0
    return max(1e-6, price + terms.heat + terms.grade_change + terms.changeover, 0.01 * per_period)


def _answer(days: Days, start: Ints, worth: float, cooling: Cooling, random: Generator) -> Answer:
    items, periods, resources = len(days.items), len(days.heat_costs), len(days.banks)
    entries = items + len(days.orders) + len(days.grades) * periods + resources
    usual = days.capacities[:, :1] if days.running_totals else days.capacities
    usual_lot = np.maximum(1e-9, usual.mean(axis=1, keepdims=True) / 10)
    least_penalties = cooling.least_penalty * np.maximum(days.prices, worth / usual_lot)
    return Answer(
        moulds=np.zeros_like(start),
        best=start.copy(),
        done=np.zeros(len(days.lines), np.int64),
        batch_kg=np.zeros((len(days.grades), periods)),
        loads=np.zeros((resources, periods)),
        penalties=least_penalties.copy(),
        least_penalties=least_penalties,
        entries=table_of(Entry, entries),
        touched=np.zeros(entries, np.int64),
        transfers=table_of(Transfer, MOST_TRANSFERS),
        unpacked=np.zeros((items, 2), np.int64),
        totals=table_of(Totals, 4, best_cost=NEVER),
        random=random,
    )
