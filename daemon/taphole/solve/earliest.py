"""The earliest day on which a new order line can be poured: with no harm to the others, and at any price."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from taphole.model.orders import OrderLine, Product
from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from taphole.planner.classic import plan_classic
from taphole.planner.due_date import plan_by_due_date
from taphole.planner.insertion import Batch, Insertion
from taphole.planner.pins import release_min
from taphole.solve.best import Candidate, candidate, choose_best
from taphole.solve.commitments import Commitments, Finish, finishes, open_demands, pours_of
from taphole.solve.effort import USUAL
from taphole.solve.guarded import guarded, repaired

REPLANS = 4
"""And as many again, if those find no date at all."""
AIMED_REPLANS = 2
SMALL_BOOK = 150
"""Products. Its replans are quick enough to try a day twice."""
CHECKS_A_DAY = 3
"""Of the insertions that meet every deadline, those that the checker is asked about."""
RUSH_PRIORITY, MODEST_PRIORITY = 1000, 0.5


class Proof(NamedTuple):
    day: int
    problem: Problem
    """With the new line, due as if poured on that day."""
    plan: Candidate
    harmed: list[tuple[str, Finish, Finish]]
    """A product, and one of its lines as it was and as it would be."""


class Earliest(NamedTuple):
    harmless: Proof | None
    rush: Proof | None


def earliest(problem: Problem, in_force: Candidate, product: Product, line: OrderLine, method: str) -> Earliest:
    """`in_force` is a valid plan for `problem`, which lacks the line and may lack the product."""
    if problem.start.hour >= problem.end_hour:
        return Earliest(None, None)
    return _Search(problem, in_force, product, line, method).run()


def harmless_by(
    problem: Problem, in_force: Candidate, product: Product, line: OrderLine, day: int
) -> Iterator[Schedule]:
    """Plans that pour the line by that day and harm no other, the quickest to find first."""
    for attempt in (_Search.aim_at, _Search.run):
        search = _Search(problem, in_force, product, line, "best")
        if day not in search.days or not search.has_time_by(day):
            return
        # Only the whole search, step for step, is sure to find again what a quote has found.
        attempt(search, day)
        if search.harmless and search.harmless.day <= day:
            yield search.harmless.plan.schedule


def _with_line(problem: Problem, product: Product, line: OrderLine) -> Problem:
    start, lines, code = problem.start, product.lines, product.code
    moulds = product.moulds_for(sum(each.quantity for each in (*lines, line))) - product.ordered
    opened = list(open_demands(problem, product))
    if any(left != demand.moulds or demand.line.open_moulds is not None for demand, left in opened):
        # Work that is done must stay with its lines, though the new one may be served before them.
        lines = tuple(_settled(demand.line, demand.moulds, left) for demand, left in opened)
        moulds = product.moulds_for(line.quantity)
        line = line.model_copy(update={"open_moulds": moulds})
    remaining = start.remaining | {code: start.remaining.get(code, 0) + moulds}
    return replace(
        problem,
        book=problem.book | {code: product.model_copy(update={"lines": (*lines, line)})},
        start=start.model_copy(update={"remaining": remaining}),
        brought=problem.brought | ({code} - problem.book.keys()),
    )


def _settled(line: OrderLine, moulds: int, left: int) -> OrderLine:
    quantity = line.quantity + (line.delivered if line.open_moulds is None else 0)
    terms = {"quantity": quantity, "open_moulds": left, "delivered": line.delivered + moulds - left}
    return line.model_copy(update=terms)


class _Search:
    def __init__(self, problem: Problem, in_force: Candidate, product: Product, line: OrderLine, method: str) -> None:
        self.in_force, self.code, self.method, clock = in_force, product.code, method, problem.plant.clock
        self.commitments = Commitments(problem, in_force.schedule)
        self.days = range(clock.day_of_hour(problem.start.hour).number, self.commitments.last_day.number + 1)
        self.harmless: Proof | None = None
        self.rush: Proof | None = None

        @cache
        def due_on(day: int) -> Problem:
            return _with_line(problem, product, line.model_copy(update={"due": clock.day(day + line.lead_days).date}))

        self.due_on = due_on

    def aim_at(self, day: int) -> None:
        problem = self.due_on(day)
        if not problem.plant.furnaces:
            insertion = Insertion(problem, self.in_force.schedule, self.in_force.verdict.hours, self.code)
            self._weigh_until(day, insertion.schedules(self._batches(day), self._own_batch(day).last_hour))
        for seed in range(AIMED_REPLANS):
            if self._first(self.harmless) > day:
                self._replan(day, seed)

    def run(self, soon_enough: int = -1) -> Earliest:
        for _ in self._steps():
            if self._first(self.harmless) <= soon_enough:
                break
        return Earliest(self.harmless, self.rush)

    def _steps(self) -> Iterator[None]:
        soonest = next((day for day in self.days if self.has_time_by(day)), None)
        if soonest is None:
            return
        problem = self.due_on(soonest)
        if not problem.plant.furnaces:
            self._insert(soonest)
            yield
        if self._first(self.rush) > soonest:
            self._rush(soonest)
            yield
        again = self.method != "classic" and len(problem.start.remaining) <= SMALL_BOOK
        if self.rush:
            self._bisect(self._replan, self.rush.day, REPLANS, again=again)
            yield
        if self.rush and self.harmless is None:
            last = self.days[-1]
            self._weigh(plan_by_due_date(guarded(self.due_on(last), self._batches(last), self.code, MODEST_PRIORITY)))
        for spare in range(REPLANS if self.rush else 0):
            if self.harmless is None:
                self._replan(self.days[max(-1 - spare, -len(self.days))], REPLANS + spare)
        yield
        if again and (day := self._first(self.harmless) - 1) >= soonest:
            # The ordinary replan now and then finds what the guarded ones have missed.
            self._weigh(
                choose_best(replace(self.due_on(day), previous=self.in_force.schedule), 0, USUAL).winner.schedule
            )

    def _first(self, proof: Proof | None) -> int:
        return proof.day if proof else self.days.stop

    def has_time_by(self, day: int) -> bool:
        """No plan does better than a machine that has nothing else to do."""
        problem = self.due_on(day)
        product, start, end_min = problem.book[self.code], problem.start, 60 * problem.plant.clock.day(day).end_hour
        # One mould may be nearly finished.
        moulds = self._own_batch(day).upto - start.stock.get(self.code, 0)
        moulds -= any(each.pattern == self.code and each.head_start_min for each in start.machines.values())
        begins = min(end_min, max(start.minute, release_min(problem, product)))
        minutes = [problem.timetable(name).worked(begins, end_min) for name in product.machines(problem.plant)]
        return moulds * product.moulding_min <= sum(minutes) + 1e-3 and (
            problem.plant.line(product.technology).kind == "hand"
            or moulds * product.moulding_min <= end_min - begins + 1e-3
        )

    def _own_batch(self, day: int) -> Batch:
        problem, upto = self.due_on(day), 0
        for demand, moulds in open_demands(problem, product := problem.book[self.code]):
            upto += moulds
            if demand.line is product.lines[-1]:
                break
        return Batch(upto, problem.plant.clock.day(day).end_hour - 1)

    def _batches(self, day: int, rush: bool = False) -> dict[str, list[Batch]]:
        problem = self.due_on(day)
        product = problem.book[self.code]
        own = self.commitments.batches_of(self.code, finishes(problem, product, {}), (product.lines[-1], day))
        if rush:
            needed = self._own_batch(day).upto
            own = [Batch(each.upto, -1) if each.upto <= needed else each for each in own]
        return self.commitments.batches() | {self.code: own}

    def _insert(self, soonest: int) -> None:
        insertion = Insertion(self.due_on(soonest), self.in_force.schedule, self.in_force.verdict.hours, self.code)

        def attempt(day: int, _: int) -> None:
            schedules = insertion.schedules(self._batches(day), self._own_batch(day).last_hour)
            self._weigh_until(day, schedules)

        attempt(soonest, 0)
        if self._first(self.harmless) > soonest:
            self._bisect(attempt, soonest + 1, len(self.days), again=False)
            self._weigh_until(soonest, insertion.schedules(self._batches(soonest, rush=True), None))

    def _weigh_until(self, day: int, schedules: Iterable[Schedule]) -> None:
        for _, schedule in zip(range(CHECKS_A_DAY), schedules, strict=False):
            self._weigh(schedule)
            if self._first(self.harmless) <= day:
                return

    def _rush(self, soonest: int) -> None:
        if self.method != "classic":
            problem = guarded(self.due_on(soonest), self._batches(soonest), self.code, RUSH_PRIORITY)
            self._weigh(repaired(problem, self.in_force.schedule, self.code, soonest, 0))
        if self._first(self.rush) > soonest:
            # Planned afresh, it may move far more than a repair does, so it counts only if it is sooner.
            first_of_all = self._batches(soonest, rush=True)
            self._weigh(plan_by_due_date(guarded(self.due_on(soonest), first_of_all, self.code, RUSH_PRIORITY)))

    def _replan(self, day: int, seed: int) -> None:
        if self.method == "classic":
            self._weigh(plan_classic(self.due_on(day)))
        else:
            problem = guarded(self.due_on(day), self._batches(day), self.code, MODEST_PRIORITY)
            self._weigh(repaired(problem, self.in_force.schedule, self.code, day, seed))

    def _bisect(self, attempt: Callable[[int, int], None], soonest: int, most: int, *, again: bool) -> None:
        """A miss proves nothing. With `again`, attempts that are left over go back to the days that failed."""
        low = soonest
        for number in range(most):
            high = self._first(self.harmless)
            if low >= high and (not again or (low := soonest) >= high):
                return
            attempt(day := (low + high - 1) // 2, number)
            if self._first(self.harmless) > day:
                low = day + 1

    def _weigh(self, schedule: Schedule | None) -> None:
        """Whatever day it was made for, it may prove another."""
        if schedule is None:
            return
        pours = pours_of(schedule)
        others = list(self.commitments.harmed_beside(self.code, pours))
        for day in range(self.days.start, self._first(self.harmless)):
            problem = self.due_on(day)
            lines = finishes(problem, product := problem.book[self.code], pours)
            new = lines.pop(next(n for n, line in enumerate(lines) if line.demand.line is product.lines[-1]))
            if new.day is None or new.day > day:
                continue
            harmed = others + [(self.code, *pair) for pair in self.commitments.harmed(self.code, lines)]
            sooner = self.rush is None or (day, len(harmed)) < (self.rush.day, len(self.rush.harmed))
            if sooner or not harmed:
                start = schedule.start.model_copy(update={"remaining": problem.start.remaining})
                plan = candidate(problem, schedule.model_copy(update={"start": start}))
                if plan.faults > self.in_force.faults:
                    return
                proof = Proof(day, problem, plan, harmed)
                self.rush = proof if sooner else self.rush
                self.harmless = self.harmless if harmed else proof
            if others or not harmed:
                return
