"""What the peer has decided so far, and the state that this leaves."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from taphole.model.orders import Product
from taphole.model.plan import Campaign, Changeover, Heat, Moulding, Pour, Schedule
from taphole.model.problem import Problem

EDGE_MIN = 0.01
"""How far into an hour something must end to count as that hour's."""


class OpenLine(NamedTuple):
    moulds: int
    priority: float
    order: str | tuple[str, int]
    pour_by: date | None
    due_day: int | None


class Floor:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.plant, self.book = problem, problem.plant, problem.book
        plant, clock = self.plant, self.plant.clock
        self.days = [clock.day(number) for number in range(clock.day_of_hour(problem.end_hour - 1).number + 1)]
        self.real_hours = [clock.real_hour(hour) for hour in range(problem.end_hour)]
        self.timetables = {name: problem.timetable(name) for name in (*plant.machines, *plant.furnaces)}
        self.left, self.stock = Counter(problem.start.remaining), Counter()
        self.lines = {code: list(self._lines_of(self.book[code])) for code in self.left}
        self.release_day = {code: self._release_day(self.book[code]) for code in self.left}
        self.pattern, self.fitted = {}, {}
        self.free_min, self.next_change_min, self.pattern_free_min = (defaultdict(float) for _ in range(3))
        self.furnace_grade: dict[str, str | None] = {}
        self.changeovers: list[Changeover] = []
        self.moulding: list[Moulding] = []
        self.pouring: list[Pour] = []
        self.heats: list[Heat] = []
        self.campaigns: list[Campaign] = []

    def _lines_of(self, product: Product) -> Iterator[OpenLine]:
        for place, (line, moulds, pour_by) in enumerate(product.demands(self.plant)):
            due_day = self.plant.clock.due_day(min(pour_by, self.days[-1].date)) if pour_by else None
            if moulds:
                yield OpenLine(moulds, line.priority, line.order or (product.code, place), pour_by, due_day)

    def _release_day(self, product: Product) -> float:
        days = self.days if product.machines(self.plant) else []
        return next((day.number for day in days if day.date >= (product.not_before or date.min)), math.inf)

    @property
    def only_melting_limits(self) -> bool:
        """Furnaces alone, and hand moulding with room for any number of moulds."""
        lines = self.plant.lines
        return not self.plant.has_cupola and all(
            lines[name].kind == "hand" and not self.is_cramped(name) for name in lines
        )

    def is_cramped(self, name: str) -> bool:
        return self.plant.lines[name].max_stock is not None or self.plant.lines[name].flasks is not None

    def kind(self, code: str) -> str:
        return self.plant.line(self.book[code].technology).kind

    def band(self, name: str, hour: int) -> tuple[int, float]:
        """The least and the most flasks that a conveyor should get."""
        line = self.plant.lines[name]
        share = self.plant.timetable(line.shift, self.problem.end_hour).share_of(hour)
        most = math.inf if line.max_flasks_per_hour is None else int(line.max_flasks_per_hour * share + 1e-6)
        return int(line.min_flasks_per_hour * share + 1e-6), most

    def weight(self, hour: float) -> float:
        return 2 - hour / self.problem.end_hour

    def is_cooling(self, code: str, poured_hour: int, hour: int) -> bool:
        return poured_hour <= hour and self.real_hours[hour] < self.real_hours[poured_hour] + self.book[code].cooling_h

    def first_work_min(self, machine: str, minute: float) -> float:
        timetable = self.timetables[machine]
        return timetable.resumes(timetable.worked_by(minute))

    def mount(self, machine: str, code: str, minute: float) -> None:
        """At minute 0 the pattern is fitted before the shift, for nothing. Any other goes on as soon as it can."""
        self.pattern = {other: held for other, held in self.pattern.items() if held != code} | {machine: code}
        if not minute:
            self.fitted[machine] = code
            return
        released_min = 60 * self.days[self.release_day[code]].first_hour
        minute = max(self.free_min[machine], self.next_change_min[machine], self.pattern_free_min[code], released_min)
        minute = self.first_work_min(machine, minute)
        self.changeovers.append(Changeover(machine, code, minute))
        self.free_min[machine] = self.timetables[machine].after(minute, self.book[code].changeover(self.plant))
        self.pattern_free_min[code] = self.free_min[machine]
        self.next_change_min[machine] = minute + self.plant.line(self.book[code].technology).min_between_changes_min

    def mould(self, machine: str, code: str, count: int, hour: int) -> None:
        """To be finished in this hour, or sooner where the store has no limit."""
        product, timetable, minute = self.book[code], self.timetables[machine], self.free_min[machine]
        if self.kind(code) == "conveyor":
            minute = max(minute, 60 * hour)
        elif self.is_cramped(product.technology):
            worked = timetable.worked_by(60 * hour) - product.moulding_min + EDGE_MIN
            minute = max(minute, timetable.resumes(max(0, worked)))
        minute = self.first_work_min(machine, minute)
        self.moulding.append(Moulding(machine, code, minute, count))
        self.free_min[machine] = self.pattern_free_min[code] = timetable.after(minute, count * product.moulding_min)
        self.left[code] -= count
        self.stock[code] += count

    def pour(self, code: str, count: int, hour: int) -> None:
        self.pouring.append(Pour(hour, code, count))
        self.stock[code] -= count
        while count:
            line = self.lines[code].pop(0)
            if line.moulds > count:
                self.lines[code].insert(0, line._replace(moulds=line.moulds - count))
            count -= min(count, line.moulds)

    def schedule(self) -> Schedule:
        return Schedule(
            end_hour=self.problem.end_hour,
            start=self.problem.start_with(self.fitted),
            changeovers=self.changeovers,
            moulding=self.moulding,
            pouring=self.pouring,
            heats=self.heats,
            campaigns=self.campaigns,
        )
