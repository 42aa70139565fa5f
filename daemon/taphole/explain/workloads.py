"""What the orders ask of each resource by a date, what it can give, and how much of that a valid schedule uses."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Literal, NamedTuple

from taphole.explain.iron_supply import IronSupply
from taphole.explain.machine_time import MachineTime
from taphole.model.orders import Product
from taphole.model.plan import OrderOutcome
from taphole.model.problem import Problem
from taphole.model.shifts import ROUNDING_MIN
from taphole.model.wording import conveyor_name, figure, in_hours, listed


class Resource(NamedTuple):
    kind: Literal["machines", "conveyor", "furnaces", "cupola"]
    names: tuple[str, ...] = ()
    """Machines or furnaces that share work, or a conveyor's line."""


def pouring_day(order: OrderOutcome) -> date:
    return order.pour_by or order.due or date.max


def end_hour_of(problem: Problem, day: date) -> int:
    """Where the working day ends, or else the horizon."""
    clock = problem.plant.clock
    if day >= clock.day_of_hour(problem.end_hour - 1).date:
        return problem.end_hour
    number = clock.due_day(day)
    return clock.day(number).end_hour if number >= 0 else 0


class Workloads:
    def __init__(self, problem: Problem, time: MachineTime, iron: IronSupply, orders: list[OrderOutcome]) -> None:
        self.problem, self.plant, self.start, self.time, self.iron = problem, problem.plant, iron.start, time, iron
        self.head_starts = {given.pattern: given.head_start_min or 0 for given in self.start.machines.values()}
        self.resources, self.used = cache(self._resources), cache(self._used)
        self._loads = self._loads_of(orders)

    def _resources(self, code: str) -> tuple[Resource, ...]:
        """The source of its iron comes last."""
        product = self.problem.book[code]
        furnaces = self.iron.furnaces_for(product.iron(self.plant)) if self.plant.furnaces else None
        from_cupola = furnaces is None or self.plant.cupola_melts(product.iron(self.plant))
        return *self._moulding(product), Resource("cupola") if from_cupola else Resource("furnaces", furnaces or ())

    def _moulding(self, product: Product) -> Iterator[Resource]:
        if self.start.remaining.get(product.code) and (machines := product.machines(self.plant)):
            yield Resource("machines", machines)
            if self.plant.lines[product.technology].max_flasks_per_hour is not None:
                yield Resource("conveyor", (product.technology,))

    def _loads_of(self, orders: list[OrderOutcome]) -> dict[Resource, dict[date, float]]:
        """By pouring day. Stock and head starts serve a product's first lines."""
        loads: dict[Resource, dict[date, float]] = defaultdict(lambda: defaultdict(float))
        stock, head_starts = Counter(self.start.stock), dict(self.head_starts)
        for order in orders:
            product, due = self.problem.book[order.product], pouring_day(order)
            if product.iron_kg > self.iron.heaviest_kg(product.iron(self.plant)):
                continue
            *moulding, source = self.resources(order.product)
            loads[source][due] += order.open * product.iron_kg
            to_make = max(0, order.open - stock[order.product])
            stock[order.product] -= order.open - to_make
            for resource in moulding if to_make else ():
                if resource.kind == "machines":
                    loads[resource][due] += to_make * product.moulding_min - head_starts.pop(order.product, 0)
                else:
                    loads[resource][due] += to_make
        return loads

    def overload(self, resource: Resource, due: date) -> str | None:
        """Work that is confined to some of the machines or furnaces counts for them all."""
        kind, names = resource
        within = (days for other, days in self._loads.items() if other.kind == kind and {*other.names} <= {*names})
        load = sum(amount for days in within for day, amount in days.items() if day <= due)
        end_hour = end_hour_of(self.problem, due)
        if kind == "machines":
            return self._machines_excess(names, load, 60 * end_hour)
        if kind == "conveyor":
            most, conveyor = self._places(names[0], end_hour), conveyor_name(self.plant, names[0])
            return f"the orders need {load:,.0f} flasks and {conveyor} takes {most:,}" if load > most else None
        if kind == "cupola":
            melt, melts = self.iron.cupola_kg(end_hour), "the cupola melts"
        else:
            melt, melts = self.iron.furnaces_kg(names, end_hour), f"{listed(names)} can melt at most"
        return f"the orders need {figure(load)} kg and {melts} {figure(melt)}" if load > melt + 1 else None

    def _machines_excess(self, machines: tuple[str, ...], work_min: float, until: float) -> str | None:
        up_min, first = self._up_min(machines, until), self.start.minute
        if work_min <= up_min + 1:
            return None
        if not self.time.shift_min(machines, first, until):
            return f"no shift is left for {self.who(machines)}"
        if not up_min:
            if self._is_whole_line(machines):
                return f"every {self.plant.machines[machines[0]]} machine is down"
            return f"{self.who(machines)} {'is' if len(machines) == 1 else 'are'} down"
        has = f"{self.who(machines)} {'has' if len(machines) == 1 else 'have'} {in_hours(work_min)} hours of work"
        if any(self.time.shift_min((name,), first, until) < until - first - 1 for name in machines):
            return f"{has} for {in_hours(up_min)} on shift"
        return f"{has} for {in_hours(up_min)}"

    def _used(self, resource: Resource, due: date) -> float:
        """The share that the plan uses by the end of that day. For machines, changeovers count."""
        end_hour = end_hour_of(self.problem, due)
        hours = self.iron.hours[: max(0, end_hour - self.start.hour)]
        have: float
        used: float
        if resource.kind == "cupola":
            have, used = self.iron.cupola_kg(end_hour), sum(self.iron.cupola_poured_kg[each.hour] for each in hours)
        elif resource.kind == "conveyor":
            line = resource.names[0]
            have = self._places(line, end_hour)
            used = sum(each.flasks_by_line[line] if each.flasks_by_line else each.flasks for each in hours)
        else:
            have = self._up_min(resource.names, 60 * end_hour)
            used = have - sum(self.time.idle_min(name, self.start.minute, 60 * end_hour) for name in resource.names)
        return min(1.0, used / have) if have else 1.0

    def share(self, resource: Resource, due: date) -> str:
        if resource.kind == "cupola":
            what = "the cupola's iron" if self.plant.furnaces else "the iron"
        else:
            who = self.who(resource.names) if resource.kind == "machines" else listed(resource.names)
            what = f"{who}' time" if who.endswith("s") else f"{who}'s time"
        return f"{self.used(resource, due):.0%} of {what}"

    def who(self, machines: tuple[str, ...]) -> str:
        name = self.plant.machines[machines[0]]
        if self.plant.lines[name].kind == "hand":
            return f"{'crew' if len(machines) == 1 else 'crews'} {listed(machines)}"
        return f"the {name} machines" if self._is_whole_line(machines) else listed(machines)

    def _is_whole_line(self, machines: tuple[str, ...]) -> bool:
        line = self.plant.lines[self.plant.machines[machines[0]]]
        return line.kind != "hand" and len(machines) > 1 and machines == line.machines

    def _places(self, line: str, end_hour: int) -> int:
        settings = self.plant.lines[line]
        most, hours = settings.max_flasks_per_hour or 0, range(self.start.hour, end_hour)
        if not settings.shift:
            return most * len(hours)
        timetable = self.plant.timetable(settings.shift, self.problem.end_hour)
        return sum(int(most * timetable.share_of(hour) + ROUNDING_MIN) for hour in hours)

    def _up_min(self, machines: tuple[str, ...], until: float) -> float:
        return sum(self.time.up_min(machine, self.start.minute, until) for machine in machines)
