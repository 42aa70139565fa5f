"""Rules 1 to 5: follow every machine through its rows, in order of time."""

from collections import defaultdict
from dataclasses import dataclass, field
from operator import attrgetter

from taphole.check.findings import SLACK, Findings, Tally, is_count, is_figure
from taphole.model.errors import shown
from taphole.model.fields import Technology
from taphole.model.orders import Book, Product
from taphole.model.plan import Changeover, Downtime, MachineStart, Moulding, Schedule
from taphole.model.plant import Plant

Row = Changeover | Moulding


@dataclass(slots=True)
class _Machine:
    technology: Technology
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
        self.hours = range(schedule.start.hour, schedule.end_hour)
        self.last_min = 60 * schedule.end_hour + SLACK
        self.finished: Tally = defaultdict(dict)
        self.machines: dict[str, _Machine] = {}
        start = schedule.start
        for name, technology in plant.machines.items():
            given = start.machines.get(name) or MachineStart()
            busy_until = max(start.minute, given.ready_min or 0)
            head_start = given.head_start_min or 0
            self.machines[name] = _Machine(technology, given.pattern, busy_until, head_start, given.last_change_min)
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
        elif product.technology != machine.technology or (machine.technology == "hand" and product.crew != row.machine):
            self._breaks(2, row, "not a machine for this product")
        elif isinstance(row, Changeover):
            self._occupy(machine, row, self._change(machine, product, row))
        elif is_count(row.count):
            self._occupy(machine, row, self._mould(machine, product, row))
        else:
            self._breaks(1, row, "its count is not a possible number of moulds")

    def _occupy(self, machine: _Machine, row: Row, end: float) -> None:
        if row.start_min < machine.busy_until - SLACK:
            self._breaks(1, row, f"the machine is not free until minute {machine.busy_until:g}")
        if end > self.last_min:
            self._breaks(1, row, "it ends past the horizon")
        for stop in machine.stops:
            if end > stop.from_min + SLACK and row.start_min < stop.to_min - SLACK:
                self._breaks(1, row, f"the machine is down from minute {stop.from_min:g} to {stop.to_min:g}")
        if end > machine.busy_until:
            machine.busy_until = end
        machine.head_start_min = 0

    def _change(self, machine: _Machine, product: Product, row: Changeover) -> float:
        if machine.technology == "hand":
            self._breaks(3, row, "a crew has no changeovers")
        gap = self.plant.shop(machine.technology).min_between_changes_min
        if machine.last_change_min is not None and row.start_min < machine.last_change_min + gap - SLACK:
            self._breaks(5, row, f"the last changeover began less than {gap:g} minutes before")
        for name, holder in self.machines.items():
            if holder.pattern == row.product and holder is not machine:
                holder.pattern = None
                if holder.technology == machine.technology and holder.busy_until > row.start_min + SLACK:
                    self._breaks(4, row, f"the pattern is in use on {name}")
        machine.pattern, machine.last_change_min = row.product, row.start_min
        return row.start_min + product.changeover(self.plant)

    def _mould(self, machine: _Machine, product: Product, row: Moulding) -> float:
        origin = row.start_min
        if machine.pattern == row.product:
            origin -= machine.head_start_min
            if machine.head_start_min > product.moulding_min:
                self._breaks(1, row, "the head start is more than one mould")
        elif machine.technology != "hand":
            self._breaks(3, row, "its pattern is not mounted")
        end = origin + row.count * product.moulding_min
        hour = int((row.start_min + SLACK) // 60)
        if machine.technology == "small" and end > 60 * (hour + 1) + SLACK:
            self._breaks(7, row, "a small row runs past the end of its hour")
        if hour not in self.hours:
            self._breaks(1, row, "it lies outside the plan's hours")
        elif end <= 60 * (hour + 1):
            made = self.finished[hour]
            made[row.product] = made.get(row.product, 0) + row.count
        else:
            self._spread(row, origin, product.moulding_min, hour)
        return end

    def _spread(self, row: Moulding, origin: float, each_min: float, first_hour: int) -> None:
        """Tally a row hour by hour, so that the work does not grow with its count."""
        code, count, counted = row.product, row.count, 0
        for hour in range(first_hour, self.hours.stop):
            done = _finished_by(hour, origin, each_min)
            if done > counted:
                made = self.finished[hour]
                made[code] = made.get(code, 0) + (done if done < count else count) - counted
                if done >= count:
                    return
                counted = done


def _finished_by(hour: int, origin: float, each_min: float) -> int:
    """A mould finished on the stroke of the hour belongs to the hour that ends."""
    nearest = round((60 * (hour + 1) + SLACK - origin) / each_min)
    return nearest if origin + nearest * each_min - SLACK < 60 * (hour + 1) else nearest - 1
