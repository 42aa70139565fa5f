"""What a plan does for each order line, and what another plan must do to leave that line no worse off."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from taphole.model.orders import Demand, OrderLine, Product
from taphole.model.plan import Schedule
from taphole.model.problem import Problem
from taphole.planner.insertion import Batch

Pours = dict[str, list[tuple[int, int]]]
"""Hours and moulds by product, in order of time."""


class Finish(NamedTuple):
    demand: Demand
    open: int
    unfilled: int
    day: int | None
    """The working day by which it and the lines ahead of it are poured; None if they never are."""


def pours_of(schedule: Schedule) -> Pours:
    pours = defaultdict(list)
    for pour in sorted(schedule.pouring, key=lambda pour: pour.hour):
        pours[pour.product].append((pour.hour, pour.count))
    return pours


def open_demands(problem: Problem, product: Product) -> Iterator[tuple[Demand, int]]:
    """Each with its open moulds. What is no longer owed has gone to the first lines."""
    demands, start = product.demands(problem.plant), problem.start
    gone = (
        sum(each.moulds for each in demands) - start.remaining.get(product.code, 0) - start.stock.get(product.code, 0)
    )
    for demand in demands:
        yield demand, max(0, demand.moulds - max(0, gone))
        gone -= demand.moulds


def finishes(problem: Problem, product: Product, pours: Pours) -> list[Finish]:
    """One for each line, in serving order."""
    return _served(problem, open_demands(problem, product), pours.get(product.code, []))


def _served(problem: Problem, demands: Iterable[tuple[Demand, int]], pours: list[tuple[int, int]]) -> list[Finish]:
    found, coming, hour, spare = [], iter(pours), problem.start.hour, 0
    for demand, moulds in demands:
        spare -= moulds
        while spare < 0 and (pour := next(coming, None)):
            hour, spare = pour[0], spare + pour[1]
        day = problem.plant.clock.day_of_hour(hour).number if spare >= 0 else None
        found.append(Finish(demand, moulds, min(moulds, max(0, -spare)), day))
    return found


class Commitments:
    """A line may slip up to its last pouring day. One that is late already may not slip at all."""

    def __init__(self, problem: Problem, plan: Schedule) -> None:
        self.problem, self.clock, pours, start = problem, problem.plant.clock, pours_of(plan), problem.start
        self.last_day = self.clock.day_of_hour(problem.end_hour - 1)
        codes = sorted((start.remaining.keys() | start.stock.keys()) & problem.book.keys())
        self.lines = {code: finishes(problem, problem.book[code], pours) for code in codes}
        self._batches = {code: self.batches_of(code, lines) for code, lines in self.lines.items()}

    def latest_day(self, was: Finish) -> int:
        pour_by = was.demand.pour_by
        if was.day is None or pour_by is None or pour_by >= self.last_day.date:
            return self.last_day.number
        return max(was.day, self.clock.due_day(pour_by))

    def harmed(self, code: str, now: list[Finish]) -> Iterator[tuple[Finish, Finish]]:
        """As it was and as it is. `now` has the same lines."""
        for was, line in zip(self.lines.get(code, ()), now, strict=False):
            slipped = was.open and line.day is not None and line.day > self.latest_day(was)
            if line.unfilled > was.unfilled or slipped:
                yield was, line

    def harmed_beside(self, product: str, pours: Pours) -> Iterator[tuple[str, Finish, Finish]]:
        """Among the lines of all other products."""
        for code, lines in self.lines.items():
            if code != product:
                now = _served(self.problem, ((line.demand, line.open) for line in lines), pours.get(code, []))
                yield from ((code, was, line) for was, line in self.harmed(code, now))

    def batches_of(self, code: str, lines: list[Finish], new: tuple[OrderLine, int] | None = None) -> list[Batch]:
        """`new` is one of the lines, which the plan did not have, and its day. Those ahead of it are needed by then."""
        old, upto, batches = iter(self.lines.get(code, ())), 0, []
        for line in lines:
            upto += line.open
            if new and line.demand.line is new[0]:
                batches.append(Batch(upto, self.clock.day(new[1]).end_hour - 1))
            elif (was := next(old, None)) and line.open > was.unfilled:
                batches.append(Batch(upto - was.unfilled, self.clock.day(self.latest_day(was)).end_hour - 1))
        for place in range(len(batches) - 2, -1, -1):
            batches[place] = Batch(batches[place].upto, min(batches[place].last_hour, batches[place + 1].last_hour))
        return batches

    def batches(self) -> dict[str, list[Batch]]:
        return dict(self._batches)
