"""A replan that brings a new order line keeps its date and harms no other line, if a quote's search finds a way."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from taphole.model.orders import OrderLine
from taphole.model.plan import Plan, Promise, Schedule
from taphole.model.problem import Problem
from taphole.planner.carry import carried_on
from taphole.solve.best import Candidate, Choice, candidate, choose_best
from taphole.solve.commitments import Commitments, finishes, open_demands, pours_of
from taphole.solve.earliest import harmless_by
from taphole.solve.effort import USUAL, Effort

FEW_LINES = 3
"""More new lines than this are a new book."""
log = logging.getLogger(__name__)


class NewLine(NamedTuple):
    code: str
    line: OrderLine
    pour_by: date


def choose_placing(problem: Problem, seed: int, effort: Effort) -> Choice:
    """The best method, with an eye to new lines."""
    choice = choose_best(problem, seed, effort)
    if choice.fell_back or effort.level != "usual" or not (new := _new_lines(problem)):
        return choice
    choice = replace(choice, placed=tuple(Promise(each.code, each.line.order, each.line.due) for each in new))
    try:
        # The search does a fixed amount of work, so it cannot keep a time limit.
        placed = _placed(problem, new, choice.winner) if effort.seconds is None else None
    except Exception:
        log.exception("The search for a plan that keeps a new order's date failed")
        return choice
    return replace(choice, winner=placed) if placed and placed.faults <= choice.winner.faults else choice


def still_holding(problem: Problem) -> Candidate | None:
    """The plan in force, if the floor can still do what it says and it leaves nothing new undone."""
    previous = problem.previous
    if previous is None or previous.end_hour != problem.end_hour:
        return None
    carried = candidate(problem, carried_on(problem, previous))
    left_out = sum(previous.start.remaining.values()) - sum(row.count for row in previous.moulding)
    unmade = sum(problem.start.remaining.values()) - sum(row.count for row in carried.schedule.moulding)
    unkept = sum(not pin.kept for pin in previous.pins) if isinstance(previous, Plan) else 0
    holds = not carried.verdict.score.broken and unmade <= left_out and carried.faults[0] < unkept + 1
    return carried if holds else None


def _new_lines(problem: Problem) -> list[NewLine]:
    """The dated ones that fall within the horizon, soonest first; none if there are many."""
    previous, found = problem.previous, []
    if not isinstance(previous, Plan) or not previous.hours or problem.start.hour >= problem.end_hour:
        return []
    known = {(line.product, line.order, line.due) for line in previous.orders}
    for code, line, pour_by in _unknown_lines(problem, known):
        found.append(NewLine(code, line, pour_by))
        if len(found) > FEW_LINES:
            return []

    def has_moved(new: NewLine) -> bool:
        dates = {line.due for line in problem.book[new.code].lines if line.order == new.line.order}
        return any((code, order) == (new.code, new.line.order) and due not in dates for code, order, due in known)

    last_day = problem.plant.clock.day_of_hour(problem.end_hour - 1).date
    found = [each for each in found if each.pour_by <= last_day and not has_moved(each)]
    return sorted(found, key=lambda each: (each.pour_by, each.code, each.line.turn))


def _unknown_lines(problem: Problem, known: set[tuple[str, str | None, date | None]]) -> Iterator[NewLine]:
    for code, product in problem.book.items():
        unknown = [line for line in product.lines if line.due and (code, line.order, line.due) not in known]
        if unknown and problem.start.remaining.get(code, 0) > 0:
            for (line, moulds, pour_by), left in open_demands(problem, product):
                # A line that scrap has opened again is not new.
                if pour_by and 0 < left == moulds and not line.delivered and line in unknown:
                    yield NewLine(code, line, pour_by)


def _without(problem: Problem, new: NewLine) -> Problem:
    product, start = problem.book[new.code], problem.start
    rest = product.model_copy(update={"lines": tuple(line for line in product.lines if line is not new.line)})
    before, after = (sum(demand.moulds for demand in each.demands(problem.plant)) for each in (product, rest))
    remaining = dict(start.remaining)
    if (left := remaining.pop(new.code, 0) - before + after) > 0:
        remaining = start.remaining | {new.code: left}
    return replace(
        problem, book=problem.book | {new.code: rest}, start=start.model_copy(update={"remaining": remaining})
    )


def _placed(problem: Problem, new: list[NewLine], ordinary: Candidate) -> Candidate | None:
    """None if the ordinary replan will do, or if nothing better is found."""
    steps = [problem]
    for each in reversed(new):
        steps.insert(0, _without(steps[0], each))
    # The same plan that a quote would have started from.
    standing = still_holding(steps[0]) or choose_best(steps[0], 0, USUAL).winner
    if standing.verdict.score.broken or _keeps(
        Commitments(steps[0], standing.schedule), problem, new, ordinary.schedule
    ):
        return None
    for before, after, each in zip(steps, steps[1:], new, strict=False):
        if (found := _one_placed(before, standing, after, each)) is None:
            return None
        standing = found
    return standing


def _one_placed(before: Problem, standing: Candidate, after: Problem, new: NewLine) -> Candidate | None:
    commitments, day = Commitments(before, standing.schedule), before.plant.clock.due_day(new.pour_by)
    # As it was quoted: its name and priority would lead the search another way.
    line = OrderLine(quantity=new.line.quantity, lead_days=new.line.lead_days)
    for schedule in harmless_by(before, standing, before.book[new.code], line, day):
        if _keeps(commitments, after, [new], schedule):
            start = schedule.start.model_copy(update={"remaining": after.start.remaining})
            plan = candidate(after, schedule.model_copy(update={"start": start}))
            if plan.faults <= standing.faults:
                return plan
    return None


def _keeps(commitments: Commitments, problem: Problem, new: list[NewLine], schedule: Schedule) -> bool:
    """The new lines are on time and no other is harmed, in the serving order that they really have."""
    pours, clock = pours_of(schedule), problem.plant.clock
    for code in commitments.lines.keys() | {each.code for each in new}:
        due_days = {id(each.line): clock.due_day(each.pour_by) for each in new if each.code == code}
        old = []
        for finish in finishes(problem, problem.book[code], pours):
            if (due_day := due_days.get(id(finish.demand.line))) is None:
                old.append(finish)
            elif finish.day is None or finish.day > due_day:
                return False
        if any(commitments.harmed(code, old)):
            return False
    return True
