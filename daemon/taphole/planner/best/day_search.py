"""Chooses the day on which each mould is poured, in a plant with furnaces."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from taphole.planner.best.chance import seeded
from taphole.planner.best.days.anneal import DayStage, anneal_days
from taphole.planner.best.days.model import Answer, Days, Entry, Totals, Transfer
from taphole.planner.best.effort import Budget, on_each
from taphole.planner.best.encoding.days import DayTables
from taphole.planner.best.linear import Relaxation
from taphole.planner.best.tables import NEVER, Floats, Ints, column, table_of

FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.5, 0.02
"""In what a heat is worth."""
FIRST_CREDIT, LAST_CREDIT = 0.85, 0.4
LEAST_PENALTY = 0.3
"""As a share of the price, or of a heat's worth for a usual lot."""
RUN_WORK = 1e9
"""Beyond this, several runs find more than a longer one."""
MOST_TRANSFERS = 2000
FIRST_STREAM = 1000


def choose_days(relaxation: Relaxation, seed: int, budget: Budget, chains: int, threads: ThreadPoolExecutor) -> Ints:
    """Moulds by product and period."""
    tables = DayTables(relaxation)
    days, start = tables.days(), _start(relaxation, tables.pourable)
    worth = _heat_worth(days, tables)
    answers = [_answer(days, start, worth, seed, chain) for chain in range(chains)]
    runs = max(1, round((budget.work if budget.deadline is None else budget.seconds_left() * 5e8) / RUN_WORK))
    for run in range(runs):
        from_best = run == 0
        for work, gone in budget.share(1 / (runs if budget.deadline is None else runs - run)).slices():
            temperature = worth * FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** gone
            stage = DayStage(work, temperature, FIRST_CREDIT + (LAST_CREDIT - FIRST_CREDIT) * gone, from_best)
            on_each(threads, partial(_run, days, stage), answers)
            from_best = False
    best = min(answers, key=lambda answer: answer.totals[0].best_cost)
    return (best.moulds if best.totals[0].best_cost == NEVER and best.moulds.any() else best.best)[:, :-1]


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


def _answer(days: Days, start: Ints, worth: float, seed: int, chain: int) -> Answer:
    items, periods, resources = len(days.items), len(days.heat_costs), len(days.banks)
    entries = items + len(days.orders) + len(days.grades) * periods + resources
    usual_lot = np.maximum(1e-9, days.capacities.mean(axis=1, keepdims=True) / 10)
    least_penalties = LEAST_PENALTY * np.maximum(days.prices, worth / usual_lot)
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
        random=seeded(seed, FIRST_STREAM + chain),
    )
