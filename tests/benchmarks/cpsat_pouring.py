"""The model of one hour: how far each queue of lots gets, and which stored moulds are poured."""

import math
from collections import defaultdict
from dataclasses import dataclass

from ortools.sat.python import cp_model

from taphole.model.orders import Product
from taphole.model.plan import Moulding
from tests.benchmarks.cpsat_floor import Floor
from tests.benchmarks.cpsat_lots import Queues

HEAVY_FIRST, OFF_BALANCE_KG, HELD_UP_MOULD = 0.05, 0.3, 100.0


@dataclass(frozen=True)
class _Mould:
    product: Product
    start_min: float
    mount_min: float | None
    """When its changeover starts, if it is the first of its lot."""


def plan_hour(floor: Floor, hour: int, queues: Queues, deadline: float) -> None:
    offered = _offered(floor, hour, queues)
    model, costs = cp_model.CpModel(), []
    made, arriving = {}, defaultdict(list)
    for machine, moulds in offered.items():
        limited = floor.plant.shop(floor.plant.machines[machine]).max_stock is not None
        made[machine] = [model.new_int_var(0 if limited else 1, 1, "") for _ in moulds]
        for place, mould in enumerate(moulds):
            arriving[mould.product.code].append(made[machine][place])
            if place:
                model.add(made[machine][place] <= made[machine][place - 1])
        costs.append(-HELD_UP_MOULD * sum(made[machine]))
    pours, held = {}, defaultdict(list)
    for code in sorted({*+floor.stock, *arriving}):
        product = floor.book[code]
        pours[code] = model.new_int_var(0, floor.stock[code] + len(arriving[code]), "")
        held[product.technology].append(stays := floor.stock[code] + sum(arriving[code]) - pours[code])
        model.add(stays >= 0)
        # Light moulds are kept back, to trim later hours.
        value = HEAVY_FIRST * product.iron_kg / 300 + 0.2 * min(1, floor.urgency(product, hour))
        costs.append(-min(value, 0.9 * OFF_BALANCE_KG) * product.iron_kg * pours[code])
    for technology, counts in held.items():
        if (limit := floor.plant.shop(technology).max_stock) is not None:
            model.add(sum(counts) <= limit)
    if floor.plant.clock.day_of_hour(hour).first_hour == hour:
        floor.balance_kg = 0
    floor.balance_kg += floor.plant.cupola.kg_per_hour - floor.small_kg[hour]
    model.minimize(sum(costs) + _iron_cost(floor, hour, model, pours))
    if solver := floor.solve(model, deadline):
        for machine, moulds in offered.items():
            _make(floor, machine, moulds, sum(map(solver.value, made[machine])))
        for code, pour in pours.items():
            if count := solver.value(pour):
                floor.pour(hour, code, count)
                floor.stock[code] -= count
                floor.balance_kg -= count * floor.book[code].iron_kg
    floor.balance_kg = min(floor.balance_kg, floor.plant.cupola.tolerance_kg)


def _iron_cost(floor: Floor, hour: int, model: cp_model.CpModel, pours: dict) -> cp_model.LinearExprT:
    """In tenths of a kilogram, rounded so that the cupola is never overdrawn."""
    plant, tolerance = floor.plant, floor.plant.cupola.tolerance_kg
    tenths = sum(math.ceil(10 * floor.book[code].iron_kg - 1e-9) * pour for code, pour in pours.items())
    model.add(tenths <= max(0, math.floor(10 * (floor.balance_kg + tolerance) + 1e-6)))
    # The balance is forgiven each night, which lets the days pour a little more or less than they melt.
    hours_left = floor.problem.end_hour - hour
    melt_kg = floor.balance_kg + floor.small_kg[hour] + (hours_left - 1) * plant.cupola.kg_per_hour
    committed_kg = sum(kg for later, kg in floor.small_kg.items() if later >= hour)
    surplus_kg = floor.kg(floor.left) + floor.kg(floor.stock) + committed_kg - melt_kg
    days_left = math.ceil(hours_left / plant.calendar.hours_per_day)
    aim_kg = max(-tolerance, min(tolerance, -surplus_kg / days_left))
    pigged, off = model.new_int_var(0, 10**9, ""), model.new_int_var(0, 10**9, "")
    model.add(pigged >= math.ceil(10 * (floor.balance_kg - tolerance) - 1e-6) - tenths)
    model.add(off >= round(10 * (floor.balance_kg - aim_kg)) - tenths)
    model.add(off >= tenths - round(10 * (floor.balance_kg - aim_kg)))
    return 0.1 * (3 * plant.cost.pigged_kg * pigged + OFF_BALANCE_KG * off)


def _offered(floor: Floor, hour: int, queues: Queues) -> dict[str, list[_Mould]]:
    """The moulds that each machine finishes in the hour if nothing holds it up."""
    offered: dict[str, list[_Mould]] = {}
    mounted = set(floor.pattern.values())
    for group, queue in queues.items():
        waiting = [product for product in queue if floor.left[product.code] and product.code not in mounted]
        for machine in sorted(group, key=lambda machine: _lot_end_min(floor, machine)):
            moulds = offered[machine] = []
            minute, next_change, mount_min = floor.free_min[machine], floor.next_change_min(machine), None
            product = floor.book.get(floor.pattern.get(machine, ""))
            left = floor.left[product.code] if product else 0
            while left or (waiting and minute < 60 * hour + 60):
                if not left:
                    product = waiting.pop(0)
                    left, mount_min = floor.left[product.code], max(minute, next_change)
                    minute = mount_min + product.changeover(floor.plant) if mount_min else 0
                    next_change = mount_min + floor.plant.shop(product.technology).min_between_changes_min
                # A mould that a full store held up must not be finished in an hour that is past.
                minute = max(minute, 60 * hour - product.moulding_min + 0.01)
                if minute + product.moulding_min > 60 * hour + 60:
                    break
                moulds.append(_Mould(product, minute, mount_min))
                minute, left, mount_min = minute + product.moulding_min, left - 1, None
    return offered


def _lot_end_min(floor: Floor, machine: str) -> float:
    code = floor.pattern.get(machine)
    return floor.free_min[machine] + (floor.left[code] * floor.book[code].moulding_min if code else 0)


def _make(floor: Floor, machine: str, moulds: list[_Mould], count: int) -> None:
    for mould in moulds[:count]:
        code = mould.product.code
        if mould.mount_min is not None:
            floor.mount(machine, mould.product, mould.mount_min)
        floor.moulding.append(Moulding(machine, code, mould.start_min, 1))
        floor.free_min[machine] = mould.start_min + mould.product.moulding_min
        floor.left[code] -= 1
        floor.stock[code] += 1
