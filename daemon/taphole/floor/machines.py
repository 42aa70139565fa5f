"""Each machine's pattern and work under way, found by setting the plans in force against the reports."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from taphole.floor.promises import SLACK_MIN, Promise, Step
from taphole.floor.reports import HourReports
from taphole.model.orders import Book
from taphole.model.plan import Downtime, MachineStart
from taphole.model.plant import Plant

OVERDUE_LEFT_MIN = 5.0
"""What an overdue mould is taken to need still."""


@dataclass(slots=True)
class Machine:
    pattern: str | None = None
    progress_min: float = 0
    expected: int = 0
    """The total of `pattern` that would have been made by now, had the plans come true."""
    last_change_min: float | None = None
    ready_min: float = 0
    dropped_plan: float | None = None
    """The start of the plan whose work a stop cut short. Nothing more of that plan is assumed."""
    earlier_pattern: str | None = None
    earlier_change_min: float | None = None
    """With `earlier_pattern`, what to go back to if a stop cuts the changeover short."""


class Mount(NamedTuple):
    machine: str
    product: str
    minute: float
    time: datetime


class Handover(NamedTuple):
    """A plan comes into force."""

    machine: str
    start: MachineStart
    minute: float
    first: bool


@dataclass
class Shopfloor:
    """The machines, and the running totals by which they are judged ahead or behind."""

    plant: Plant
    book: Book
    machines: dict[str, Machine]
    made: Counter[str]
    complete_at: Counter[str]
    """The total made at which nothing of a product remains, as it stood in the hour being played."""
    downtime: Sequence[Downtime]

    def lag(self, machine: Machine, made: int) -> int:
        """Moulds promised and not made; below 0, the machine is ahead."""
        return min(machine.expected, self.complete_at.get(machine.pattern or "", 0)) - made

    def is_crew(self, name: str) -> bool:
        return self.plant.lines[self.plant.machines[name]].kind == "hand"

    def starts(self, minute: float) -> dict[str, MachineStart]:
        starts = {}
        for name, machine in self.machines.items():
            start = MachineStart(pattern=machine.pattern, last_change_min=machine.last_change_min)
            if machine.pattern is not None:
                start.made = self.made[machine.pattern]
                start.head_start_min = round(self._head_start(machine, machine.pattern), 4) or None
                start.ready_min = round(machine.ready_min, 4) if machine.ready_min > minute else None
            if start.pattern or start.last_change_min is not None:
                starts[name] = start
        return starts

    def _head_start(self, machine: Machine, code: str) -> float:
        product, lag = self.book[code], self.lag(machine, self.made[code])
        if lag < 0 or self.made[code] >= self.complete_at.get(code, 0):
            return 0
        if lag > 0 and self.plant.line(product.technology).kind != "conveyor":
            return product.moulding_min - min(OVERDUE_LEFT_MIN, product.moulding_min / 2)
        return max(0.0, min(machine.progress_min, product.moulding_min - SLACK_MIN))


class MachineHour:
    """Plays one hour, up to `until_min`, on a shop floor."""

    def __init__(self, floor: Shopfloor, hour: int, until_min: float, reports: HourReports, closed: bool) -> None:
        self.floor, self.reports, self.closed = floor, reports, closed
        self.from_min, self.until_min = 60.0 * hour, until_min
        self.reported = reports.moulded_by_product()
        self.promised: dict[str, Counter[str]] = defaultdict(Counter)
        """By product, then machine."""
        self.inherited: Counter[str] = Counter()
        """Moulds that the first plan known found already made in this hour."""
        self.patterns = {name: [machine.pattern] for name, machine in floor.machines.items()}
        self.mounted_at: dict[str, datetime] = {}
        self.assumed: Counter[str] = Counter()

    def play(self, promises: Sequence[Promise], mounts: Sequence[Mount], opening: Promise | None) -> Counter[str]:
        """Return the moulds that nobody has reported yet, but that are taken as made."""
        for name, machine in self.floor.machines.items():
            if machine.ready_min > self.from_min and self._cuts_changeover(name, self.from_min, machine.ready_min):
                self._undo_changeover(name)
        timeline = [*self._promised(promises, opening), *((mount.minute, 2, mount, None) for mount in mounts)]
        for _, _, item, promise in sorted(timeline, key=lambda entry: entry[:2]):
            if item.machine not in self.floor.machines:
                continue
            if isinstance(item, Mount):
                self._mount(item)
            elif isinstance(item, Handover):
                self._hand_over(item)
            elif promise is not None:
                self._follow(item, promise)
        for name in sorted(self.reports.moulded.keys() & self.floor.machines.keys()):
            self._heed_reports(name)
        self.assumed = assumed = +Counter({code: self._assumed(code) for code in self.promised})
        self.floor.made.update(self.reported)
        self.floor.made.update(assumed)
        return assumed

    def _promised(
        self, promises: Sequence[Promise], opening: Promise | None
    ) -> Iterator[tuple[float, int, Step | Handover | Mount, Promise | None]]:
        for promise in promises:
            begin, end = max(self.from_min, promise.from_min), min(self.until_min, promise.to_min)
            # A plan replaced at once says nothing; at minute 0 that leaves the choice of patterns open.
            if begin >= end and not (promise is opening and 0 < promise.from_min == begin == end < self.from_min + 60):
                continue
            if promise.from_min >= self.from_min:
                for name, start in promise.machines.items():
                    yield begin, 0, Handover(name, start, begin, promise is opening), promise
            for step in promise.steps:
                if step.start_min < end and (step.start_min >= begin or (step.moulds and step.end_min > begin)):
                    yield max(begin, step.start_min), 1, step, promise

    def _settled(self, name: str, code: str) -> bool:
        reports = self.reports
        if self.closed or (name, "") in reports.counted or (name, code) in reports.counted:
            return True
        return self.floor.plant.live.in_batches and name in reports.moulded and name not in reports.partly_counted

    def _reported_on(self, name: str, code: str) -> int:
        return self.reports.moulded[name][code] if name in self.reports.moulded else 0

    def _assumed(self, code: str) -> int:
        unreported = sum(
            max(0, count - self._reported_on(name, code))
            for name, count in self.promised.get(code, {}).items()
            if not self._settled(name, code)
        )
        remaining = self.floor.complete_at.get(code, 0) - self.floor.made[code] - self.reported[code]
        return max(0, min(unreported, remaining))

    def made_on(self, name: str, code: str, after: datetime) -> int:
        """Once played: one machine's moulds, reported or assumed, unless all were reported by `after`."""
        reported, promised = self._reported_on(name, code), self.promised.get(code, Counter())[name]
        assumed = 0 if self._settled(name, code) else min(self.assumed[code], max(0, promised - reported))
        return reported + assumed if assumed or self.reports.last_moulded_at.get((name, code), after) > after else 0

    def _made(self, code: str) -> int:
        return self.floor.made[code] + self.reported[code] + self._assumed(code)

    def _behind(self, machine: Machine) -> bool:
        return machine.pattern is not None and self.floor.lag(machine, self._made(machine.pattern)) > 0

    def _can_hold(self, name: str, code: str) -> bool:
        product = self.floor.book.get(code)
        return product is not None and name in product.machines(self.floor.plant)

    def _put_on(self, name: str, code: str) -> Machine:
        for other in self.floor.machines.values():
            if other.pattern == code:
                other.pattern, other.progress_min, other.ready_min = None, 0, 0
        machine = self.floor.machines[name]
        machine.earlier_pattern, machine.earlier_change_min = machine.pattern, machine.last_change_min
        machine.pattern, machine.progress_min, machine.ready_min = code, 0, 0
        machine.expected = self._due(code)
        self.patterns[name].append(code)
        return machine

    def _due(self, code: str) -> int:
        return self.floor.made[code] + self.promised.get(code, Counter()).total()

    def _cuts_changeover(self, name: str, begin: float, end: float) -> bool:
        """Only stops so far count, so that an hour's outcome never depends on a later hour."""
        stopped = self._stopped_at(name, begin, end)
        return stopped is not None and stopped <= self.until_min and stopped < self.from_min + 60

    def _undo_changeover(self, name: str) -> None:
        machine = self.floor.machines[name]
        code = machine.earlier_pattern
        taken = any(other.pattern == code for other in self.floor.machines.values())
        machine.pattern = code if code and not taken and self._can_hold(name, code) else None
        machine.last_change_min, machine.ready_min = machine.earlier_change_min, 0
        machine.expected, machine.earlier_pattern = self.floor.made[code or ""], None
        self.patterns[name] = [machine.pattern]

    def _hand_over(self, handover: Handover) -> None:
        name, start, code = handover.machine, handover.start, handover.start.pattern
        machine = self.floor.machines[name]
        if code is None or not self._can_hold(name, code):
            return
        if handover.first:
            # With no earlier plan to go by, its own account of the floor is the best there is.
            if machine.pattern in (None, code) or start.last_change_min is not None or start.head_start_min:
                self._put_on(name, code)
                machine.progress_min, machine.ready_min = start.head_start_min or 0, start.ready_min or 0
                machine.last_change_min = start.last_change_min
        elif machine.pattern != code and self.floor.is_crew(name) and not self._behind(machine):
            self._put_on(name, code)
        if machine.pattern == code:
            self._judge_by(handover, machine, code)

    def _judge_by(self, handover: Handover, machine: Machine, code: str) -> None:
        """A new plan has made up for the old one's arrears, so the machine is measured against it alone."""
        name, start = handover.machine, handover.start
        if start.head_start_min and self._behind(machine):
            machine.progress_min = start.head_start_min
        if start.made is None:
            machine.expected = min(self._due(code), self._made(code))
            return
        machine.expected = start.made
        most = self._reported_on(name, code)
        if handover.first:
            most = max(most, math.ceil((handover.minute - self.from_min) / self.floor.book[code].moulding_min))
        early = max(0, min(start.made - self.floor.made[code], most))
        self.promised[code][name] = max(self.promised[code][name], early)
        if handover.first:
            self.inherited[code] = early

    def _mount(self, mount: Mount) -> None:
        if not self._can_hold(mount.machine, mount.product):
            return
        machine = self.floor.machines[mount.machine]
        if machine.pattern != mount.product:
            self._put_on(mount.machine, mount.product)
            self._note_changeover(machine, mount.product, ended_min=mount.minute)
        machine.ready_min = 0
        self.mounted_at[mount.machine] = mount.time

    def _note_changeover(self, machine: Machine, code: str, ended_min: float) -> None:
        product = self.floor.book[code]
        if self.floor.plant.line(product.technology).kind != "hand" and ended_min > 0:
            began = round(ended_min - product.changeover(self.floor.plant), 4)
            machine.last_change_min = began if machine.last_change_min is None else max(began, machine.last_change_min)

    def _follow(self, step: Step, promise: Promise) -> None:
        name, code = step.machine, step.product
        machine = self.floor.machines[name]
        if machine.dropped_plan == promise.from_min or not self._can_hold(name, code):
            return
        begin = max(self.from_min, step.start_min)
        end = min(self.until_min, promise.to_min, step.end_min)
        if not step.moulds and self._cuts_changeover(name, begin, step.end_min):
            machine.dropped_plan = promise.from_min
            return
        if step.moulds and (stopped := self._stopped_at(name, begin, end)) is not None:
            machine.dropped_plan = promise.from_min
            if stopped <= begin:
                return
            end = stopped
        if machine.pattern != code and not self._switch(machine, step):
            return
        if step.moulds:
            done = step.moulds if end >= step.end_min else step.finished_by(end)
            finished = done - step.finished_by(begin)
            self.promised[code][name] += finished
            machine.expected += finished
            machine.progress_min = step.progress_at(end) if done < step.moulds else 0

    def _stopped_at(self, name: str, begin: float, end: float) -> float | None:
        stops = (stop for stop in self.floor.downtime if stop.machine == name and stop.to_min > begin + SLACK_MIN)
        return min((stop.from_min for stop in stops if stop.from_min < end - SLACK_MIN), default=None)

    def _switch(self, machine: Machine, step: Step) -> bool:
        """Take the plan's move to another product as made, if nothing speaks against it."""
        proven = self._reported_on(step.machine, step.product) > 0
        needs_changeover = step.moulds > 0 and not self.floor.is_crew(step.machine)
        if not proven and (needs_changeover or self._behind(machine)):
            return False
        self._put_on(step.machine, step.product)
        if not step.moulds:
            machine.last_change_min, machine.ready_min = step.start_min, step.end_min
        elif needs_changeover:
            self._note_changeover(machine, step.product, ended_min=max(self.from_min, step.start_min))
        return True

    def _heed_reports(self, name: str) -> None:
        """A product that the plans do not explain shows that the machine has left them."""
        machine, counts = self.floor.machines[name], self.reports.moulded[name]
        hourly = self.floor.plant.live.in_batches
        worked = [code for code in counts if counts[code] > 0] or ([] if self._behind(machine) else list(counts))
        times = {code: self.reports.last_moulded_at[name, code] for code in worked if self._can_hold(name, code)}
        unexplained = [code for code in times if code not in self.patterns[name]]
        if not unexplained:
            return
        code = max(unexplained, key=lambda code: (times[code], not self._used_up(code), code))
        if name in self.mounted_at and (hourly or self.mounted_at[name] >= times[code]):
            return
        if hourly:
            # The tail of an earlier run came before the product that the plan has here.
            tail = code == machine.earlier_pattern or (self.floor.made[code] > 0 and self._used_up(code))
            superseded = machine.pattern in times and tail
        else:
            superseded = max(times.values()) > times[code]
        if not superseded:
            changed = machine.pattern is not None
            self._put_on(name, code).expected = self._made(code)
            if changed:
                self._note_changeover(machine, code, ended_min=self.from_min)

    def _used_up(self, code: str) -> bool:
        return self._made(code) >= self.floor.complete_at.get(code, 0)
