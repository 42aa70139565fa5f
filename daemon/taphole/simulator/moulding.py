"""The moulding shops: each machine works through its jobs in order, and never before their planned start."""

import heapq

from taphole.model.orders import Book, Product
from taphole.model.plan import Changeover, Schedule
from taphole.model.plant import Plant
from taphole.simulator.books import Books
from taphole.simulator.dispatch import dispatch
from taphole.simulator.machine import SLACK_MIN, Job, Machine
from taphole.simulator.mishaps import Mishaps
from taphole.simulator.pouring import PouringFloor
from taphole.simulator.rates import TrueRates

PATTERN_WAIT_MIN = 1


class MouldingShops:
    def __init__(
        self,
        plant: Plant,
        book: Book,
        mishaps: Mishaps,
        rates: TrueRates,
        books: Books,
        pouring: PouringFloor,
        hours: int,
    ) -> None:
        self._plant, self._book, self._mishaps, self._books, self._pouring = plant, book, mishaps, books, pouring
        self._rates = rates
        self.machines: dict[str, Machine] = {}
        for name, line in plant.machines.items():
            shift = plant.timetable(shifts, hours + 1) if (shifts := plant.shift_of(name)) else None
            self.machines[name] = Machine(name, plant.line(line).kind, shift)

    def fit_before_the_shift(self, plan: Schedule) -> None:
        for name, machine in self.machines.items():
            pattern = plan.start.machines[name].pattern if name in plan.start.machines else None
            machine.mount(pattern if pattern in self._book else None)

    def follow(self, plan: Schedule) -> None:
        dispatch(plan, self.machines, self._book, self._books.remaining)

    def work(self, from_min: float, to_min: float) -> None:
        """Within one hour and between mishaps. Machines share patterns and the conveyor, so they take turns by time."""
        down = self._mishaps.down_at(from_min)
        for machine in self.machines.values():
            machine.away = machine.name in down or machine.spell_from(from_min)[0] >= from_min + 60
        turns = sorted((from_min, name) for name in self.machines if name not in down)
        while turns:
            minute, name = heapq.heappop(turns)
            if (free_min := self._step(self.machines[name], minute, to_min)) < to_min:
                heapq.heappush(turns, (free_min, name))

    def take_back(self, name: str, product: str, hour: int) -> None:
        """A conveyor mould that got no iron is knocked out. Any other stays on its machine until there is room."""
        machine = self.machines[name]
        if machine.pattern == product:
            machine.jobs.appendleft(Job(product, 60 * hour, 1))
            if machine.kind != "conveyor":
                machine.work_done_min = self._book[product].moulding_min

    def _step(self, machine: Machine, minute: float, to_min: float) -> float:
        """Do the next thing, and give the minute at which the machine is free for another."""
        begins_min, ends_min = machine.spell_from(minute)
        if begins_min > minute:
            return begins_min
        to_min = min(to_min, ends_min)
        if machine.changeover_left_min > 0:
            return self._go_on_changing(machine, minute, to_min)
        if not machine.jobs:
            return to_min
        job = machine.jobs[0]
        product = self._book[job.product]
        if job.start_min > minute:
            return job.start_min
        if self._is_void(machine, job):
            machine.jobs.popleft()
            return minute
        if machine.pattern != job.product:
            return self._change_over(machine, product, minute)
        return self._mould(machine, job, minute, to_min)

    def _is_void(self, machine: Machine, job: Job) -> bool:
        if self._books.remaining[job.product] <= 0 or (not job.count and machine.pattern == job.product):
            return True
        # A conveyor run that has missed its iron would hold up the next, whose grade may be ready.
        product, overdue = self._book[job.product], job.start_min < 60 * self._pouring.hour.hour - SLACK_MIN
        return bool(job.count) and machine.kind == "conveyor" and overdue and self._pouring.has_missed_iron(product)

    def _change_over(self, machine: Machine, product: Product, minute: float) -> float:
        if machine.kind == "hand":
            machine.mount(product.code)
            return minute
        if machine.last_change_min is not None:
            allowed_min = machine.last_change_min + self._plant.shop(product.technology).min_between_changes_min
            if minute < allowed_min - SLACK_MIN:
                return allowed_min
        if holder := next((other for other in self.machines.values() if other.pattern == product.code), None):
            if holder.needs_pattern_at(minute):
                return holder.busy_until_min if holder.busy_until_min > minute else minute + PATTERN_WAIT_MIN
            holder.mount(None)
        machine.mount(product.code, product.changeover(self._plant))
        machine.last_change_min = minute
        self._books.changeovers.append(Changeover(machine.name, product.code, minute))
        return minute

    def _go_on_changing(self, machine: Machine, minute: float, to_min: float) -> float:
        spent_min = min(machine.changeover_left_min, to_min - minute)
        machine.changeover_left_min -= spent_min
        machine.busy_until_min = to_min if machine.changeover_left_min else minute + spent_min
        return machine.busy_until_min

    def _mould(self, machine: Machine, job: Job, minute: float, to_min: float) -> float:
        product, hour = self._book[job.product], self._pouring.hour
        if to_min - minute > SLACK_MIN:
            hour.moulded.setdefault(machine.name, {}).setdefault(product.code, 0)
        if machine.kind == "conveyor" and not self._pouring.can_take(product):
            return to_min
        speed = self._mishaps.speed(machine.name, hour.hour) / self._rates.moulding.get(product.code, 1)
        end_min = minute + (product.moulding_min - machine.work_done_min) / speed
        machine.busy_until_min = min(end_min, to_min)
        if end_min > to_min + SLACK_MIN:
            machine.work_done_min += (to_min - minute) * speed
        elif self._pouring.can_store(product):
            self._finish_mould(machine, job, product)
        else:
            machine.work_done_min = product.moulding_min
            return to_min
        return machine.busy_until_min

    def _finish_mould(self, machine: Machine, job: Job, product: Product) -> None:
        machine.work_done_min = 0
        self._pouring.take(machine.name, product)
        job.count = (job.count or 1) - 1
        if not job.count:
            machine.jobs.popleft()
