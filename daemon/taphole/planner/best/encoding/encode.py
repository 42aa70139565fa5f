"""Puts the tables together."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from taphole.model.problem import Problem
from taphole.model.shifts import Timetable
from taphole.planner.best.encoding.horizon import Horizon
from taphole.planner.best.encoding.layout import Layout
from taphole.planner.best.encoding.machines import Machines
from taphole.planner.best.encoding.melting import Melting
from taphole.planner.best.encoding.orders import Orders
from taphole.planner.best.encoding.pins import frozen_rows, pin_rows
from taphole.planner.best.queues.shop import (
    CONVEYOR,
    NO_DUE_DAY,
    NO_LIMIT,
    Cell,
    Demand,
    Frozen,
    Furnace,
    Iron,
    Line,
    Machine,
    Period,
    Pin,
    Product,
    Shop,
    Span,
    Terms,
)
from taphole.planner.best.tables import NEVER, NONE, Floats, column, table
from taphole.planner.steady import promised_jobs

ROUNDING_KG, ROUNDING_MIN = 1e-3, 2e-3
LEAST_PACE = 0.2
BUFFER_SHARE = 0.6
"""Of a limited store, the share by which its machines are taken to run ahead."""
MARGIN_HOURS, MARGIN_SHARE = 1.5, 0.5
"""The stock to aim at: this many hours of melt, but at most this share of the store."""
LEAST_BROKEN_PIN = 1e6
NO_DEMAND = Demand(NONE, 0, 0, 0, 0, NO_DUE_DAY, 0, NONE, 0, NO_DUE_DAY)
"""Stands last, so that the table is never empty."""


@dataclass(frozen=True)
class Encoded:
    """The lists hold the same rows as the shop's tables, and are quicker to read from Python."""

    problem: Problem
    layout: Layout
    shop: Shop
    products: list[Product]
    demands: list[Demand]
    machines: list[Machine]
    lines: list[Line]
    timetables: list[Timetable]
    """By clock."""


def encode(problem: Problem) -> Encoded:
    layout, horizon = Layout(problem), Horizon(problem)
    orders, machines = Orders(problem, layout, horizon), Machines(problem, layout, horizon)
    melting, hours, products = Melting(problem, layout, horizon), horizon.hours(), orders.products
    cupola_kg = column(hours, "melt_kg") + 2 * problem.plant.cupola.tolerance_kg + ROUNDING_KG
    machines.mount(products)
    _rule_out(layout, products, machines, melting, float(cupola_kg.max()))
    machines.release(products)
    pins, frozen = pin_rows(problem, layout, machines, products), frozen_rows(problem, layout, machines, products)
    terms = _terms(problem, layout, orders, machines)
    terms.broken_pin = LEAST_BROKEN_PIN + terms.nothing_done + 2 * terms.pigged_kg * float(cupola_kg.clip(0).sum())
    released = [timetable.worked_by(minute) for timetable in machines.timetables for minute in orders.releases]
    lines, cooled = machines.lines(terms.one_iron)
    _promise(problem, layout, products, machines, terms)
    _size_stores(products, machines.rows, lines, terms, column(hours, "melt_kg"))
    places = {name: m for m, name in enumerate(layout.machines)}
    in_group = np.zeros((len(layout.groups), len(places)), bool)
    for g, group in enumerate(layout.groups):
        in_group[g, [places[name] for name in group]] = True
    shop = Shop(
        products=table(Product, products),
        demands=table(Demand, [*orders.demands, NO_DEMAND]),
        orders=table(Span, orders.orders),
        order_demands=np.array(orders.order_demands, np.int64),
        machines=table(Machine, machines.rows),
        stops=table(Period, machines.stops),
        worked_min=machines.worked_min,
        released_min=np.array(released, float).reshape(-1, len(orders.releases)),
        pins=table(Pin, pins),
        frozen=table(Frozen, frozen),
        groups=table(Span, (Span(*edges) for edges in pairwise([0, *accumulate(map(len, layout.groups))]))),
        group_machines=np.array([places[name] for group in layout.groups for name in group], np.int64),
        in_group=in_group,
        cells=table(Cell, _cells(len(layout.cells), products, machines.rows)),
        lines=table(Line, lines),
        bands=machines.bands(products, cupola_kg),
        cooled=cooled,
        hours=hours,
        days=horizon.days(),
        furnaces=table(Furnace, melting.furnaces),
        windows=table(Period, melting.windows),
        last_heat_min=melting.last_heat_min(),
        melts=melting.melts,
        iron=table(Iron, melting.iron),
        terms=table(Terms, [terms]),
    )
    return Encoded(problem, layout, shop, products, orders.demands, machines.rows, lines, machines.timetables)


def _rule_out(layout: Layout, products: list[Product], machines: Machines, melting: Melting, cupola_kg: float) -> None:
    """Work that no plan can do is kept out of the search, and counts as lost in the bound."""
    most_kg = [melting.most_kg(grade) + ROUNDING_KG for grade in range(len(layout.grades))]
    under_way = {machine.pattern for machine in machines.rows if machine.head_start_min}
    stopped = {n for n, name in enumerate(layout.lines) if melting.problem.plant.line(name).max_flasks_per_hour == 0}
    for p, product in enumerate(products):
        too_heavy = product.iron_kg > (cupola_kg if product.on_cupola else most_kg[product.grade])
        if product.kind == CONVEYOR and product.moulding_min > 60 + ROUNDING_MIN:
            product.makeable = min(product.makeable, int(p in under_way))
        homeless = not layout.groups[product.group] or product.line in stopped
        if too_heavy or homeless or product.release_hour >= machines.horizon.size:
            product.makeable = 0
        product.pourable = 0 if too_heavy else product.makeable + product.stock


def _terms(problem: Problem, layout: Layout, orders: Orders, machines: Machines) -> Terms:
    plant, cost, products = problem.plant, problem.plant.cost, orders.products
    stocked = [(products[d.product].stock - d.upto + d.moulds, d) for d in orders.demands if products[d.product].stock]
    return Terms(
        pigged_kg=cost.pigged_kg,
        short_flask=cost.short_flask,
        changeover=cost.changeover,
        unfilled_order=cost.unfilled_order,
        heat=cost.heat,
        grade_change=cost.grade_change,
        moved_job=cost.moved_job,
        tolerance_kg=plant.cupola.tolerance_kg if plant.has_cupola else 0,
        addable_kg=min(NEVER, problem.addable_kg),
        conveyors=sum(kind == CONVEYOR for kind in layout.kinds.values()),
        conveyor_machines=sum(machine.kind == CONVEYOR for machine in machines.rows),
        conveyor_products=sum(product.kind == CONVEYOR for product in products),
        has_cupola=plant.has_cupola,
        cupola_grades=layout.cupola_grades,
        first_grade=layout.grade(problem.start.grade) if problem.start.grade and plant.cupola.grades else NONE,
        unnamed_grade=layout.grade(None),
        one_iron=not plant.furnaces and len(layout.grades) == layout.cupola_grades <= 1,
        nothing_done=orders.nothing_done(),
        promised_kg=sum(p.promised_pours * p.iron_kg for p in products if p.on_cupola and p.kind != CONVEYOR),
        stock_kg=sum(min(product.stock, product.pourable) * product.iron_kg for product in products),
        stock_gain=sum(min(max(0, moulds), demand.moulds) * demand.gain for moulds, demand in stocked),
    )


def _promise(problem: Problem, layout: Layout, products: list[Product], machines: Machines, terms: Terms) -> None:
    places = {name: m for m, name in enumerate(layout.machines)}
    for (name, code), minute in sorted(promised_jobs(problem).items(), key=lambda job: (-job[1], job[0])):
        if name in places and code in layout.places:
            product, clock = products[layout.places[code]], machines.rows[places[name]].clock
            product.promised_machine, product.promised_min = places[name], machines.timetables[clock].worked_by(minute)
    terms.promised_cost = terms.moved_job * sum(product.promised_machine != NONE for product in products)


def _cells(count: int, products: list[Product], machines: list[Machine]) -> list[Cell]:
    by_machine, by_product = (
        np.searchsorted([row.cell for row in rows], np.arange(count + 1)).tolist() for rows in (machines, products)
    )
    return [
        Cell(first, end, *owned, sum(machine.bare for machine in machines[first:end]))
        for (first, end), owned in zip(pairwise(by_machine), pairwise(by_product), strict=True)
    ]


def _size_stores(
    products: list[Product], machines: list[Machine], lines: list[Line], terms: Terms, melt: Floats
) -> None:
    """What the rough model needs to know of the stores' limits."""
    kg, moulds, line_min = [0.0] * len(lines), [0] * len(lines), [0.0] * len(lines)
    cell_min: dict[int, float] = {}
    for product in products:
        minutes = product.makeable * product.moulding_min + (product.makeable > 0) * product.changeover_min
        kg[product.line] += product.pourable * product.iron_kg
        moulds[product.line] += product.pourable
        line_min[product.line] += minutes
        cell_min[product.cell] = cell_min.get(product.cell, 0) + minutes
    lasts = min(1.0, float(1 + np.searchsorted(np.cumsum(melt.clip(0)), sum(kg))) / len(melt))
    for n, line in enumerate(lines):
        limit, staff = min(line.max_stock, line.flasks), machines[line.first_machine : line.end_machine]
        if line.kind == CONVEYOR or not moulds[n]:
            continue
        terms.store_kg += float(limit) * kg[n] / moulds[n]
        for machine in staff if limit != NO_LIMIT else ():
            up_min = lasts * sum(other.up_min for other in staff if other.cell == machine.cell)
            machine.pace = min(1.0, max(LEAST_PACE, cell_min.get(machine.cell, 0) / max(1.0, up_min)))
            machine.buffer_min = BUFFER_SHARE * limit * line_min[n] / moulds[n] / len(staff)
    terms.margin_kg = max(1.0, min(MARGIN_HOURS * float(melt.mean()), MARGIN_SHARE * terms.store_kg))
