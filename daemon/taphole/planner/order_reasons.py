"""Why an order line is late or unfilled: a limit that no plan could get round, or else what this plan does."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from taphole.model.orders import Product
from taphole.model.plan import OrderOutcome, Schedule
from taphole.model.problem import Problem
from taphole.planner.wording import counted, figure, when

IRON = "iron"
FLASKS = "flasks"
Resource = str | tuple[str, ...]
"""The cupola, the conveyor, or machines that share work."""


def explain_orders(problem: Problem, schedule: Schedule, orders: list[OrderOutcome]) -> None:
    missed = [order for order in orders if order.late or order.unfilled]
    if missed:
        reasons = _Reasons(problem, schedule, orders)
        for order in missed:
            order.reason = reasons.of(order)


def heaviest_pour_kg(problem: Problem) -> float:
    """The best hour's melt, with the balance run from the top of the tolerance to the bottom."""
    melts = (problem.melt_kg(hour) for hour in range(problem.start.hour, problem.end_hour))
    return max(melts, default=problem.plant.cupola.kg_per_hour) + 2 * problem.plant.cupola.tolerance_kg


class _Reasons:
    def __init__(self, problem: Problem, schedule: Schedule, orders: list[OrderOutcome]) -> None:
        self.problem, self.plant, self.start = problem, problem.plant, schedule.start
        self.clock = problem.plant.clock
        self.heaviest_kg = heaviest_pour_kg(problem)
        self.head_starts = {given.pattern: given.head_start_min or 0 for given in self.start.machines.values()}
        self.unmade = Counter(self.start.remaining)
        for row in schedule.moulding:
            self.unmade[row.product] -= row.count
        self.loads = self._loads(orders)
        self._overloads: dict[tuple[Resource, date], str | None] = {}
        self._times: dict[int, str] = {}

    def of(self, order: OrderOutcome) -> str:
        product = self.problem.book[order.product]
        if order.unfilled and (bar := self._bar(product)):
            return bar
        if order.late and order.due and self._end_hour(order.due) <= self.start.hour:
            return f"it was already overdue when this plan began; {self._outcome(order)}"
        deadlines = [date.max] if order.unfilled else []
        deadlines += [order.due] if order.late and order.due else []
        limits = (self._overload(resource, due) for due in deadlines for resource in self._resources(product))
        limit = next(filter(None, limits), None)
        return f"{limit}; {self._outcome(order)}" if limit else self._outcome(order)

    def _bar(self, product: Product) -> str | None:
        """What keeps the product's moulds from being made or poured at all."""
        machines = product.machines(self.plant)
        if self.start.hour >= self.problem.end_hour:
            return "no working hours are left in the plan"
        if product.iron_kg > self.heaviest_kg:
            mould, cupola = figure(product.iron_kg), figure(self.heaviest_kg)
            return f"one mould takes {mould} kg; the cupola gives at most {cupola} in an hour"
        if not self.unmade[product.code]:
            return None
        if not machines:
            lacking = f"crew {product.crew}" if product.technology == "hand" else f"{product.technology} machines"
            return f"the plant has no {lacking}"
        if product.technology == "small" and not self.plant.conveyor.most:
            return "the plant has no conveyor to take small moulds"
        if product.technology == "small" and product.moulding_min > 60:
            return f"one mould takes {product.moulding_min:g} minutes, and a small mould must be made within the hour"
        return None

    def _outcome(self, order: OrderOutcome) -> str:
        if order.unfilled:
            return f"the plan pours {order.open - order.unfilled:,} of its {counted(order.open, 'open mould')}"
        hour = order.last_pour_hour or 0
        if hour not in self._times:
            self._times[hour] = when(self.clock, 60 * hour)
        return f"the plan pours its last mould in the hour from {self._times[hour]}"

    def _resources(self, product: Product) -> Iterator[Resource]:
        if self.start.remaining.get(product.code):
            yield product.machines(self.plant)
            if product.technology == "small":
                yield FLASKS
        yield IRON

    def _loads(self, orders: list[OrderOutcome]) -> dict[Resource, dict[date, float]]:
        """What each resource must do by each due date. Stock and head starts serve a product's first lines."""
        loads: dict[Resource, dict[date, float]] = defaultdict(lambda: defaultdict(float))
        stock, head_starts = Counter(self.start.stock), dict(self.head_starts)
        for order in orders:
            product, due = self.problem.book[order.product], order.due or date.max
            if product.iron_kg > self.heaviest_kg:
                continue
            loads[IRON][due] += order.open * product.iron_kg
            to_make = max(0, order.open - stock[order.product])
            stock[order.product] -= order.open - to_make
            if to_make:
                work_min = to_make * product.moulding_min - head_starts.pop(order.product, 0)
                loads[product.machines(self.plant)][due] += work_min
                loads[FLASKS][due] += to_make if product.technology == "small" else 0
        return loads

    def _end_hour(self, due: date) -> int:
        if due == date.max:
            return self.problem.end_hour
        day = self.clock.due_day(due)
        return self.clock.day(day).end_hour if day >= 0 else 0

    def _overload(self, resource: Resource, due: date) -> str | None:
        if (resource, due) not in self._overloads:
            load = sum(amount for day, amount in self.loads[resource].items() if day <= due)
            text = self._excess(resource, load, range(self.start.hour, self._end_hour(due)))
            self._overloads[resource, due] = f"by {due.day} {due:%b}, {text}" if text and due < date.max else text
        return self._overloads[resource, due]

    def _excess(self, resource: Resource, load: float, hours: range) -> str | None:
        if isinstance(resource, tuple):
            return self._machines_excess(resource, load, 60 * hours.stop)
        if resource == FLASKS:
            most = self.plant.conveyor.most * len(hours)
            return f"the orders need {load:,.0f} flasks and the conveyor takes {most:,}" if load > most else None
        melt = sum(map(self.problem.melt_kg, hours))
        return f"the orders need {figure(load)} kg and the cupola melts {figure(melt)}" if load > melt + 1 else None

    def _machines_excess(self, machines: tuple[str, ...], work_min: float, until: float) -> str | None:
        up_min = sum(self._up_min(machine, until) for machine in machines)
        if not machines or work_min <= up_min + 1:
            return None
        technology = self.plant.machines[machines[0]]
        if not up_min:
            return f"crew {machines[0]} is down" if technology == "hand" else f"every {technology} machine is down"
        who = f"crew {machines[0]} has" if technology == "hand" else f"the {technology} machines have"
        return f"{who} {_hours(work_min)} hours of work for {_hours(up_min)}"

    def _up_min(self, machine: str, until: float) -> float:
        stops = sorted((stop.from_min, stop.to_min) for stop in self.start.downtime if stop.machine == machine)
        up_min, minute = 0.0, self.start.minute
        for begins, ends in [*stops, (until, until)]:
            up_min += max(0, min(begins, until) - minute)
            minute = max(minute, begins, ends)
        return up_min


def _hours(minutes: float) -> str:
    return f"{minutes / 60:,.1f}".removesuffix(".0")
