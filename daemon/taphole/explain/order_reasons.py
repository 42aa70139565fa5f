"""Why an order line is late or unfilled: a limit that no plan could get round, or else what this plan does."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache

from taphole.explain.iron_supply import IronSupply
from taphole.explain.machine_time import MachineTime
from taphole.explain.overrules import held_throughout, own_overrules, pins_in_the_way
from taphole.explain.weight_reasons import Weights
from taphole.explain.workloads import Resource, Workloads, end_hour_of, pouring_day
from taphole.model.orders import Product
from taphole.model.plan import OrderOutcome, Schedule
from taphole.model.problem import Problem
from taphole.model.wording import counted, day_name, figure, in_hours, listed, stoppages, when

FULL = 0.95
"""A resource used this much is what holds an order back."""
OFTEN = 0.2
"""Flasks that are all in use for this share of the hours hold a line back."""


def explain_orders(
    problem: Problem, schedule: Schedule, time: MachineTime, iron: IronSupply, orders: list[OrderOutcome], weighed: bool
) -> None:
    missed = [order for order in orders if order.late or order.unfilled]
    if missed:
        weights = Weights(problem, schedule, iron, orders) if weighed else None
        reasons = _Reasons(schedule, Workloads(problem, time, iron, orders), weights)
        for order in missed:
            order.reason = reasons.of(order)


class _Reasons:
    def __init__(self, schedule: Schedule, work: Workloads, weights: Weights | None) -> None:
        self.problem, self.plant, self.clock, self.start = work.problem, work.plant, work.plant.clock, schedule.start
        self.work, self.iron, self.time, self.weights = work, work.iron, work.time, weights
        self.today = self.clock.day_of_hour(self.start.hour).date
        self.last_day = self.clock.day_of_hour(self.problem.end_hour - 1).date
        self.unmade = Counter(self.start.remaining)
        for row in schedule.moulding:
            self.unmade[row.product] -= row.count
        # Hundreds of lines share a few deadlines and resources.
        self._cause, self._end_hour = cache(self._shared_cause), cache(lambda day: end_hour_of(self.problem, day))
        self._other_grades, self._flasks = cache(self._other_grades_by), cache(self._flasks_by)
        self._when = cache(lambda hour: when(self.clock, 60 * hour))

    def of(self, order: OrderOutcome) -> str:
        product = self.problem.book[order.product]
        if order.unfilled and (bar := self._bar(product)):
            return bar
        return "; ".join([*self._causes(order, product), self._outcome(order)])

    def _causes(self, order: OrderOutcome, product: Product) -> Iterator[str]:
        due = pouring_day(order) if order.late else date.max
        missed = order.late and self._end_hour(due) <= self.start.hour
        if missed:
            yield self._overdue(order)
        to_mould = order.open > self.start.stock.get(order.product, 0)
        if to_mould:
            yield from own_overrules(self.problem, product)
            if self._waits_past(order.product, due):
                return
        if release := self._release(order, product):
            missed = missed or release > due
            yield f"it is not released until {day_name(release)}" + (
                ", too late to be on time" if release > due else ""
            )
        if missed and not order.unfilled:
            # What is left to explain is why it is not poured a day sooner.
            due = self.clock.day_of_hour(order.last_pour_hour or 0).date - timedelta(days=1)
            if due < (release or self.today):
                return
        deadlines: tuple[date, ...] = (date.max,) if order.unfilled else (due,)
        if too_long := self._too_long(order, product, deadlines[0], release):
            yield too_long
            return
        if order.unfilled and order.late and not missed:
            deadlines += (due,)
        weights = self.weights.of(order, self._end_hour(deadlines[0])) if self.weights else None
        if to_mould and (pins := pins_in_the_way(self.problem, product, self._end_hour(deadlines[0]))):
            yield pins
        if flasks := self._flasks(product.technology, deadlines[0]):
            yield flasks
        yield self._cause(self.work.resources(order.product), deadlines, not (weights or flasks))
        if other_grades := self._other_grades(product.iron(self.plant), deadlines[0]):
            yield other_grades
        if weights:
            yield weights

    def _waits_past(self, code: str, due: date) -> bool:
        """A hold, or a pin of all that remains, is reason enough."""
        last, start = 60 * self._end_hour(due), self.start
        pinned = sum(pin.count for pin in start.pins if pin.product == code and (pin.start_min or 0) >= last)
        held = any(hold.product == code and (hold.until_min is None or hold.until_min >= last) for hold in start.holds)
        return held or 0 < start.remaining.get(code, 0) <= pinned

    def _overdue(self, order: OrderOutcome) -> str:
        if order.pour_by and order.due and self._end_hour(order.due) > self.start.hour:
            return f"with its lead time, it had to be poured by {day_name(order.pour_by)}, before this plan began"
        return "it was already overdue when this plan began"

    def _release(self, order: OrderOutcome, product: Product) -> date | None:
        waits = product.not_before and product.not_before > self.today
        return product.not_before if waits and order.open > self.start.stock.get(order.product, 0) else None

    def _too_long(self, order: OrderOutcome, product: Product, due: date, release: date | None) -> str | None:
        """A product has one pattern, so further machines do not make it any sooner."""
        machines = product.machines(self.plant)
        if not machines or (len(machines) < 2 and not release):
            return None
        to_make = order.open - self.start.stock.get(order.product, 0)
        work_min = to_make * product.moulding_min - self.work.head_starts.get(order.product, 0)
        first = 60 * self._end_hour(release - timedelta(days=1)) if release else self.start.minute
        last = 60 * self._end_hour(due)
        left_min = self.time.shift_min(machines, first, last)
        if work_min <= left_min + 1 or (len(machines) > 1 and self.plant.lines[product.technology].kind == "hand"):
            return None
        who = "its one pattern" if len(machines) > 1 else "it"
        shift = " on shift" if left_min < last - first - 1 else ""
        return _by(due, f"{who} has {in_hours(work_min)} hours of work for {in_hours(left_min)}{shift}")

    def _shared_cause(self, resources: tuple[Resource, ...], deadlines: tuple[date, ...], advise: bool) -> str:
        for due in deadlines:
            excesses = {resource: text for resource in resources if (text := self.work.overload(resource, due))}
            # More time on machines that stand idle for want of iron would fill no order.
            full = [text for resource, text in excesses.items() if self.work.used(resource, due) >= FULL]
            if excesses:
                return "; ".join([*self._mishaps(resources, due), _by(due, "; ".join(full or excesses.values()))])
        due = deadlines[0]
        shares = " and ".join(self.work.share(resource, due) for resource in resources if resource.kind != "conveyor")
        choice = _by(due, f"the plan uses {shares}" + (" (raise the line's priority to favour it)" if advise else ""))
        return "; ".join([*self._mishaps(resources, due), choice])

    def _mishaps(self, resources: tuple[Resource, ...], due: date) -> Iterator[str]:
        """Stops and lost melt before the deadline."""
        first, last = self.start.minute, 60 * self._end_hour(due)
        for kind, names in resources:
            if kind == "cupola" and (lost_kg := self.iron.cupola_lost_kg(self._end_hour(due))) >= 1:
                yield f"the cupola melts {figure(lost_kg)} kg less than usual"
            if kind == "furnaces" or (kind == "machines" and any(self.time.up_min(m, first, last) for m in names)):
                stops = [stop for stop in self.start.downtime if stop.machine in names]
                yield from stoppages(self.problem, [s for s in stops if s.to_min > first and s.from_min < last])

    def _flasks_by(self, line: str, due: date) -> str | None:
        if (limit := self.plant.line(line).flasks) is None:
            return None
        hours = self.iron.hours[: self._end_hour(due) - self.start.hour]
        full = sum((hour.flasks_in_use or {}).get(line, 0) >= limit for hour in hours)
        if not full or full < OFTEN * len(hours):
            return None
        return f"the {line} line's flasks are all in use in {full} of {counted(len(hours), 'hour')}"

    def _other_grades_by(self, grade: str | None, due: date) -> str | None:
        end_hour = self._end_hour(due)
        if self.plant.cupola_melts(grade):
            hours = self.iron.hours[: end_hour - self.start.hour]
            others = sum(hour.grade not in (None, grade) for hour in hours)
            return f"the cupola is on other grades for {others} of {counted(len(hours), 'hour')}" if others else None
        furnaces = self.iron.furnaces_for(grade)
        heats = [heat for heat in self.iron.heats if heat.furnace in furnaces and (heat.ready_hour or 0) < end_hour]
        own = sum(heat.grade == grade for heat in heats)
        if own == len(heats):
            return None
        name = grade or "ungraded iron"
        if own:
            return f"{name} gets {own} of {len(heats)} heats"
        return f"no {name} is melted in that time, with {counted(len(heats), 'heat')} given to other grades"

    def _bar(self, product: Product) -> str | None:
        """What keeps the product's moulds from being made or poured at all."""
        if self.start.hour >= self.problem.end_hour:
            return "no working hours are left in the plan"
        return self._iron_bar(product) or (self._moulding_bar(product) if self.unmade[product.code] else None)

    def _iron_bar(self, product: Product) -> str | None:
        grade = product.iron(self.plant)
        furnaces, most_kg = self.iron.furnaces_for(grade), self.iron.heaviest_kg(grade)
        if not (furnaces or self.plant.cupola_melts(grade)):
            return f"nothing in the plant melts {grade}" if grade else "it has no grade, and the plant melts several"
        if product.iron_kg <= most_kg:
            return None
        source = f"{listed(furnaces)} can give" if furnaces else "the cupola gives"
        return f"one mould takes {figure(product.iron_kg)} kg; {source} at most {figure(most_kg)} in an hour"

    def _moulding_bar(self, product: Product) -> str | None:
        name, line = product.technology, self.plant.line(product.technology)
        if not product.machines(self.plant):
            if line.kind == "hand" and product.crew:
                return f"the plant has no crew {product.crew}"
            if line.machines:
                return f"the {name} line has no machine {listed(product.only_on, 'or')}"
            return f"the plant has no {name} machines"
        if held := held_throughout(self.problem, product.code):
            return held
        if product.not_before and product.not_before > self.last_day:
            return f"it is not released until {day_name(product.not_before)}, after the plan ends"
        if line.max_flasks_per_hour == 0:
            return f"the {name} conveyor takes no flasks"
        if line.kind == "conveyor" and product.moulding_min > 60:
            return f"one mould takes {product.moulding_min:g} minutes, and a conveyor's must be made within the hour"
        return None

    def _outcome(self, order: OrderOutcome) -> str:
        if order.unfilled:
            return f"the plan pours {order.open - order.unfilled:,} of its {counted(order.open, 'open mould')}"
        return f"the plan pours its last mould in the hour from {self._when(order.last_pour_hour or 0)}"


def _by(due: date, text: str) -> str:
    return text if due == date.max else f"by {day_name(due)}, {text}"
