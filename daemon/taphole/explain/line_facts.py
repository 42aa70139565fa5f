"""What a moulding line could still make in an hour of a valid schedule, and what stands in its way."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from taphole.explain.machine_time import MachineTime
from taphole.explain.timeline import Moment
from taphole.model.orders import Product
from taphole.model.plan import HourTotal, Schedule
from taphole.model.problem import Problem
from taphole.model.wording import are, counted, stoppages

IDLE_MIN = 5
"""A shorter pause is only the end of an hour that one more mould would not fit into."""


class LineFacts:
    def __init__(self, problem: Problem, schedule: Schedule, time: MachineTime) -> None:
        self.problem, self.plant, self.time = problem, problem.plant, time
        self.schedule, self.start = schedule, schedule.start
        self.stored_lines = [name for name, line in self.plant.lines.items() if line.kind != "conveyor"]
        self._by_weight: dict[str, list[Product]] = defaultdict(list)
        for product in sorted(problem.book.values(), key=lambda product: product.iron_kg):
            self._by_weight[product.technology].append(product)

    def products(self, line: str, counts: dict[str, int]) -> Iterator[Product]:
        """Those of the line that are in `counts`, the lightest first."""
        return (product for product in self._by_weight[line] if product.code in counts)

    def released(self, products: Iterable[Product], hour: int) -> Iterator[Product]:
        today = self.plant.clock.day_of_hour(hour).date
        held = {hold.product for hold in self.start.holds if hold.until_min is None or hold.until_min >= 60 * hour + 60}
        return (each for each in products if each.code not in held and (each.not_before or today) <= today)

    def absent(self, machines: Sequence[str], hour: int) -> Iterator[str]:
        """Those that are down in the hour, or off shift for all of it."""
        first, last = self._minutes(hour)
        off = [name for name in machines if self.plant.shift_of(name) and not self.time.shift_min((name,), first, last)]
        stops = (stop for stop in self.start.downtime if stop.machine in machines and stop.machine not in off)
        now = [stop for stop in stops if max(stop.from_min, 60 * hour) < min(stop.to_min, last)]
        yield from stoppages(self.problem, now, hour)
        if off:
            yield f"{are(off)} off shift"

    def changing(self, machines: Sequence[str], hour: int) -> Iterator[str]:
        minutes = {name: self.time.changing_min(name, *self._minutes(hour)) for name in machines}
        if names := [name for name in machines if minutes[name] >= 1]:
            yield f"{are(names)} changing pattern {_for(names, sum(minutes[name] for name in names))}"

    def full(self, line: str, total: HourTotal, now: Moment) -> Iterator[str]:
        settings = self.plant.lines[line]
        if settings.max_stock is not None and now.stored[line] >= settings.max_stock:
            yield f"the {line} store is full at {counted(now.stored[line], 'mould')}"
        if settings.flasks is not None and (total.flasks_in_use or {}).get(line, 0) >= settings.flasks:
            yield f"the {line} line's flasks are all in use"

    def time_of(self, line: str, hour: int, products_left: int) -> Iterator[str]:
        """Where the hour went on a conveyor's machines."""
        first, last = self._minutes(hour)
        up = [name for name in self.plant.lines[line].machines if self.time.up_min(name, first, last)]
        yield from self.changing(up, hour)
        idle = {name: minutes for name in up if (minutes := self.time.idle_min(name, first, last)) >= IDLE_MIN}
        tied = [name for name in idle if self._tied(line, name, hour)]
        free = [name for name in idle if name not in tied]
        for names, why in ((tied, " and may not change pattern again yet"), (free, "")):
            if names:
                yield f"{are(names)} idle {_for(names, sum(idle[name] for name in names))}{why}"
        if idle and products_left < len(up):
            yield f"only {counted(products_left, f'{line} product')} left to make, and a product has one pattern"
        if up and not idle:
            yield "no working line has time to spare"

    def _minutes(self, hour: int) -> tuple[float, float]:
        return max(self.start.minute, 60 * hour), 60 * (hour + 1)

    @cached_property
    def _changes(self) -> dict[str, list[float]]:
        changes: dict[str, list[float]] = defaultdict(list)
        for name, given in self.start.machines.items():
            changes[name] += [] if given.last_change_min is None else [given.last_change_min]
        for row in sorted(self.schedule.changeovers, key=lambda row: row.start_min):
            changes[row.machine].append(row.start_min)
        return changes

    def _tied(self, line: str, machine: str, hour: int) -> bool:
        changes, end_min = self._changes[machine], 60 * (hour + 1)
        index = bisect_left(changes, end_min)
        return index > 0 and changes[index - 1] + self.plant.lines[line].min_between_changes_min >= end_min


def _for(machines: list[str], minutes: float) -> str:
    return f"for {counted(round(minutes), 'minute')}" + (" in all" if len(machines) > 1 else "")
