"""Why an order line is late or unfilled: a limit that no plan could get round, or else what this plan does."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache

from taphole.model.orders import Product
from taphole.model.plan import OrderOutcome, Schedule
from taphole.model.problem import Problem
from taphole.planner.machine_time import MachineTime
from taphole.planner.wording import counted, figure, stoppages, when

IRON = "iron"
FLASKS = "flasks"
Resource = str | tuple[str, ...]
"""The cupola, the conveyor, or machines that share work."""
FULL = 0.95
"""A resource used this much is what holds an order back."""


def explain_orders(problem: Problem, schedule: Schedule, time: MachineTime, orders: list[OrderOutcome]) -> None:
    missed = [order for order in orders if order.late or order.unfilled]
    if missed:
        reasons = _Reasons(problem, schedule, time, orders)
        for order in missed:
            order.reason = reasons.of(order)


def heaviest_pour_kg(problem: Problem) -> float:
    """The best hour's melt, with the balance run from the top of the tolerance to the bottom."""
    melts = (problem.melt_kg(hour) for hour in range(problem.start.hour, problem.end_hour))
    return max(melts, default=problem.plant.cupola.kg_per_hour) + 2 * problem.plant.cupola.tolerance_kg


class _Reasons:
    def __init__(self, problem: Problem, schedule: Schedule, time: MachineTime, orders: list[OrderOutcome]) -> None:
        self.problem, self.plant, self.start = problem, problem.plant, schedule.start
        self.clock = problem.plant.clock
        self.heaviest_kg = heaviest_pour_kg(problem)
        self.head_starts = {given.pattern: given.head_start_min or 0 for given in self.start.machines.values()}
        self.unmade = Counter(self.start.remaining)
        for row in schedule.moulding:
            self.unmade[row.product] -= row.count
        self.loads = self._loads(orders)
        self.time = time
        self.poured: dict[Resource, dict[int, float]] = {IRON: defaultdict(float), FLASKS: defaultdict(float)}
        self.poured[IRON][self.start.hour] = self.start.poured_kg_so_far
        self.poured[FLASKS][self.start.hour] = self.start.flasks_so_far
        for pour in schedule.pouring:
            product = problem.book[pour.product]
            self.poured[IRON][pour.hour] += pour.count * product.iron_kg
            self.poured[FLASKS][pour.hour] += pour.count * (product.technology == "small")
        # Hundreds of lines share a few deadlines and resources.
        self._cause = cache(self._shared_cause)
        self._times: dict[int, str] = {}

    def of(self, order: OrderOutcome) -> str:
        product = self.problem.book[order.product]
        if order.unfilled and (bar := self._bar(product)):
            return bar
        if order.late and order.due and self._end_hour(order.due) <= self.start.hour:
            return f"it was already overdue when this plan began; {self._outcome(order)}"
        deadlines = (date.max,) if order.unfilled else ()
        cause = self._too_long(order, product) or self._cause(
            tuple(self._resources(product)), (*deadlines, order.due) if order.late and order.due else deadlines
        )
        return f"{cause}; {self._outcome(order)}"

    def _too_long(self, order: OrderOutcome, product: Product) -> str | None:
        """A product has one pattern, so further machines do not make it any sooner."""
        machines = product.machines(self.plant)
        due = order.due if order.due and not order.unfilled else date.max
        to_make = order.open - self.start.stock.get(order.product, 0)
        work_min = to_make * product.moulding_min - self.head_starts.get(order.product, 0)
        left_min = 60 * self._end_hour(due) - self.start.minute
        if len(machines) < 2 or work_min <= left_min + 1:
            return None
        return _by(due, f"its one pattern has {_hours(work_min)} hours of work for {_hours(left_min)}")

    def _shared_cause(self, resources: tuple[Resource, ...], deadlines: tuple[date, ...]) -> str:
        for due in deadlines:
            excesses = {resource: text for resource in resources if (text := self._overload(resource, due))}
            # More time on machines that stand idle for want of iron would fill no order.
            full = [text for resource, text in excesses.items() if self._used(resource, due) >= FULL]
            if excesses:
                return "; ".join([*self._mishaps(resources, due), _by(due, "; ".join(full or excesses.values()))])
        due = deadlines[0]
        shares = " and ".join(self._share(resource, due) for resource in resources if resource != FLASKS)
        choice = _by(due, f"the plan uses {shares} (raise the line's priority to favour it)")
        return "; ".join([*self._mishaps(resources, due), choice])

    def _mishaps(self, resources: tuple[Resource, ...], due: date) -> Iterator[str]:
        """Stops and lost melt before the deadline."""
        hours = range(self.start.hour, self._end_hour(due))
        first, last = self.start.minute, 60 * hours.stop
        for machines in resources:
            if isinstance(machines, tuple) and self._up_min(machines, last):
                stops = [stop for stop in self.start.downtime if stop.machine in machines]
                yield from stoppages(self.problem, [s for s in stops if s.to_min > first and s.from_min < last])
        lost_kg = sum(self.plant.cupola.kg_per_hour - self.problem.melt_kg(hour) for hour in hours)
        if lost_kg >= 1:
            yield f"the cupola melts {figure(lost_kg)} kg less than usual"

    def _used(self, resource: Resource, due: date) -> float:
        """The share of the resource that the plan uses before the deadline. For machines, changeovers count."""
        hours = range(self.start.hour, self._end_hour(due))
        if isinstance(resource, tuple):
            have = self._up_min(resource, 60 * hours.stop)
            used = have - sum(self.time.idle_min(name, self.start.minute, 60 * hours.stop) for name in resource)
        else:
            have = sum(map(self.problem.melt_kg, hours)) if resource == IRON else self.plant.conveyor.most * len(hours)
            used = sum(self.poured[resource][hour] for hour in hours)
        return min(1.0, used / have) if have else 1.0

    def _share(self, resource: Resource, due: date) -> str:
        if not isinstance(resource, tuple):
            what = "the iron"
        elif (technology := self.plant.machines[resource[0]]) == "hand":
            what = f"crew {resource[0]}'s time"
        else:
            what = f"the {technology} machines' time"
        return f"{self._used(resource, due):.0%} of {what}"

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
        if self.start.remaining.get(product.code) and (machines := product.machines(self.plant)):
            yield machines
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
        load = sum(amount for day, amount in self.loads[resource].items() if day <= due)
        return self._excess(resource, load, range(self.start.hour, self._end_hour(due)))

    def _excess(self, resource: Resource, load: float, hours: range) -> str | None:
        if isinstance(resource, tuple):
            return self._machines_excess(resource, load, 60 * hours.stop)
        if resource == FLASKS:
            most = self.plant.conveyor.most * len(hours)
            return f"the orders need {load:,.0f} flasks and the conveyor takes {most:,}" if load > most else None
        melt = sum(map(self.problem.melt_kg, hours))
        return f"the orders need {figure(load)} kg and the cupola melts {figure(melt)}" if load > melt + 1 else None

    def _machines_excess(self, machines: tuple[str, ...], work_min: float, until: float) -> str | None:
        up_min = self._up_min(machines, until)
        if work_min <= up_min + 1:
            return None
        technology = self.plant.machines[machines[0]]
        if not up_min:
            return f"crew {machines[0]} is down" if technology == "hand" else f"every {technology} machine is down"
        who = f"crew {machines[0]} has" if technology == "hand" else f"the {technology} machines have"
        return f"{who} {_hours(work_min)} hours of work for {_hours(up_min)}"

    def _up_min(self, machines: tuple[str, ...], until: float) -> float:
        return sum(self.time.up_min(machine, self.start.minute, until) for machine in machines)


def _by(due: date, text: str) -> str:
    return text if due == date.max else f"by {due.day} {due:%b}, {text}"


def _hours(minutes: float) -> str:
    return f"{minutes / 60:,.1f}".removesuffix(".0")
