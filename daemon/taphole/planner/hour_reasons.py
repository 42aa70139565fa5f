"""Why an hour is not good. Every clause is a fact of the plant or of the plan, so it holds for any planner."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator

from taphole.model.fields import Technology
from taphole.model.plan import Downtime, HourTotal, Schedule
from taphole.model.problem import Problem
from taphole.planner.timeline import Moment, timeline
from taphole.planner.wording import are, counted, figure, when

STORED: tuple[Technology, ...] = ("large", "hand")


def explain_hours(problem: Problem, schedule: Schedule, hours: list[HourTotal]) -> None:
    bad = {total.hour: total for total in hours if not total.good}
    if not bad:
        return
    reasons = _Reasons(problem, schedule)
    for now in timeline(problem, schedule):
        if total := bad.pop(now.hour, None):
            total.reason = reasons.of(total, now)
        if not bad:
            return


class _Reasons:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem, self.start = problem, schedule.start
        self.plant, self.book = problem.plant, problem.book
        self.changes: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for name, given in self.start.machines.items():
            if given.ready_min and given.ready_min > self.start.minute and given.last_change_min is not None:
                self.changes[name].append((given.last_change_min, given.ready_min))
        for row in sorted(schedule.changeovers, key=lambda row: row.start_min):
            if product := self.book.get(row.product):
                self.changes[row.machine].append((row.start_min, row.start_min + product.changeover(self.plant)))
        self.working: dict[int, set[str]] = defaultdict(set)
        for run in schedule.moulding:
            self.working[int((run.start_min + 1e-3) // 60)].add(run.machine)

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
            down = self._down(lines, now.hour)
            yield from self._stops(down, now.hour)
            yield from self._small_limits(total, now, [line for line in lines if line not in down])
        yield f"the conveyor gets {flasks}"

    def _small_limits(self, total: HourTotal, now: Moment, lines: list[str]) -> Iterator[str]:
        left = [self.book[code] for code in now.remaining if self.book[code].technology == "small"]
        if self._begun(now.hour):
            yield f"the hour had {counted(self.start.flasks_so_far, 'flask')} by {self._now()}"
        spare_kg = total.balance_kg + total.pigged_kg + self.plant.cupola.tolerance_kg
        if spare_kg < min((product.iron_kg for product in left), default=0):
            yield self._no_iron(total)
            return
        yield from self._resting(lines, now.hour)
        if len(left) < len(lines) and not self.working[now.hour].issuperset(lines):
            yield f"only {counted(len(left), 'small product')} left to make, and a product has one pattern"

    def _resting(self, lines: list[str], hour: int) -> Iterator[str]:
        states: dict[str, list[str]] = defaultdict(list)
        for line in lines:
            if self._changing(line, hour):
                states["changing pattern"].append(line)
            elif line not in self.working[hour]:
                states["idle and may not change pattern again yet" if self._tied(line, hour) else "idle"].append(line)
        yield from (f"{are(names)} {state}" for state, names in states.items())

    def _no_iron(self, total: HourTotal) -> str:
        usual = self.plant.cupola.kg_per_hour
        if not total.melt_kg:
            return "the cupola gives no iron"
        if total.melt_kg < usual:
            return f"the cupola is slow, at {figure(total.melt_kg)} kg of the usual {figure(usual)}"
        return "the hour's iron is all used"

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
        yield from self._stops(self._down(needed, now.hour), now.hour)
        if changing := [name for name in needed if self._changing(name, now.hour)]:
            yield f"{are(changing)} changing pattern"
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

    def _changing(self, machine: str, hour: int) -> bool:
        last = self._last_change(machine, hour)
        return last is not None and last[1] > max(last[0], 60 * hour + 1e-3)

    def _tied(self, line: str, hour: int) -> bool:
        last, given = self._last_change(line, hour), self.start.machines.get(line)
        began = last[0] if last else given.last_change_min if given else None
        return began is not None and began + self.plant.small.min_between_changes_min >= 60 * (hour + 1)

    def _last_change(self, machine: str, hour: int) -> tuple[float, float] | None:
        changes = self.changes[machine]
        index = bisect_left(changes, (60 * (hour + 1), 0))
        return changes[index - 1] if index else None

    def _down(self, machines: tuple[str, ...] | list[str], hour: int) -> dict[str, Downtime]:
        """Each machine's last stop in the hour."""
        stops = sorted(self.start.downtime, key=lambda stop: (stop.to_min, stop.machine))
        within = (stop for stop in stops if max(stop.from_min, 60 * hour) < min(stop.to_min, 60 * (hour + 1)))
        return {stop.machine: stop for stop in within if stop.machine in machines}

    def _stops(self, down: dict[str, Downtime], hour: int) -> Iterator[str]:
        by_end: dict[str, list[str]] = defaultdict(list)
        for name, stop in down.items():
            by_end[self._until(stop, hour)].append(name)
        if len(by_end) > 3:
            yield f"{are(sorted(down))} down"
        else:
            yield from (f"{are(sorted(names))} down {until}" for until, names in by_end.items())

    def _until(self, stop: Downtime, hour: int) -> str:
        if stop.to_min >= 60 * self.problem.end_hour:
            return "for the rest of the plan" + (" (an estimate)" if stop.estimated else "")
        time = when(self.plant.clock, stop.to_min, hour, ending=True)
        return f"until about {time}" if stop.estimated else f"until {time}"
