"""The proven optimum of a tiny problem, cold or live, in which every time is a multiple of `STEP_MIN`.

Weights of iron are whole kilograms, and no changeover takes no time.
"""

from collections import defaultdict
from typing import NamedTuple

from ortools.sat.python import cp_model

from taphole.check.start import starts_cold
from taphole.model.orders import Product
from taphole.model.plan import Changeover, MachineStart, Moulding, Pour, Schedule
from taphole.model.problem import Problem

STEP_MIN = 20
PLENTY = 10**6


class _Job(NamedTuple):
    """One changeover or one mould, which the model may take or leave."""

    row: Changeover | Moulding
    end_min: float
    taken: cp_model.IntVar


def exact_optimum(problem: Problem) -> tuple[float, Schedule]:
    exact, solver = _Exact(problem), cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.cp_model_probing_level = 0
    if (status := solver.solve(exact.model)) != cp_model.OPTIMAL:
        raise RuntimeError(f"CP-SAT ended as {solver.status_name(status)}")
    rows = [job.row for job in exact.jobs if solver.value(job.taken)]
    return solver.objective_value, Schedule(
        end_hour=problem.end_hour,
        start=problem.start_with({machine: code for machine, code, fitted in exact.fits if solver.value(fitted)}),
        changeovers=[row for row in rows if isinstance(row, Changeover)],
        moulding=[row for row in rows if isinstance(row, Moulding)],
        pouring=[Pour(hour, code, n) for (code, hour), pour in exact.pours.items() if (n := solver.value(pour))],
    )


class _Exact:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.plant, self.start = problem, problem.plant, problem.start
        self.model = cp_model.CpModel()
        self.hours = range(self.start.hour, problem.end_hour)
        self.steps = range(int(self.start.minute), 60 * problem.end_hour, STEP_MIN)
        self.jobs: list[_Job] = []
        self.fits, self.costs, self.pours = [], [], {}
        self.holders, self.finished, self.stored = defaultdict(list), defaultdict(list), defaultdict(list)
        for machine in self.plant.machines:
            self._add_machine(machine)
        for holders in self.holders.values():
            self.model.add(sum(holders) <= 1)
        for product in problem.book.values():
            self._add_product(product)
        self._add_stores()
        self._add_hours()
        self.model.minimize(sum(self.costs))

    def _jobs(self, kind: type, machine: str, product: Product, minutes: float) -> list[_Job]:
        ready_min = self.start.machines.get(machine, MachineStart()).ready_min or 0
        stops = [stop for stop in self.start.downtime if stop.machine == machine]
        jobs = []
        for minute in self.steps:
            in_one_hour = kind is Moulding and product.technology == "small"
            end_min, latest = minute + minutes, 60 * (minute // 60 + 1 if in_one_hour else self.hours.stop)
            stopped = any(stop.from_min < end_min and minute < stop.to_min for stop in stops)
            if minute >= ready_min and end_min <= latest and not stopped:
                row = kind(machine, product.code, minute, *([1] if kind is Moulding else []))
                jobs.append(_Job(row, end_min, self.model.new_bool_var("")))
        return jobs

    def _add_machine(self, machine: str) -> None:
        model, given = self.model, self.start.machines.get(machine, MachineStart())
        products = [product for product in self.problem.book.values() if machine in product.machines(self.plant)]
        whole, resumed, changes = [], [], []
        for product in products:
            whole += self._jobs(Moulding, machine, product, product.moulding_min)
            if given.pattern == product.code and given.head_start_min:
                resumed += self._jobs(Moulding, machine, product, product.moulding_min - given.head_start_min)
            if product.technology != "hand":
                changes += self._jobs(Changeover, machine, product, product.changeover(self.plant))
        jobs = whole + resumed + changes
        for minute in self.steps:
            model.add_at_most_one(job.taken for job in jobs if job.row.start_min <= minute < job.end_min)
        # The head start goes to the machine's first row, and only to that.
        for job in jobs if given.head_start_min else []:
            earlier = [other.taken for other in jobs if other.row.start_min < job.row.start_min]
            if any(job is other for other in resumed):
                model.add(sum(earlier) == 0).only_enforce_if(job.taken)
            elif isinstance(job.row, Moulding) and job.row.product == given.pattern:
                model.add(sum(earlier) >= job.taken)
        for job in whole + resumed:
            self.finished[job.row.product, (job.end_min - 1) // 60].append(job.taken)
        if self.plant.machines[machine] != "hand":
            self._add_patterns(machine, given, products, jobs)
            self._space(machine, given, changes)
        self.jobs += jobs

    def _add_patterns(self, machine: str, given: MachineStart, products: list[Product], jobs: list[_Job]) -> None:
        model, held = self.model, defaultdict(list)
        for product in products:
            before = int(given.pattern == product.code)
            if starts_cold(self.problem.book, self.start) and not self.start.machines:
                before = model.new_bool_var("")
                self.fits.append((machine, product.code, before))
                held["fitted"].append(before)
                self.holders[product.code, "fitted"].append(before)
            own = [job for job in jobs if job.row.product == product.code]
            for minute in self.steps:
                holds = model.new_bool_var("")
                mounts = [job.taken for job in own if isinstance(job.row, Changeover) and job.row.start_min == minute]
                model.add(holds <= before + sum(mounts))
                model.add(holds >= sum(job.taken for job in own if job.row.start_min <= minute < job.end_min))
                if given.pattern == product.code and minute < (given.ready_min or 0):
                    model.add(holds == 1)
                held[minute].append(holds)
                self.holders[product.code, minute].append(holds)
                before = holds
        for patterns in held.values():
            model.add_at_most_one(patterns)

    def _space(self, machine: str, given: MachineStart, changes: list[_Job]) -> None:
        gap = self.plant.shop(self.plant.machines[machine]).min_between_changes_min
        for minute in self.steps:
            recent = given.last_change_min is not None and minute < given.last_change_min + gap
            self.model.add(recent + sum(job.taken for job in changes if 0 <= minute - job.row.start_min < gap) <= 1)
        self.costs += [self.plant.cost.changeover * job.taken for job in changes]

    def _add_product(self, product: Product) -> None:
        model, code = self.model, product.code
        remaining, stock = self.start.remaining.get(code, 0), self.start.stock.get(code, 0)
        made, poured, poured_by_day = 0, 0, {}
        for hour in self.hours:
            pour = self.pours[code, hour] = model.new_int_var(0, remaining + stock, "")
            made, poured = made + sum(self.finished[code, hour]), poured + pour
            model.add(poured == made if product.technology == "small" else poured <= stock + made)
            self.stored[product.technology, hour].append(stock + made - poured)
            poured_by_day[self.plant.clock.day_of_hour(hour).number] = poured
        model.add(made <= remaining)
        cost, last_day = self.plant.cost, max(poured_by_day)
        upto = remaining + stock - product.ordered
        for line in product.lines:
            upto += line.quantity
            if (wanted := min(line.quantity, upto)) <= 0:
                continue
            missing = {day: self._clamped(upto - total, wanted) for day, total in poured_by_day.items()}
            kg = product.iron_kg * line.priority
            self.costs.append(cost.unfilled_kg * kg * missing[last_day])
            self.costs.append(cost.unfilled_order * self._clamped(missing[last_day], 1))
            for day in range(self.plant.clock.due_day(line.due), last_day + 1) if line.due else ():
                self.costs.append(cost.late_kg_day * kg * missing.get(day, wanted))

    def _clamped(self, amount: cp_model.LinearExprT, most: int) -> cp_model.IntVar:
        positive, clamped = self.model.new_int_var(0, PLENTY, ""), self.model.new_int_var(0, most, "")
        self.model.add_max_equality(positive, [amount, 0])
        self.model.add_min_equality(clamped, [positive, most])
        return clamped

    def _add_stores(self) -> None:
        for technology in ("large", "hand"):
            if (limit := self.plant.shop(technology).max_stock) is None:
                continue
            before = sum(n for code, n in self.start.stock.items() if self.problem.book[code].technology == technology)
            for hour in self.hours:
                allowed = self.model.new_int_var(0, PLENTY, "")
                self.model.add_max_equality(allowed, [limit, before])
                before = sum(self.stored[technology, hour])
                self.model.add(before <= allowed)

    def _add_hours(self) -> None:
        model, plant, start, book = self.model, self.plant, self.start, self.problem.book
        tolerance, balance = int(plant.cupola.tolerance_kg), int(start.balance_kg)
        for place, hour in enumerate(self.hours):
            kg = sum(int(product.iron_kg) * self.pours[code, hour] for code, product in book.items())
            flasks = sum(self.pours[code, hour] for code, product in book.items() if product.technology == "small")
            if place == 0:
                if start.minute % 60:
                    model.add(kg <= int(self.problem.addable_kg))
                kg, flasks = kg + int(start.poured_kg_so_far), flasks + start.flasks_so_far
            level = int(self.problem.melt_kg(hour)) - kg
            level += 0 if plant.clock.day_of_hour(hour).first_hour == hour else balance
            balance = model.new_int_var(-tolerance, tolerance, "")
            model.add_min_equality(balance, [level, tolerance])
            model.add(flasks <= plant.conveyor.most)
            short = self._clamped(plant.conveyor.least - flasks, PLENTY)
            loss = plant.cost.pigged_kg * (level - balance) + plant.cost.short_flask * short
            self.costs.append((2 - place / len(self.hours)) * loss)
