"""Why an hour is not good. Every clause is a fact of the plant or of the plan, so it holds for any planner."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator

from taphole.model.fields import Technology
from taphole.model.plan import Downtime, HourTotal, Schedule
from taphole.model.problem import Problem
from taphole.planner.machine_time import MachineTime
from taphole.planner.timeline import Moment, timeline
from taphole.planner.wording import are, counted, figure, stoppages, when

STORED: tuple[Technology, ...] = ("large", "hand")
IDLE_MIN = 5
"""A shorter pause is only the end of an hour that one more mould would not fit into."""


def explain_hours(problem: Problem, schedule: Schedule, time: MachineTime, hours: list[HourTotal]) -> None:
    bad = {total.hour: total for total in hours if not total.good}
    if not bad:
        return
    reasons = _Reasons(problem, schedule, time)
    for now in timeline(problem, schedule):
        if total := bad.pop(now.hour, None):
            total.reason = reasons.of(total, now)
        if not bad:
            return


class _Reasons:
    def __init__(self, problem: Problem, schedule: Schedule, time: MachineTime) -> None:
        self.problem, self.start = problem, schedule.start
        self.plant, self.book = problem.plant, problem.book
        self.time = time
        self.changes: dict[str, list[float]] = defaultdict(list)
        for name, given in self.start.machines.items():
            self.changes[name] += [] if given.last_change_min is None else [given.last_change_min]
        for row in sorted(schedule.changeovers, key=lambda row: row.start_min):
            self.changes[row.machine].append(row.start_min)
        self.stored_pours_kg: dict[int, float] = defaultdict(float)
        for pour in schedule.pouring:
            if (product := self.book[pour.product]).technology != "small":
                self.stored_pours_kg[pour.hour] += pour.count * product.iron_kg

    def of(self, total: HourTotal, now: Moment) -> str:
        if not now.remaining and not now.stock:
            return "the orders have run out"
        parts = []
        if total.short_flasks:
            parts.append("; ".join(self._short(total, now)))
        if total.pigged_kg or not total.short_flasks:
            causes = "; ".join(self._pigged(total, now)) or f"the plan pours {figure(total.poured_kg)} kg"
            parts.append(f"{figure(total.pigged_kg)} kg pigged: {causes}")
        return "; ".join(parts)

    def _short(self, total: HourTotal, now: Moment) -> Iterator[str]:
        lines = self.plant.small.machines
        flasks = f"{total.flasks} of {self.plant.conveyor.least} flasks"
        if not lines:
            yield "the plant has no small lines"
        elif not now.unmade["small"]:
            yield "the small orders have run out"
        else:
            yield from stoppages(self.problem, self._down(lines, now.hour), now.hour)
            yield from self._small_limits(total, now)
        yield f"the conveyor gets {flasks}"

    def _small_limits(self, total: HourTotal, now: Moment) -> Iterator[str]:
        left = [self.book[code] for code in now.remaining if self.book[code].technology == "small"]
        if self._begun(now.hour):
            yield f"the hour had {counted(self.start.flasks_so_far, 'flask')} by {self._now()}"
        usual, lightest_kg = self.plant.cupola.kg_per_hour, min(product.iron_kg for product in left)
        spare_kg = total.balance_kg + total.pigged_kg + self.plant.cupola.tolerance_kg
        if not total.melt_kg:
            yield "the cupola gives no iron" + (", so only what is in hand is poured" if total.poured_kg else "")
            return
        if total.melt_kg < usual:
            yield f"the cupola is slow, at {figure(total.melt_kg)} kg of the usual {figure(usual)}"
        if spare_kg < lightest_kg * total.short_flasks:
            if stored_kg := self.stored_pours_kg[now.hour]:
                yield f"the iron runs short, with {figure(stored_kg)} kg going to large and hand moulds"
            elif total.melt_kg >= usual:
                yield "the iron runs short, though all of it goes to small moulds"
        if spare_kg >= lightest_kg:
            yield from self._lines(now.hour, len(left))

    def _lines(self, hour: int, products_left: int) -> Iterator[str]:
        first, last = self._minutes(hour)
        lines = [line for line in self.plant.small.machines if self.time.up_min(line, first, last)]
        yield from self._changes(lines, hour)
        idle = {line: minutes for line in lines if (minutes := self.time.idle_min(line, first, last)) >= IDLE_MIN}
        tied = [line for line in idle if self._tied(line, hour)]
        free = [line for line in idle if line not in tied]
        for names, why in ((tied, " and may not change pattern again yet"), (free, "")):
            if names:
                yield f"{are(names)} idle {_for(names, sum(idle[name] for name in names))}{why}"
        if idle and products_left < len(lines):
            yield f"only {counted(products_left, 'small product')} left to make, and a product has one pattern"
        if lines and not idle:
            yield "no working line has time to spare"

    def _changes(self, machines: list[str], hour: int) -> Iterator[str]:
        minutes = {name: self.time.changing_min(name, *self._minutes(hour)) for name in machines}
        if names := [name for name in machines if minutes[name] >= 1]:
            yield f"{are(names)} changing pattern {_for(names, sum(minutes[name] for name in names))}"

    def _pigged(self, total: HourTotal, now: Moment) -> Iterator[str]:
        if total.melt_kg > self.plant.cupola.kg_per_hour:
            yield f"the cupola runs fast, at {figure(total.melt_kg)} kg"
        if self._begun(now.hour):
            yield f"part of the hour had gone by {self._now()}"
        machines = [name for name, technology in self.plant.machines.items() if technology != "small"]
        if not machines:
            yield "the plant has no large machines or crews to take what the conveyor leaves"
            return
        open_shops = [technology for technology in STORED if now.unmade[technology]]
        if spent := [name for name in STORED if self.plant.shop(name).machines and name not in open_shops]:
            yield f"no {' or '.join(spent)} orders are left to mould"
        needed = [name for name in machines if self.plant.machines[name] in open_shops]
        yield from stoppages(self.problem, self._down(needed, now.hour), now.hour)
        yield from self._changes(needed, now.hour)
        yield from self._store(total, now)

    def _store(self, total: HourTotal, now: Moment) -> Iterator[str]:
        spare_kg = total.pigged_kg + 2 * self.plant.cupola.tolerance_kg
        for technology in STORED:
            limit = self.plant.shop(technology).max_stock
            if limit is not None and now.unmade[technology] and now.stored[technology] >= limit:
                yield f"the {technology} store is full at {counted(now.stored[technology], 'mould')}"
        if waiting := self._stored_weights(now.stock):
            if min(waiting) > spare_kg:
                yield f"the lightest mould in store takes {figure(min(waiting))} kg and {figure(spare_kg)} are left"
            else:
                yield f"the plan keeps {counted(now.stored['large'] + now.stored['hand'], 'mould')} in store"
        elif unmade := self._stored_weights(now.remaining):
            if min(unmade) > spare_kg:
                yield f"the lightest mould on order takes {figure(min(unmade))} kg and {figure(spare_kg)} are left"
            else:
                yield "no more large or hand moulds are ready"

    def _stored_weights(self, counts: dict[str, int]) -> list[float]:
        return [product.iron_kg for code in counts if (product := self.book[code]).technology != "small"]

    def _begun(self, hour: int) -> bool:
        return self.start.minute > 60 * hour

    def _now(self) -> str:
        return when(self.plant.clock, self.start.minute, self.start.hour)

    def _minutes(self, hour: int) -> tuple[float, float]:
        return max(self.start.minute, 60 * hour), 60 * (hour + 1)

    def _tied(self, line: str, hour: int) -> bool:
        changes, end_min = self.changes[line], 60 * (hour + 1)
        index = bisect_left(changes, end_min)
        return index > 0 and changes[index - 1] + self.plant.small.min_between_changes_min >= end_min

    def _down(self, machines: tuple[str, ...] | list[str], hour: int) -> list[Downtime]:
        stops = (stop for stop in self.start.downtime if stop.machine in machines)
        return [stop for stop in stops if max(stop.from_min, 60 * hour) < min(stop.to_min, 60 * (hour + 1))]


def _for(machines: list[str], minutes: float) -> str:
    return f"for {counted(round(minutes), 'minute')}" + (" in all" if len(machines) > 1 else "")
