"""Rules 1 to 5, 10, 11 and 16: follow every machine through its rows, in order of time."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from operator import attrgetter

from taphole.check.findings import SLACK, Findings, Tally, is_count, is_figure, stops_work
from taphole.check.shift_time import ShiftTime, shift_time_of
from taphole.model.equipment import Kind
from taphole.model.errors import shown
from taphole.model.orders import Book, Product
from taphole.model.plan import Changeover, Downtime, MachineStart, Moulding, Schedule
from taphole.model.plant import Plant

Row = Changeover | Moulding


@dataclass(slots=True)
class _Machine:
    name: str
    line: str
    kind: Kind
    shift_time: ShiftTime | None
    """None if it never stops for a break, so that its time is the working clock's."""
    pattern: str | None
    busy_until: float
    head_start_min: float
    last_change_min: float | None
    stops: list[Downtime] = field(default_factory=list)


def finished_moulds(plant: Plant, book: Book, schedule: Schedule, findings: Findings) -> Tally:
    walk = _Walk(plant, book, schedule, findings)
    rows: list[Row] = [*schedule.changeovers, *schedule.moulding]
    timed = [row for row in rows if is_figure(row.start_min)]
    if len(timed) < len(rows):
        findings.rule(1, f"{len(rows) - len(timed)} of the rows start at no possible minute")
    # The sort is stable, so a changeover that takes no time stays ahead of the moulding it allows.
    for row in sorted(timed, key=attrgetter("start_min")):
        if findings.full:
            break
        walk.follow(row)
    return walk.finished


class _Walk:
    def __init__(self, plant: Plant, book: Book, schedule: Schedule, findings: Findings) -> None:
        self.plant, self.book, self.findings = plant, book, findings
        self.first_hour, self.end_hour = schedule.start.hour, schedule.end_hour
        self.end_min = 60 * schedule.end_hour
        self.finished: Tally = defaultdict(dict)
        self.machines: dict[str, _Machine] = {}
        start = schedule.start
        for name, line in plant.machines.items():
            given, shifts = start.machines.get(name) or MachineStart(), plant.shift_of(name)
            self.machines[name] = _Machine(
                name=name,
                line=line,
                kind=plant.lines[line].kind,
                shift_time=shift_time_of(plant, shifts, schedule.end_hour) if shifts else None,
                pattern=given.pattern,
                busy_until=max(start.minute, given.ready_min or 0),
                head_start_min=given.head_start_min or 0,
                last_change_min=given.last_change_min,
            )
        self.holders: dict[str | None, list[_Machine]] = defaultdict(list)
        """Where each pattern was last put. It may have been taken off since."""
        for machine in self.machines.values():
            self.holders[machine.pattern].append(machine)
        self.held_until: dict[str, float] = {}
        for hold in start.holds:
            until = math.inf if hold.until_min is None else hold.until_min
            self.held_until[hold.product] = max(until, self.held_until.get(hold.product, 0))
        for stop in start.downtime:
            if stop.machine in self.machines:
                self.machines[stop.machine].stops.append(stop)

    def _breaks(self, rule: int, row: Row, text: str) -> None:
        self.findings.rule(rule, f"{shown(row.product)} on {shown(row.machine)} at minute {row.start_min:g}: {text}")

    def follow(self, row: Row) -> None:
        machine, product = self.machines.get(row.machine), self.book.get(row.product)
        if machine is None:
            self._breaks(2, row, "the plant has no such machine")
        elif product is None:
            self._breaks(2, row, "the order book has no such product")
        elif product.technology != machine.line:
            self._breaks(2, row, "not a machine for this product")
        elif machine.kind == "hand" and product.crew not in (None, row.machine):
            self._breaks(2, row, "not the crew for this product")
        elif product.only_on and row.machine not in product.machines(self.plant):
            self._breaks(11, row, "not one of the machines that the product lists")
        elif not -SLACK <= row.start_min < self.end_min:
            self._breaks(1, row, "it lies outside the plan's hours")
        elif machine.shift_time and not machine.shift_time.works_at(row.start_min):
            self._breaks(10, row, "it starts outside the machine's shift")
        elif isinstance(row, Changeover):
            self._occupy(machine, product, row, self._change(machine, product, row))
        elif is_count(row.count):
            self._occupy(machine, product, row, self._mould(machine, product, row))
        else:
            self._breaks(1, row, "its count is not a possible number of moulds")

    def _occupy(self, machine: _Machine, product: Product, row: Row, end: float) -> None:
        if product.not_before:
            hour = min(int((row.start_min + SLACK) // 60), self.end_hour - 1)
            if self.plant.clock.day_of_hour(hour).date < product.not_before:
                self._breaks(11, row, f"the product is not released until {product.not_before}")
        if self.held_until and row.start_min < (until := self.held_until.get(row.product, 0)) - SLACK:
            self._breaks(16, row, "the product is held" + (f" until minute {until:g}" if until < math.inf else ""))
        if row.start_min < machine.busy_until - SLACK:
            self._breaks(1, row, f"the machine is not free until minute {machine.busy_until:g}")
        if end > self.end_min + SLACK:
            self._breaks(1, row, "it ends past the horizon")
        for stop in machine.stops:
            if stops_work(stop, row.start_min, end):
                self._breaks(1, row, f"the machine is down from minute {stop.from_min:g} to {stop.to_min:g}")
        if end > machine.busy_until:
            machine.busy_until = end
        machine.head_start_min = 0

    def _change(self, machine: _Machine, product: Product, row: Changeover) -> float:
        if machine.kind == "hand":
            self._breaks(3, row, "a crew has no changeovers")
        gap = self.plant.lines[machine.line].min_between_changes_min
        if machine.last_change_min is not None and row.start_min < machine.last_change_min + gap - SLACK:
            self._breaks(5, row, f"the last changeover began less than {gap:g} minutes before")
        for holder in self.holders[row.product]:
            if holder.pattern == row.product and holder is not machine:
                holder.pattern = None
                if holder.line == machine.line and holder.busy_until > row.start_min + SLACK:
                    self._breaks(4, row, f"the pattern is in use on {holder.name}")
        self.holders[row.product] = [machine]
        machine.pattern, machine.last_change_min = row.product, row.start_min
        minutes = product.changeover(self.plant)
        return machine.shift_time.finish(row.start_min, minutes) if machine.shift_time else row.start_min + minutes

    def _mould(self, machine: _Machine, product: Product, row: Moulding) -> float:
        shift_time, head_start, each_min = machine.shift_time, 0.0, product.moulding_min
        if machine.pattern == row.product:
            head_start = machine.head_start_min
            if head_start > each_min:
                self._breaks(1, row, "the head start is more than one mould")
        elif machine.kind != "hand":
            self._breaks(3, row, "its pattern is not mounted")
        minutes = row.count * each_min - head_start
        end = shift_time.finish(row.start_min, minutes) if shift_time else row.start_min + minutes
        hour = int((row.start_min + SLACK) // 60)
        if machine.kind == "conveyor" and end > 60 * (hour + 1) + SLACK:
            self._breaks(7, row, "a conveyor's row runs past the end of its hour")
        if not self.first_hour <= hour < self.end_hour:
            self._breaks(1, row, "it lies outside the plan's hours")
        elif end <= 60 * (hour + 1):
            made = self.finished[hour]
            made[row.product] = made.get(row.product, 0) + row.count
        else:
            self._spread(row, shift_time, head_start, each_min, hour)
        return end

    def _spread(
        self, row: Moulding, shift_time: ShiftTime | None, head_start: float, each_min: float, first_hour: int
    ) -> None:
        """Tally a row hour by hour, so that the work does not grow with its count."""
        code, count, counted, finished = row.product, row.count, 0, self.finished
        origin = (shift_time.worked_by(row.start_min) if shift_time else row.start_min) - head_start
        for hour in range(first_hour, self.end_hour):
            # A mould finished on the stroke of the hour belongs to the hour that ends.
            worked = shift_time.worked_by(60 * hour + 60) if shift_time else 60 * hour + 60
            done = round((worked + SLACK - origin) / each_min)
            if origin + done * each_min - SLACK >= worked:
                done -= 1
            if done > counted:
                made = finished[hour]
                made[code] = made.get(code, 0) + (done if done < count else count) - counted
                if done >= count:
                    return
                counted = done
