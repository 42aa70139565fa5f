"""Pinned and frozen jobs as tables."""

import math
from bisect import bisect_left, bisect_right

from taphole.model.problem import Problem
from taphole.planner.best.encoding.layout import Layout
from taphole.planner.best.encoding.machines import Machines
from taphole.planner.best.queues.shop import Frozen, Pin, Product
from taphole.planner.best.tables import NEVER
from taphole.planner.freeze import frozen_jobs
from taphole.planner.pins import pinned_jobs


def pin_rows(problem: Problem, layout: Layout, machines: Machines, products: list[Product]) -> list[Pin]:
    """By machine. Their moulds are taken out of what the queues may hold."""
    pins, last_hour = [], machines.horizon.size
    for product in products:
        product.queueable = product.makeable
    for turn, job in enumerate(pinned_jobs(problem)):
        m, p = layout.machines.index(job.machine), layout.places[job.product]
        product, worked = products[p], machines.timetables[machines.rows[m].clock].worked_by
        if moulds := min(job.moulds, product.queueable):
            product.queueable, product.has_pins = product.queueable - moulds, True
            if job.clear_min == math.inf:
                pins.append(Pin(m, p, moulds, turn, NEVER, NEVER, last_hour))
            else:
                clear_hour = min(last_hour, int(job.clear_min // 60) - problem.start.hour)
                pins.append(Pin(m, p, moulds, turn, worked(job.start_min), worked(job.clear_min), clear_hour))
    pins.sort(key=lambda pin: pin.machine)
    owners = [pin.machine for pin in pins]
    for m, machine in enumerate(machines.rows):
        machine.first_pin, machine.end_pin = bisect_left(owners, m), bisect_right(owners, m)
        if machine.under_way and (machine.end_pin > machine.first_pin or products[machine.pattern].has_pins):
            machine.under_way = 0
    return pins


def frozen_rows(problem: Problem, layout: Layout, machines: Machines, products: list[Product]) -> list[Frozen]:
    rows: list[Frozen] = []
    jobs, spare = frozen_jobs(problem), [product.queueable for product in products]
    for name, machine in zip(layout.machines, machines.rows, strict=True) if jobs else ():
        machine.first_frozen = len(rows)
        for job in (job for job in jobs if job.machine == name):
            p = layout.places[job.product]
            if moulds := min(job.count, spare[p]):
                if len(rows) == machine.first_frozen or rows[-1].product != p:
                    rows.append(Frozen(p, 0))
                rows[-1].moulds, spare[p] = rows[-1].moulds + moulds, spare[p] - moulds
        machine.end_frozen = len(rows)
    return rows
