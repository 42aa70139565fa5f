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

PATTERN_WAIT_MIN = 1


class MouldingShops:
    def __init__(self, plant: Plant, book: Book, mishaps: Mishaps, books: Books, pouring: PouringFloor) -> None:
        self._plant, self._book, self._mishaps, self._books, self._pouring = plant, book, mishaps, books, pouring
        self.machines = {name: Machine(name) for name in plant.machines}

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
            machine.down = machine.name in down
        turns = sorted((from_min, name) for name in self.machines if name not in down)
        while turns:
            minute, name = heapq.heappop(turns)
            if (free_min := self._step(self.machines[name], minute, to_min)) < to_min:
                heapq.heappush(turns, (free_min, name))

    def _step(self, machine: Machine, minute: float, to_min: float) -> float:
        """Do the next thing, and give the minute at which the machine is free for another."""
        if machine.changeover_left_min > 0:
            return self._go_on_changing(machine, minute, to_min)
        if not machine.jobs:
            return to_min
        job = machine.jobs[0]
        product = self._book[job.product]
        if job.start_min > minute:
            return job.start_min
        if not self._books.remaining[job.product] or (not job.count and machine.pattern == job.product):
            machine.jobs.popleft()
            return minute
        if machine.pattern != job.product:
            return self._change_over(machine, product, minute)
        return self._mould(machine, job, minute, to_min)

    def _change_over(self, machine: Machine, product: Product, minute: float) -> float:
        if product.technology == "hand":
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
        if product.technology == "small" and not self._pouring.can_take(product):
            return to_min
        speed = self._mishaps.speed(machine.name, hour.hour)
        end_min = minute + (product.moulding_min - machine.work_done_min) / speed
        machine.busy_until_min = min(end_min, to_min)
        if end_min > to_min + SLACK_MIN:
            machine.work_done_min += (to_min - minute) * speed
        else:
            self._finish_mould(machine, job, product)
        return machine.busy_until_min

    def _finish_mould(self, machine: Machine, job: Job, product: Product) -> None:
        machine.work_done_min = 0
        made = self._pouring.hour.moulded.setdefault(machine.name, {})
        made[product.code] = made.get(product.code, 0) + 1
        self._books.add_mould(product.code)
        if product.technology == "small":
            self._pouring.take(product)
        job.count = (job.count or 1) - 1
        if not job.count:
            machine.jobs.popleft()
