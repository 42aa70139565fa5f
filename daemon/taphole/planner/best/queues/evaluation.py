"""The price of a draft. After a move, only what it touched is run again."""

from taphole.planner.best.kernel import kernel
from taphole.planner.best.queues.conveyors import run_conveyors
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.exact import run_exactly
from taphole.planner.best.queues.orders import open_account, whole_order_cost
from taphole.planner.best.queues.rough import flow_cost, run_machine
from taphole.planner.best.queues.shop import CONVEYOR, Shop
from taphole.planner.best.queues.state import State

PACE, POURS, EVERYTHING = -2, -3, -4
"""In place of a machine: a move changed hints that bear on the conveyors, other hints, or many queues."""
EXACT_RISK_SHARE = 0.3
"""Of the charge for a thin or full store. The exact model sees most of the harm by itself."""


@kernel
def evaluate(shop: Shop, draft: Draft, state: State, exact: bool) -> float:
    """What the annealing minimises. The tally gets the cost proper, and the charge for moved work."""
    terms, tally, conveyors = shop.terms[0], state.tally[0], state.parts[len(shop.machines)]
    cost, nudge, tally.steadiness = 0.0, 0.0, terms.promised_cost
    if terms.one_iron:
        iron, risk = flow_cost(shop, draft, state)
        cost, nudge = iron - terms.stock_gain, risk * (EXACT_RISK_SHARE if exact else 1.0)
        for m in range(terms.conveyor_machines, len(shop.machines)):
            part = state.parts[m]
            cost, nudge = cost + part.cost, nudge + part.nudge
            tally.steadiness += 0.0 if exact else part.steadiness
    if exact:
        if len(shop.orders) and not len(shop.furnaces) and not tally.recording:
            # A move that was undone leaves its own pours in the accounts.
            run_conveyors(shop, draft, state)
        cost = run_exactly(shop, draft, state) + whole_order_cost(shop, state)
    tally.cost = terms.nothing_done + cost + conveyors.cost
    tally.steadiness += conveyors.steadiness
    return tally.cost + tally.steadiness + nudge + conveyors.nudge


@kernel
def evaluate_afresh(shop: Shop, draft: Draft, state: State, exact: bool) -> float:
    terms = shop.terms[0]
    state.tally[0].runs, state.tally[0].pours = 0, 0
    if not len(shop.furnaces):
        run_conveyors(shop, draft, state)
    if terms.one_iron:
        for p in range(terms.conveyor_products, len(shop.products)):
            open_account(shop.products[p], state.accounts[p])
        for h in range(len(shop.hours)):
            state.stored_kg[h] = 0.0
        for m in range(terms.conveyor_machines, len(shop.machines)):
            for h in range(len(shop.hours)):
                state.supply_kg[m, h] = 0.0
            run_machine(shop, draft, state, m)
    return evaluate(shop, draft, state, exact)


@kernel
def _copy_row(state: State, source: int, target: int, in_store: bool) -> None:
    for h in range(len(state.stored_kg)):
        if in_store:
            state.stored_kg[h] += state.supply_kg[source, h] - state.supply_kg[target, h]
        state.supply_kg[target, h] = state.supply_kg[source, h]
    state.parts[target] = state.parts[source]


@kernel
def rerun(shop: Shop, draft: Draft, state: State, m: int, other: int, undo: bool) -> None:
    """Bring the rows of what a move touched up to date, or with `undo` put them back."""
    conveyors = len(shop.machines)
    if m == POURS or len(shop.furnaces):
        return
    if m == PACE or shop.machines[m].kind == CONVEYOR:
        _copy_row(state, conveyors + undo, conveyors + 1 - undo, False)
        if not undo:
            run_conveyors(shop, draft, state)
    elif shop.terms[0].one_iron:
        for turn in range(1 + (other != m)):
            row, spare = other if turn else m, conveyors + 1 + turn
            _copy_row(state, spare if undo else row, row if undo else spare, undo)
            if not undo:
                run_machine(shop, draft, state, row)
