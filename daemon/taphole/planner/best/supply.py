"""The rough model of large and hand work: moulds as a flow of iron, poured in any fraction.

It is some thirty times quicker than the exact one, and smooth where that one jumps.
"""

from taphole.planner.best.kernel import kernel
from taphole.planner.best.orders import open_account, promise_kept, serve
from taphole.planner.best.records import DUST, NEVER, Bench, Draft, Shop
from taphole.planner.best.runs import ANY_NUMBER, next_run, rewind

SPLIT_COST = 8.0
"""On top of any changeover. Without it, orders would be scattered for no gain."""
THIN_STORE_COST = 0.002
FULL_STORE_COST = 0.01
"""Both per kilogram and hour. Some stock gives the pours a choice of weights, and rides out a breakdown."""


@kernel
def run_machine(shop: Shop, draft: Draft, bench: Bench, m: int) -> None:
    """Fill the machine's row of `supply_kg` and `parts`, as if each mould were poured on the day it is made."""
    terms, machine, cursor, run = shop.terms[0], shop.machines[m], bench.cursors[m], bench.runs[len(bench.runs) - 1]
    rewind(shop, draft, bench, m)
    for position in range(draft.lengths[m]):
        bench.accounts[draft.lots[m, position].product].line = -1
    cost, kept, splits = 0.0, 0.0, 0
    for position in range(draft.lengths[m]):
        p = draft.lots[m, position].product
        product, account = shop.products[p], bench.accounts[p]
        splits += account.line >= 0
        open_account(product, account)
        serve(shop, product, account, product.stock, shop.hours[0].day)
    first_min = shop.hours[0].opens_min
    for h in range(len(shop.hours)):
        hour, kg = shop.hours[h], 0.0
        closes = hour.opens_min + 60
        closes = min(closes, first_min + (closes - first_min + machine.buffer_min) * machine.pace)
        while cursor.wake_min <= closes + DUST:
            moulds = next_run(shop, draft, m, cursor, run, -NEVER, closes, ANY_NUMBER)
            if moulds == 0:
                break
            product, account = shop.products[run.product], bench.accounts[run.product]
            kg += moulds * product.iron_kg
            cost += terms.changeover * (run.change_min >= 0) - serve(shop, product, account, moulds, hour.day)
            kept += promise_kept(shop, product, account, run)
        bench.stored_kg[h] += kg - bench.supply_kg[m, h]
        bench.supply_kg[m, h] = kg
    if machine.head_start_min > 0 and not (draft.lengths[m] and draft.lots[m, 0].product == machine.pattern):
        kept -= terms.moved_job
    part = bench.parts[m]
    part.cost, part.steadiness, part.clutter = cost, -kept, SPLIT_COST * splits
    bench.tally[0].work += 14 * len(shop.hours) + 20 * draft.lengths[m]


@kernel
def flow_cost(shop: Shop, bench: Bench) -> tuple[float, float]:
    """The cost of pigged and unpourable iron, and a smaller charge for a store that runs thin or full.

    Two stores are followed: one that pours the least that avoids pigging, and one that pours all it can.
    """
    terms, small_kg = shop.terms[0], bench.supply_kg[len(shop.machines)]
    tolerance = terms.tolerance_kg
    sparing, lavish, high, low, pigged, risk = terms.stock_kg, terms.stock_kg, 0.0, 0.0, 0.0, 0.0
    for h in range(len(shop.hours)):
        hour = shop.hours[h]
        need = hour.melt_kg - small_kg[h]
        sparing, high = sparing + bench.stored_kg[h], high + need
        poured = min(sparing, max(0.0, high - tolerance))
        sparing, high = sparing - poured, high - poured
        bench.outlook[h].iron_loss = hour.weight * max(0.0, high - tolerance)
        pigged += bench.outlook[h].iron_loss
        lavish, low = lavish + bench.stored_kg[h], low + need
        poured = min(lavish, max(0.0, low + tolerance))
        lavish, low = lavish - poured, low - poured
        high, low = (0.0, 0.0) if hour.ends_day else (min(high, tolerance), min(low, tolerance))
        stock = 0.5 * (sparing + lavish)
        thin = max(0.0, terms.margin_kg - stock)
        risk += THIN_STORE_COST * (hour.weight - 0.9) * thin * thin / terms.margin_kg * 2
        risk += FULL_STORE_COST * max(0.0, lavish - terms.store_kg)
    bench.tally[0].work += 5 * len(shop.hours)
    # Rising, so that the queues hold about what can be poured, and no more.
    unpoured = lavish * terms.iron_price * (1 + min(0.2, 0.01 * lavish / terms.margin_kg))
    return terms.pigged_kg * pigged + unpoured, risk
