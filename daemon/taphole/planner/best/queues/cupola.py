"""Pouring stored moulds into the iron that the conveyors leave of the cupola's."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.campaigns import melt_kg
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.shop import Shop
from taphole.planner.best.queues.state import State
from taphole.planner.best.queues.subset import top_up
from taphole.planner.best.tables import DUST, NEVER, NONE

MID_DAY_SHARE = 0.4
"""Pour at least this far into the band, which leaves a margin for a mould that comes late."""
WARY_SHARE = 0.15
"""Of the tolerance: how far short of its aim a pour may fall sooner than count on an unfinished mould."""
NARROW_SHARE = 0.02
"""Of the tolerance: the least width of a range to aim at."""
USUAL_STEPS, SECOND_STEPS, LAST_STEPS = 120, 60, 1200
"""How long to look for moulds that add up: at first, with the fresh ones as well, and before giving up on an hour."""


@kernel
def look_ahead(shop: Shop, draft: Draft, state: State) -> float:
    """Fill the outlook from the conveyors' row and the rough model. Give all the iron that the store can take."""
    tolerance, row, total = shop.terms[0].tolerance_kg, len(shop.machines), shop.terms[0].stock_kg
    for h in range(len(shop.hours)):
        total += state.stored_kg[h]
    supplied, floor, allowed, later = total, -tolerance, NEVER, 0.0
    for h in range(len(shop.hours) - 1, -1, -1):
        outlook = state.outlook[h]
        floor = -tolerance if shop.hours[h].ends_day or len(shop.furnaces) else floor
        outlook.floor_kg, outlook.allowed_kg, outlook.later_kg = floor, allowed, later
        need = melt_kg(shop, draft, h) - state.supply_kg[row, h]
        floor, later = max(-tolerance, floor - need), later + need
        allowed = min(allowed, supplied) - need + (tolerance if h > 0 and shop.hours[h - 1].ends_day else 0.0)
        supplied -= state.stored_kg[h]
    return total


@inlined
def wish(
    shop: Shop, draft: Draft, state: State, h: int, need: float, poured: float, total: float
) -> tuple[float, float]:
    """The weights between which the hour's pour should lie. `need` would bring the balance to 0."""
    hour, outlook, tolerance = shop.hours[h], state.outlook[h], shop.terms[0].tolerance_kg
    least, most, narrow = need - tolerance, need - outlook.floor_kg, NARROW_SHARE * tolerance
    if h == len(shop.hours) - 1:
        return most, most
    if draft.hints[h].aim != 0:
        aim = need - draft.hints[h].aim * tolerance
        return min(most, max(least, aim - tolerance / 4)), min(most, aim + tolerance / 4)
    low, high = least + 2 * tolerance * MID_DAY_SHARE, most
    if not shop.terms[0].one_iron:
        return min(most, low), most
    if hour.ends_day:
        # Each day's end forgives a balance, so spread the book's surplus or shortfall over the days left.
        aim = min(most, max(least, need + (total - poured - need - outlook.later_kg) / hour.days_left))
        width = max(narrow, min(aim - least, most - aim) / 2)
        low, high = aim - width, aim + width
    spare = outlook.allowed_kg - poured
    if low > spare:
        low, high = spare, max(spare, least) + (4 * narrow if hour.ends_day else tolerance)
    return min(most, max(least, low)), min(most, high)


@kernel
def _open_bins(shop: Shop, draft: Draft, state: State, h: int, most: float) -> float:
    """Start the hour's choice afresh, from what was promised for it. Give that weight."""
    kg, grade = 0.0, draft.hints[h].campaign
    for place in range(state.tally[0].bins):
        item = state.bins[place]
        product, account = shop.products[item.product], state.accounts[item.product]
        item.iron_kg, item.taken = product.iron_kg, 0
        item.moulds = account.stock - account.waiting if product.grade == grade else 0
        if h == 0:
            item.taken = min(item.moulds, product.promised_pours, int(max(0.0, most + DUST - kg) / item.iron_kg))
            item.moulds -= item.taken
            kg += item.taken * item.iron_kg
    return kg


@kernel
def _withhold_fresh(shop: Shop, state: State, day: int) -> int:
    """Set aside the moulds that are finished in this hour, unless they are due or have no room. Give their number."""
    bins, withheld = state.bins, 0
    for place in range(state.tally[0].bins):
        state.accounts[bins[place].product].fresh = 0
    for n in range(shop.terms[0].conveyors, len(shop.lines)):
        line, fresh = shop.lines[n], 0
        for has_room in (False, True):
            for m in range(line.first_machine, line.end_machine):
                index = state.cursors[m].last_run
                while index != NONE:
                    run = state.runs[index]
                    if has_room:
                        state.accounts[run.product].fresh += run.moulds
                    fresh, index = fresh + run.moulds, run.earlier
            if fresh == 0 or fresh > min(line.max_stock, line.flasks):
                break
    for place in range(state.tally[0].bins):
        item = bins[place]
        product, account = shop.products[item.product], state.accounts[item.product]
        due = account.demand < product.end_demand and shop.demands[account.demand].due_day <= day
        item.withheld = 0 if due else min(item.moulds, account.fresh)
        item.moulds -= item.withheld
        withheld += item.withheld
    return withheld


@kernel
def choose_pour(shop: Shop, draft: Draft, state: State, h: int, need: float, low: float, high: float) -> float:
    """Mark the hour's pour in the bins, and give its weight.

    A mould still on its machine may come late, and its iron would be pigged, so those in store are tried first.
    """
    terms, count, bins = shop.terms[0], state.tally[0].bins, state.bins
    least, room = need - terms.tolerance_kg, need - state.outlook[h].floor_kg
    promised = _open_bins(shop, draft, state, h, room)
    most = min(room, promised + terms.addable_kg - state.supply_kg[len(shop.machines), 0]) if h == 0 else room
    least, low, high = min(least, most), min(low, most), min(high, most)
    if h < len(shop.hours) - 1 and _withhold_fresh(shop, state, shop.hours[h].day):
        enough = max(least, low - WARY_SHARE * terms.tolerance_kg) - DUST
        kg = top_up(state, promised, low, high, USUAL_STEPS)
        if kg < enough:
            for place in range(count):
                bins[place].moulds += bins[place].withheld
            kg = top_up(state, kg, low, high, SECOND_STEPS)
        if kg >= enough:
            return kg
        _open_bins(shop, draft, state, h, room)
    kg = top_up(state, promised, low, high, USUAL_STEPS)
    if kg < least - DUST and count and kg - promised < bins[0].rest_kg - DUST:
        kg = top_up(state, _open_bins(shop, draft, state, h, room), least, most, LAST_STEPS)
    return kg
