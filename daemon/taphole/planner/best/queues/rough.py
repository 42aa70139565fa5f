"""The rough model of floor and hand work: moulds as a flow of iron, poured in any fraction.

It is some thirty times quicker than the exact one, and smooth where that one jumps. It knows only one iron.
"""

from taphole.planner.best.kernel import kernel
from taphole.planner.best.queues.campaigns import melt_kg
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.orders import open_account, promise_kept, serve
from taphole.planner.best.queues.pins import pinned_run
from taphole.planner.best.queues.runs import ANY_NUMBER, next_pin, next_run, rewind
from taphole.planner.best.queues.shop import Shop
from taphole.planner.best.queues.state import State
from taphole.planner.best.tables import DUST, NONE

SPLIT_COST = 8.0
"""On top of any changeover. Without it, orders would be scattered for no gain."""
THIN_STORE_COST = 0.004
FULL_STORE_COST = 0.01
"""Both per kilogram and hour. Some stock gives the pours a choice of weights, and rides out a breakdown."""
THIN_FREE_WEIGHT = 0.9
"""Taken off an hour's weight, so that a thin store matters little near the horizon's end."""
UNPOURED_RISE, MOST_UNPOURED_RISE = 0.01, 0.2
"""Iron that is never poured gets dearer as it grows, so that the queues hold about what can be poured."""


@kernel
def run_machine(shop: Shop, draft: Draft, state: State, m: int) -> None:
    """Fill the machine's row of `supply_kg` and `parts`, as if each mould were poured on the day it is made."""
    terms, machine, cursor, run = shop.terms[0], shop.machines[m], state.cursors[m], state.runs[len(state.runs) - 1]
    rewind(shop, draft, state, m)
    for j in range(machine.first_pin, machine.end_pin):
        p = shop.pins[j].product
        open_account(shop.products[p], state.accounts[p])
        serve(shop, state, p, shop.products[p].stock, 0)
    for position in range(draft.lengths[m]):
        state.accounts[draft.lots[m, position].product].demand = NONE
    cost, kept, splits = 0.0, 0.0, 0
    for position in range(draft.lengths[m]):
        p = draft.lots[m, position].product
        splits += state.accounts[p].demand != NONE
        open_account(shop.products[p], state.accounts[p])
        serve(shop, state, p, shop.products[p].stock, 0)
    first_min = shop.worked_min[machine.clock, 0]
    for h in range(len(shop.hours)):
        closes, kg = shop.worked_min[machine.clock, h + 1], 0.0
        closes = min(closes, first_min + (closes - first_min + machine.buffer_min) * machine.pace)
        while True:
            awake = cursor.wake_min <= closes + DUST
            moulds = next_run(shop, draft, state, m, run, NONE, closes, ANY_NUMBER) if awake else 0
            pin = next_pin(shop, state, m) if moulds == 0 and machine.end_pin > machine.first_pin else NONE
            if pin != NONE:
                moulds = pinned_run(shop, draft, state, pin, run, NONE, closes, ANY_NUMBER)
            if moulds == 0:
                break
            kg += moulds * shop.products[run.product].iron_kg
            cost += terms.changeover * (run.change_min >= 0) - serve(
                shop, state, run.product, moulds, shop.hours[h].day
            )
            kept += promise_kept(shop, state, run)
        state.stored_kg[h] += kg - state.supply_kg[m, h]
        state.supply_kg[m, h] = kg
    part = state.parts[m]
    part.cost, part.steadiness, part.nudge = cost, -kept, SPLIT_COST * splits
    state.tally[0].work += 14 * len(shop.hours) + 20 * draft.lengths[m]


@kernel
def flow_cost(shop: Shop, draft: Draft, state: State) -> tuple[float, float]:
    """The cost of iron that is pigged, waits or is never poured; and a smaller charge for a thin or full store.

    Two stores are followed: one that pours the least that avoids pigging, and one that pours all it can.
    """
    terms, row = shop.terms[0], len(shop.machines)
    tolerance, per_margin = terms.tolerance_kg, 1 / terms.margin_kg
    sparing, lavish, high, low, pigged, backlog, risk = terms.stock_kg, terms.stock_kg, 0.0, 0.0, 0.0, 0.0, 0.0
    for h in range(len(shop.hours)):
        hour, stored = shop.hours[h], state.stored_kg[h]
        need = melt_kg(shop, draft, h) - state.supply_kg[row, h]
        sparing, high = sparing + stored, high + need
        poured = min(sparing, max(0.0, high - tolerance))
        sparing, high = sparing - poured, high - poured
        state.outlook[h].iron_loss = hour.weight * max(0.0, high - tolerance)
        pigged += hour.weight * max(0.0, high - tolerance)
        lavish, low = lavish + stored, low + need
        poured = min(lavish, max(0.0, low + tolerance))
        lavish, low = lavish - poured, low - poured
        high, low = (0.0, 0.0) if hour.ends_day else (min(high, tolerance), min(low, tolerance))
        thin = max(0.0, terms.margin_kg - 0.5 * (sparing + lavish))
        backlog += hour.backlog_cost * lavish
        risk += THIN_STORE_COST * (hour.weight - THIN_FREE_WEIGHT) * thin * thin * per_margin
        risk += FULL_STORE_COST * max(0.0, lavish - terms.store_kg)
    state.tally[0].work += 5 * len(shop.hours)
    unpoured = lavish * terms.iron_price * (1 + min(MOST_UNPOURED_RISE, UNPOURED_RISE * lavish * per_margin))
    return terms.pigged_kg * pigged + backlog + unpoured, risk
