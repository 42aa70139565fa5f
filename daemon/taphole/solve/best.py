"""The best method as a whole: of the plan in force, the search's plan and classic's, the cheapest that is valid."""

import logging
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from taphole.check.judge import Verdict, judge, judge_until_broken
from taphole.model.plan import PinOutcome, Plan, Promise, Schedule, Start
from taphole.model.problem import Problem
from taphole.moved import logger_name
from taphole.planner.carry import carried_on, joined, problem_after
from taphole.planner.classic import plan_classic, plan_classic_within
from taphole.planner.classic.scope import beyond_the_paper
from taphole.planner.freeze import frozen_jobs, still_frozen
from taphole.planner.steady import PROMISED_MIN, disturbance
from taphole.solve.effort import Effort
from taphole.solve.promised import goes_back, promises_in_force
from taphole.solve.timing import classic_slows_a_replan, has_time_for_classic, search_seconds

ROUNDING = 0.051
BAD_REPAIR = 1.25
"""Times the cost of the plan in force."""
log = logging.getLogger(logger_name(__name__))


@dataclass(frozen=True)
class Candidate:
    schedule: Schedule
    verdict: Verdict
    price: float
    """Its cost, and the charge for the promised work that it moves."""
    faults: tuple[float, int] = (0, 0)
    """How far it falls short of the pins, and how many frozen jobs it moves. These count before the price."""


def candidate(problem: Problem, schedule: Schedule) -> Candidate:
    verdict = judge_until_broken(problem.plant, problem.book, schedule)
    if verdict.score.broken:
        return Candidate(schedule, verdict, math.inf, (math.inf, 0))
    frozen = frozen_jobs(problem)
    faults = sum(map(_shortfall, verdict.pins)), len(frozen) - len(still_frozen(problem, frozen, schedule))
    return Candidate(schedule, verdict, verdict.score.cost + disturbance(problem, schedule), faults)


def _shortfall(pin: PinOutcome) -> float:
    """Of two plans that keep as many pins, the better makes more of the others' moulds."""
    return 0 if pin.kept else 1 + round(1 - pin.made / pin.count, 1) / 1000


@dataclass(frozen=True)
class Choice:
    winner: Candidate
    bound: float | None
    on_plan: bool = False
    """The floor had done what the plan in force said."""
    fell_back: bool = False
    placed: tuple[Promise, ...] = ()
    """The new lines that this replan brought."""


def bound_of(problem: Problem) -> float | None:
    """None if the compiled code fails, which must not stop a classic plan."""
    try:
        from taphole.planner.best.search import bounded

        if problem.start.hour >= problem.end_hour:
            return None
        priced = bounded(problem)
        # A replan is never kept waiting for a better bound.
        if problem.previous is None:
            priced.tighten()
        return priced.bound
    except Exception:
        log.exception("No lower bound could be computed")
        return None


def choose_best(problem: Problem, seed: int, effort: Effort) -> Choice:
    if problem.start.hour >= problem.end_hour:
        return Choice(candidate(problem, plan_classic(problem)), None)
    try:
        return _Contest(problem, seed, effort).run()
    except Exception:
        log.exception("The best method failed, so the classic method takes over")
        return Choice(candidate(problem, plan_classic(problem)), bound_of(problem), fell_back=True)


class _Contest:
    def __init__(self, problem: Problem, seed: int, effort: Effort) -> None:
        from taphole.planner.best.search import bounded

        self.began = time.perf_counter()
        self.problem, self.seed, self.effort = problem, seed, effort
        self.bounded = bounded(problem)
        self.carried = candidate(problem, carried_on(problem, problem.previous)) if problem.previous else None
        self.on_plan = self.carried is not None and _as_foreseen(problem, self.carried)
        self.faults: tuple[float, int] = (0, 0)
        """Of the best candidate so far."""
        self.promises = promises_in_force(problem) if self.on_plan or effort.level != "usual" else []
        """They bind as long as there is no news."""
        self.to_beat, self.tries_classic = math.inf, has_time_for_classic(problem, effort.seconds)

    def run(self) -> Choice:
        winner = self.carried if self.carried and self.carried.price < math.inf else None
        # A plan that still holds gives way only to one that is clearly better.
        self.to_beat = winner.price - (self.problem.plant.cost.changeover - ROUNDING) if winner else math.inf
        self.faults = winner.faults if winner else (0, 0)
        steady, promised_until = (
            self.on_plan and self.effort.level != "improve",
            self.problem.start.minute + PROMISED_MIN,
        )
        rivals = self._later_hours(promised_until) if steady else self._whole_horizon()
        if winner and self.promises:
            rivals = self._keeping_dates(rivals, winner)
        while not (winner and self._is_enough(winner)) and (rival := next(rivals, None)):
            if winner is None or (rival.faults, rival.price) < (self.faults, self.to_beat):
                winner, self.to_beat, self.faults = rival, rival.price, rival.faults
        assert winner is not None
        return Choice(winner, self.bounded.bound, self.on_plan)

    def _keeping_dates(self, rivals: Iterator[Candidate], carried: Candidate) -> Iterator[Candidate]:
        previous = self.problem.previous
        if previous and self.problem.start.hour < previous.end_hour < self.problem.end_hour:
            # The days that the horizon has gained need work, even if every other rival is turned down.
            rivals = chain(rivals, self._later_hours(60 * previous.end_hour))
        for rival in rivals:
            if rival.faults < carried.faults or not goes_back(
                self.promises, carried.verdict.orders, rival.verdict.orders
            ):
                yield rival

    def _is_enough(self, winner: Candidate) -> bool:
        cheapest = winner.price <= self.bounded.bound + ROUNDING or self._room() < 0
        return (cheapest and not any(winner.faults)) or self.effort.called_off()

    def _room(self) -> float:
        """No plan costs less than the bound, so a rival that pays more than this for moved work cannot win."""
        return math.inf if any(self.faults) else self.to_beat - self.bounded.bound + ROUNDING

    def _classic_could_win(self) -> bool:
        """The due-date rule takes as long as a whole replan, and wins only where the repair has gone badly."""
        previous = self.problem.previous
        if any(self.faults):
            return True
        slow = classic_slows_a_replan(self.problem) and beyond_the_paper(self.problem)
        if slow and isinstance(previous, Plan) and previous.method == "best":
            return self.tries_classic and self.to_beat > BAD_REPAIR * previous.score.cost
        return self.tries_classic

    def _searched(self, problem: Problem) -> Schedule:
        from taphole.planner.best.search import bounded, search

        effort = self.effort
        deadline = None if effort.seconds is None else self.began + search_seconds(problem, effort.seconds)
        encoded = self.bounded if problem is self.problem else bounded(problem)
        return search(encoded, self.seed, thorough=effort.level != "usual", deadline=deadline, stop=effort.called_off)

    def _whole_horizon(self) -> Iterator[Candidate]:
        searched = candidate(self.problem, self._searched(self.problem))
        if searched.verdict.score.broken:
            raise RuntimeError(f"the search's plan breaks a rule: {searched.verdict.score.broken[0]}")
        yield searched
        if self._classic_could_win() and (classic := plan_classic_within(self.problem, self._room())):
            yield candidate(self.problem, classic)

    def _later_hours(self, promised_until: float) -> Iterator[Candidate]:
        """Only what comes after the promised hours is planned again."""
        problem, carried = self.problem, self.carried
        hour = math.ceil(promised_until / 60)
        if carried is None or hour >= problem.end_hour:
            return
        balance = carried.verdict.hours[hour - problem.start.hour - 1].balance_kg
        later = problem_after(problem, carried.schedule, hour, balance)
        for method in (self._searched, plan_classic):
            if method is plan_classic and not self._classic_could_win():
                return
            whole = joined(problem.book, carried.schedule, method(later), problem)
            if _rows_before(whole, promised_until) == _rows_before(carried.schedule, promised_until):
                yield candidate(problem, whole)


def _rows_before(schedule: Schedule, minute: float) -> set[tuple[str, str, float, int]]:
    return {(r.machine, r.product, r.start_min, r.count) for r in schedule.moulding if r.start_min < minute}


def _is_overruled(problem: Problem, previous: Schedule, carried: Candidate) -> bool:
    """Somebody has changed the pins, the holds or the calendar since the plan in force."""
    start, clock = problem.start, problem.plant.clock

    def orders(given: Start) -> set[tuple[object, ...]]:
        pins = {(pin.machine, pin.product, max(start.minute, pin.start_min or 0)) for pin in given.pins}
        holds = (hold for hold in given.holds if hold.until_min is None or hold.until_min > start.minute)
        return pins | {(hold.product, hold.until_min) for hold in holds}

    if orders(start) != orders(previous.start) or carried.faults[1]:
        return True
    if not isinstance(previous, Plan):
        return bool(carried.faults[0])
    last_day = clock.day_of_hour(previous.end_hour - 1)
    mornings = {clock.day(number).first_hour for number in range(last_day.number + 1)}
    times = ((total.hour, total.time) for total in previous.hours if total.time and total.hour in mornings)
    return (
        sum(not pin.kept for pin in carried.verdict.pins) > sum(not pin.kept for pin in previous.pins)
        or last_day.end_hour != previous.end_hour
        or any(written != clock.local(60 * hour).isoformat() for hour, written in times)
    )


def _as_foreseen(problem: Problem, carried: Candidate) -> bool:
    """Nothing has happened that the plan in force did not expect, for better or worse."""
    previous, start = problem.previous, problem.start
    if previous is None or carried.price == math.inf or _is_overruled(problem, previous, carried):
        return False
    foreseen = (
        previous if isinstance(previous, Plan) and previous.hours else judge(problem.plant, problem.book, previous)
    )
    hours = {total.hour: total for total in foreseen.hours}

    def stops(schedule: Schedule) -> set[tuple[str, float, float]]:
        return {(s.machine, s.from_min, s.to_min) for s in schedule.start.downtime if s.to_min > start.minute}

    def misses(outcome: Plan | Verdict) -> set[tuple[object, ...]]:
        missed = (line for line in outcome.orders if line.unfilled or line.late)
        return {(line.product, line.order, line.due, line.priority, line.unfilled) for line in missed}

    return (
        stops(previous) == stops(carried.schedule)
        and misses(carried.verdict) <= misses(foreseen)
        and all(
            # Of the heats of the hour under way, a start has only what is left.
            (total.melt_kg == hours[total.hour].melt_kg or (total.hour == start.hour and bool(problem.plant.furnaces)))
            and total.pigged_kg <= hours[total.hour].pigged_kg + ROUNDING
            and total.short_flasks <= hours[total.hour].short_flasks
            for total in carried.verdict.hours
            if total.hour in hours
        )
    )
