"""The order in which stored moulds are offered iron."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.shop import FLOOR, Shop
from taphole.planner.best.queues.state import State
from taphole.planner.best.queues.subset import sort_bins
from taphole.planner.best.tables import NEVER, NONE

# A bin's key is its heaviness, from 0 to 1, and these.
URGENCY = (8.0, 4.0, 1.0, 0.3)
"""By the days until it is due."""
PRIORITY_KEY = 3.0
FULL_STORE_KEY, BUSY_LINE_KEY = 1.0, 1.5
BUSY_SPARE_SHARE = 0.25
"""A line is busy when less than this share of its time is spare."""
PROMISED_KEY = 100.0


@inlined
def _pressure(shop: Shop, state: State, n: int, h: int) -> float:
    """How badly a line needs room in its store, for its machines to keep going."""
    line, store, spare = shop.lines[n], state.stores[n], NEVER
    if store.stock <= line.max_stock and (store.quick == 0 or store.stock + store.cooling <= line.flasks):
        return 0.0
    for m in range(line.first_machine, line.end_machine):
        clock = shop.machines[m].clock
        left_min = max(1.0, shop.worked_min[clock, len(shop.hours)] - shop.worked_min[clock, h])
        spare = min(spare, (left_min - 60 - state.cursors[m].work_min) / left_min)
    return FULL_STORE_KEY + BUSY_LINE_KEY * max(0.0, 1 - max(0.0, spare) / BUSY_SPARE_SHARE)


@kernel
def rank_bins(shop: Shop, draft: Draft, state: State, h: int) -> float:
    """Put the store in pouring order, and give the cupola's iron that is due today.

    Due work goes first, then a line that is out of room, then heavy moulds: light ones are kept for trim. At a
    furnace the lot's day has settled what is due, and heavy moulds first pack the heats best.
    """
    tally, hour, hint, bins = state.tally[0], shop.hours[h], draft.hints[h], state.bins
    for n in range(shop.terms[0].conveyors, len(shop.lines)):
        state.stores[n].pressure = _pressure(shop, state, n, h) + hint.lean * (shop.lines[n].kind == FLOOR)
    count, due_kg = 0, 0.0
    for place in range(tally.bins):
        p = bins[place].product
        product, account = shop.products[p], state.accounts[p]
        if account.stock == account.waiting:
            account.has_bin = False
            continue
        key = (1 - hint.lightness) * product.heaviness + draft.leanings[p].favour + state.stores[product.line].pressure
        if not product.on_cupola:
            key += PROMISED_KEY * (h == 0 and product.promised_pours > 0)
        elif account.demand < product.end_demand:
            demand = shop.demands[account.demand]
            days = max(0, demand.due_day - hour.day)
            key += URGENCY[days] if days < len(URGENCY) else 0.0
            if days == 0:
                due_kg += min(account.stock, demand.upto - account.poured) * product.iron_kg
            if days == 0 or hour.days_left == 1:
                key += PRIORITY_KEY * product.rank
        bins[count].key, bins[count].product = key, p
        count += 1
    tally.bins = count
    sort_bins(state)
    tally.work += 12 * count
    return due_kg


@kernel
def offer(shop: Shop, state: State, grade: int) -> None:
    """Let only moulds of this grade be chosen. With NONE, forget what was chosen as well."""
    for place in range(state.tally[0].bins):
        item = state.bins[place]
        product, account = shop.products[item.product], state.accounts[item.product]
        if grade == NONE:
            item.iron_kg, item.taken = product.iron_kg, 0
        item.moulds = account.stock - account.waiting - item.taken if product.grade == grade else 0
    state.tally[0].work += 2 * state.tally[0].bins
