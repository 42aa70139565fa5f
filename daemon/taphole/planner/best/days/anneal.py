"""Simulated annealing on the day-level model. A limit may be broken, at a penalty that rises until it is kept."""

from typing import NamedTuple

from taphole.planner.best.chance import exponential
from taphole.planner.best.days.costs import (
    first_resource,
    keep,
    periods_of,
    settle,
    settle_resource,
    shift,
    touch,
    undo,
)
from taphole.planner.best.days.model import Answer, Days
from taphole.planner.best.days.moves import move
from taphole.planner.best.kernel import entry, kernel
from taphole.planner.best.reference import by_reference

MOVES_PER_REVIEW = 200
PENALTY_RISE, PENALTY_FALL = 1.04, 0.99
MOVE_WORK = 60


class DayStage(NamedTuple):
    work: float
    temperature: float
    credit: float
    from_best: bool
    """Begin again from the best answer, which at first is the one to start from."""


@kernel
def _review_penalties(days: Days, answer: Answer) -> None:
    for r in range(len(days.banks)):
        touch(answer, first_resource(days) + r)
        settle_resource(days, answer, r, answer.entries[first_resource(days) + r], PENALTY_RISE, PENALTY_FALL)
    keep(answer)


@kernel
def _begin(days: Days, answer: Answer, from_best: bool) -> None:
    for p in range(len(days.items) if from_best else 0):
        for t in range(periods_of(days)):
            shift(days, answer, p, periods_of(days), t, answer.best[p, t] - answer.moulds[p, t])
        answer.moulds[p, periods_of(days)] = answer.best[p, periods_of(days)]
    for index in range(len(answer.entries)):
        touch(answer, index)
    settle(days, answer)
    keep(answer)


@kernel
def _keep_if_best(days: Days, answer: Answer) -> None:
    totals = answer.totals[0]
    if totals.excess < 0.5 and totals.cost < totals.best_cost - 1e-6:
        totals.best_cost, totals.work = totals.cost, totals.work + answer.moulds.size / 2
        for p in range(len(days.items)):
            for t in range(periods_of(days) + 1):
                answer.best[p, t] = answer.moulds[p, t]


@entry
def anneal_days(whole_days: Days, whole_answer: Answer, stage: DayStage) -> None:
    days, answer = by_reference(whole_days), by_reference(whole_answer)
    totals, moves = answer.totals[0], 0
    totals.work, totals.credit = 0.0, stage.credit
    _begin(days, answer, stage.from_best)
    while totals.work < stage.work and len(days.lines):
        moves, totals.work = moves + 1, totals.work + MOVE_WORK
        if moves % MOVES_PER_REVIEW == 0:
            _review_penalties(days, answer)
        move(days, answer)
        if totals.transfers == 0:
            continue
        if settle(days, answer) <= stage.temperature * exponential(answer.random):
            keep(answer)
            _keep_if_best(days, answer)
        else:
            undo(days, answer)
