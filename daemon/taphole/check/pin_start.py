"""How soon the hard rules let a pinned job begin, and what holds it up."""

import math
from dataclasses import dataclass

from taphole.check.findings import SLACK
from taphole.check.horizon import Horizon
from taphole.check.iron_hours import hours_with_iron
from taphole.check.shift_time import shift_time_of
from taphole.model.orders import Product
from taphole.model.plan import MachineStart, Start
from taphole.model.plant import Plant
from taphole.model.wording import day_name, when


@dataclass(frozen=True)
class Wait:
    until_min: float
    cause: str


class Station:
    """A machine, as its start and the pinned jobs so far leave it."""

    def __init__(self, plant: Plant, start: Start, horizon: Horizon, name: str) -> None:
        self.plant, self.start, self.horizon, self.name = plant, start, horizon, name
        self.line_name, given = plant.machines[name], start.machines.get(name) or MachineStart()
        self.line = plant.lines[self.line_name]
        self.time = shift_time_of(plant, plant.shift_of(name), horizon.hours.stop)
        self.stops = sorted((stop for stop in start.downtime if stop.machine == name), key=lambda s: s.from_min)
        self.pattern, self.head_start_min = given.pattern, given.head_start_min or 0
        self.last_change_min = given.last_change_min
        self.free = Wait(max(start.minute, given.ready_min or 0), f"{name} is changing pattern")
        self.under_way: Wait | None = None
        """The end of a mould that was begun before the plan, if the plan finishes it first."""

    def earliest(self, product: Product, start_min: float, waits: list[Wait]) -> Wait:
        """For its first mould. `waits` hold up its changeover too. The cause is empty if nothing delays it."""
        ready = max([Wait(self.start.minute, ""), self.free, *waits], key=lambda wait: wait.until_min)
        first_min = product.moulding_min
        if self.line.kind != "hand" and (self.pattern != product.code or ready in waits):
            ready = self._mounted(ready, product.changeover(self.plant))
        elif self.pattern == product.code and not self.stops and start_min <= self.start.minute:
            first_min = max(0.0, first_min - self.head_start_min)
        return self._first_mould(product, ready if ready.until_min > start_min else Wait(start_min, ""), first_min)

    def earliest_after(self, product: Product, minute: float) -> Wait:
        """For one more mould of the job in hand."""
        return self._first_mould(product, Wait(minute, ""), product.moulding_min)

    def places(self, hour: int) -> float:
        """On its conveyor."""
        share, most = (
            shift_time_of(self.plant, self.line.shift, self.horizon.hours.stop).share(hour),
            self.line.max_flasks_per_hour,
        )
        return 0 if not share else math.inf if most is None else int(most * share + SLACK)

    def _first_mould(self, product: Product, ready: Wait, first_min: float) -> Wait:
        ready = self._slot(ready, first_min)
        with_iron = hours_with_iron(self.plant, self.start, self.horizon, product)
        while ready.until_min < math.inf and (bar := self._bar(product, ready.until_min, first_min, with_iron)):
            ready = self._slot(Wait(bar.until_min, bar.cause or ready.cause), first_min)
        return ready

    def _mounted(self, ready: Wait, change_min: float) -> Wait:
        if self.last_change_min is not None and (gap := self.line.min_between_changes_min):
            allowed = self.last_change_min + gap
            if self.last_change_min >= self.start.minute:
                # Between two of the plan's own changeovers, the best method counts a break as no time.
                allowed = self.time.finish(self.last_change_min, gap)
            if allowed > ready.until_min:
                ready = Wait(allowed, f"{self.name} may change pattern only once in {gap:g} minutes")
        ready = self._slot(ready, change_min)
        ends = max(ready.until_min, self.time.finish(ready.until_min, change_min))
        return Wait(ends, ready.cause or "its pattern must be mounted first")

    def _slot(self, ready: Wait, work_min: float) -> Wait:
        """The first moment from then at which this much work can start, and meets no stop."""
        minute, cause = self.time.next_work(ready.until_min), ready.cause
        if ready.until_min + SLACK < minute < math.inf:
            cause = cause or f"{self.name} is off shift"
        for stop in self.stops:
            if minute < stop.to_min and self.time.finish(minute, max(work_min, 0.01)) > stop.from_min + SLACK / 100:
                minute, cause = self.time.next_work(stop.to_min), f"{self.name} is down {self.until(stop.to_min)}"
        return Wait(minute if self.time.finish(minute, work_min) < math.inf else math.inf, cause)

    def _bar(self, product: Product, minute: float, first_min: float, with_iron: set[int]) -> Wait | None:
        """What rules out a mould begun at this minute, in any plan."""
        ends, line = self.time.finish(minute, first_min), self.line
        if line.kind != "conveyor":
            hour = int(max(minute, ends - SLACK) // 60)
            cooling = sum(r.count for r in self.start.cooling if r.line == self.line_name and r.until_hour > hour)
            if line.flasks is not None and cooling >= line.flasks and (product.cooling_h or hour not in with_iron):
                return Wait(minute + 60 * hour + 61 - ends, f"the {self.line_name} line's flasks are all in use")
            if line.max_stock == 0 and hour not in with_iron:
                return Wait(minute + 60 * hour + 61 - ends, "there is no iron for it, and no store")
            return None
        hour = int((minute + SLACK) // 60)
        if hour not in with_iron:
            return Wait(60 * hour + 60, f"no {product.iron(self.plant) or 'iron'} can be ready for it sooner")
        if self.places(hour) <= self.start.flasks_on(self.line_name) * (hour == self.start.hour):
            return Wait(60 * hour + 60, f"the {self.line_name} conveyor has no room")
        return Wait(60 * hour + 60, "") if ends > 60 * hour + 60 + SLACK / 100 else None

    def until(self, minute: float) -> str:
        if minute >= 60 * self.horizon.hours.stop:
            return "for the rest of the plan"
        return f"until {when(self.plant.clock, minute)}"

    def release(self, product: Product) -> Wait:
        """When its holds have ended and its pattern and cores are ready."""
        waits, clock = [Wait(0, "")], self.plant.clock
        for hold in (hold for hold in self.start.holds if hold.product == product.code):
            why = f" ({hold.reason})" if hold.reason else ""
            if hold.until_min is None:
                return Wait(math.inf, f"it is held until it is released{why}")
            waits.append(Wait(hold.until_min, f"it is held {self.until(hold.until_min)}{why}"))
        if day := product.not_before:
            hours = (hour for hour in self.horizon.hours if clock.day_of_hour(hour).date >= day)
            waits.append(Wait(60 * next(hours, math.inf), f"it is not released until {day_name(day)}"))
        return max(waits, key=lambda wait: wait.until_min)
