"""The horizon by the day: each order line's moulds in each period, under the plant's capacities.

It stands alone, or follows one day that is planned by the hour. It is an estimate and no relaxation: far days are
merged, moulds are poured in the period that makes them, and machines lose a little time. So it proves no bound.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from statistics import fmean

from taphole.model.calendar import WorkDay
from tests.benchmarks.peer_capacity import Period
from tests.benchmarks.peer_floor import Floor, OpenLine
from tests.benchmarks.peer_lines import Lines
from tests.benchmarks.peer_solver import Model, Terms, terms

SINGLE_DAYS, GROWTH = 3, 3
"""After the single days, a period is a `GROWTH`th as long as all before it."""
EXCUSE = 30
"""In changeovers: the price of leaving a whole lot for later, after a dive has taken it as finished today."""
HEAVY_SHARE = 0.1
"""Of a heat. Where only melting limits, heavier moulds are counted in whole numbers."""


def _spans(floor: Floor, first: int) -> Iterator[list[WorkDay]]:
    day, singles = first, 10 if floor.only_melting_limits else SINGLE_DAYS
    while day < len(floor.days):
        length = 1 if day - first < singles else math.ceil((day - first + 1) / GROWTH)
        yield floor.days[day : day + length]
        day += length


class Days:
    def __init__(self, model: Model, floor: Floor, first: int, today: Lines | None = None) -> None:
        self.model, self.floor, self.today, self.cost = model, floor, today, floor.plant.cost
        self.periods = [Period(model, floor, span) for span in _spans(floor, first + bool(today))]
        self.spans = ([[today.day]] if today else []) + [period.days for period in self.periods]
        self.waits: dict[object, list[tuple[OpenLine, list[list[int]]]]] = defaultdict(list)
        self.first_flags: list[int] = []
        for code, lines in floor.lines.items():
            if lines:
                self._add_product(code, lines)
        for period in self.periods:
            period.close(today.in_hand if today and period is self.periods[0] else {})
        for order, lines in self.waits.items():
            self._add_order(order, lines)

    def _price(self, code: str, line: OpenLine, days: list[WorkDay] | None) -> float:
        """Of one mould that is poured on one of these days, or never."""
        floor, cost, kg = self.floor, self.cost, self.floor.book[code].iron_kg
        late = cost.late_kg_day * line.priority * bool(line.pour_by and line.pour_by <= floor.days[-1].date)
        if days is None:
            return kg * (cost.unfilled_kg * line.priority + late * (len(floor.days) - (line.due_day or 0)))
        if line.due_day is None:
            return 0
        over = [day.number - line.due_day for day in days]
        return kg * fmean([late * each if each > 0 else -cost.early_kg_day * each for each in over])

    def _add_product(self, code: str, lines: list[OpenLine]) -> None:
        model, floor, today = self.model, self.floor, self.today
        listed = today is not None and code in today.codes
        stocked = floor.kind(code) != "conveyor" and (listed or floor.stock[code] > 0)
        fresh, stored, served, now = defaultdict(list), [], [], []
        for line in lines:
            by_span = []
            if today:
                by_span.append([model.variable(self._price(code, line, [today.day]), line.moulds)] if listed else [])
                now += by_span[0]
            for period in self.periods:
                price, pours = self._price(code, line, period.days), []
                if floor.left[code] and period.days[0].number >= floor.release_day[code]:
                    pours.append(model.variable(price, line.moulds))
                    fresh[period].append((pours[0], line.moulds))
                if stocked:
                    pours.append(model.variable(price, line.moulds))
                    stored.append(pours[-1])
                period.pour(code, pours, line.moulds)
                by_span.append(pours)
            self._add_unfilled(code, line, by_span, is_flag=listed and (line is lines[-1] or not self.periods))
            served.append(by_span)
            if self.cost.late_order and line.pour_by and line.pour_by <= floor.days[-1].date:
                self.waits[line.order].append((line, by_span))
        self._keep_serving_order(lines, served)
        later = terms(moulds for parts in fresh.values() for moulds, _ in parts)
        setups = self._add_setups(code, fresh, listed)
        if listed:
            self._link_today(code, lines, now, later, setups)
        if stocked:
            held = [(today.stored[code, today.hours[-1]], -1)] if listed else []
            model.row(terms(stored) + held, most=0 if listed else floor.stock[code])
            made = [each for hour in today.hours for each in today.made[code, hour].values()] if listed else []
            model.row(later + terms(made), most=floor.left[code])
        if floor.only_melting_limits and not today:
            heat_kg = max(furnace.capacity_kg for furnace in floor.plant.furnaces.values())
            if floor.book[code].iron_kg > HEAVY_SHARE * heat_kg:
                model.counts |= {moulds: 0 for moulds, _ in later}

    def _add_unfilled(self, code: str, line: OpenLine, by_span: list[list[int]], *, is_flag: bool) -> None:
        model, price = self.model, self._price(code, line, None)
        is_flag &= self.cost.unfilled_order > 0
        unfilled = model.variable(price + (0 if is_flag else self.cost.unfilled_order / line.moulds), line.moulds)
        model.row([*terms(each for pours in by_span for each in pours), (unfilled, 1)], line.moulds, line.moulds)
        if is_flag:
            model.flags.append(left_open := model.variable(self.cost.unfilled_order, 1))
            model.row([(unfilled, 1), (left_open, -line.moulds)], most=0)

    def _keep_serving_order(self, lines: list[OpenLine], served: list[list[list[int]]]) -> None:
        """Needed only where a later line is worth more."""
        for place, (line, following) in enumerate(pairwise(lines)):
            if max(later.priority for later in lines[place + 1 :]) > line.priority:
                for first, second in zip(accumulate(served[place]), accumulate(served[place + 1]), strict=True):
                    self.model.row(terms(first, following.moulds / line.moulds) + terms(second, -1), least=0)

    def _add_setups(self, code: str, fresh: dict[Period, Terms], listed: bool) -> list[int]:
        model, floor, setups = self.model, self.floor, []
        for period, parts in fresh.items():
            period.mould(code, [moulds for moulds, _ in parts])
            if floor.kind(code) == "hand":
                continue
            is_next = period is self.periods[0]
            if is_next and not self.today and code in floor.pattern.values():
                continue
            if len(parts) == 1 and not listed:
                period.change(code, parts[0][0], 1 / parts[0][1])
                continue
            setups.append(setup := model.variable(0, 1))
            period.change(code, setup, 1)
            mounted = [setup, *(self.today.stays[code] if listed and is_next else [])]
            for moulds, most in parts:
                model.row([(moulds, 1), *terms(mounted, -most)], most=0)
        return setups

    def _link_today(self, code: str, lines: list[OpenLine], now: list[int], later: Terms, setups: list[int]) -> None:
        model, floor, today = self.model, self.floor, self.today
        model.row(terms(now) + terms((each for hour in today.hours for each in today.poured[code, hour]), -1), 0, 0)
        starts = list(today.starts.get(code, {}).values())
        if starts and not floor.stock[code]:
            for line, moulds in zip(lines, now, strict=True):
                model.row([(moulds, 1), *terms(starts, -line.moulds)], most=0)
        if starts and floor.kind(code) == "floor":
            made = terms(each for hour in today.hours for each in today.made[code, hour].values())
            model.row(made + terms(starts, -floor.left[code]), most=0)
        if setups:
            # A lot that is broken off needs a whole changeover again, however little is left of it.
            model.flags.append(again := model.variable(0, 1))
            excused = model.variable(EXCUSE * self.cost.changeover, 1)
            model.row(later + terms([again, excused, *today.stays[code]], -floor.left[code]), most=0)
            model.row([*terms(setups), (again, -1)], least=0)
            model.follows |= dict.fromkeys(starts, again)
            self.first_flags += [again] * (not starts)

    def _add_order(self, order: object, lines: list[tuple[OpenLine, list[list[int]]]]) -> None:
        """Each day is charged by the state at the nearest end of a period."""
        model, floor = self.model, self.floor
        for place, span in enumerate(self.spans):
            following = self.spans[place + 1] if place + 1 < len(self.spans) else []
            days = span[len(span) // 2 :] + following[: len(following) // 2]
            if not (due := [(line, pours) for line, pours in lines if line.pour_by <= days[-1].date]):
                continue
            ages = (max(((day.date - line.pour_by).days + 1) * line.priority for line, _ in due) for day in days)
            waits = model.variable(self.cost.late_order * sum(max(0, age) for age in ages), 1)
            if floor.only_melting_limits or (self.today and not place):
                model.flags.append(waits)
                model.named["waits", order, span[0].number] = waits
            for line, pours in due:
                done = terms(each for part in pours[: place + 1] for each in part)
                model.row([*done, (waits, line.moulds)], least=line.moulds)
