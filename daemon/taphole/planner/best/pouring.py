"""The exact model of large and hand work: whole moulds, poured hour by hour into the iron that is left."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.orders import open_account, serve
from taphole.planner.best.records import DUST, HAND, LARGE, NEVER, NONE, SMALL, Bench, Draft, Shop
from taphole.planner.best.runs import rewind
from taphole.planner.best.store import add_stock, hold_back, make_room, mould_hour, rank_bins, withhold_fresh
from taphole.planner.best.subset import choose, sum_up

MID_DAY_SHARE = 0.4
"""Pour at least this far into the band, which leaves a margin for a mould that comes late."""
WARY_SHARE = 0.15
"""Of the tolerance: how far short of its aim a pour may fall sooner than count on an unfinished mould."""


@kernel
def _look_ahead(shop: Shop, bench: Bench) -> float:
    """Fill the outlook from the rough model's supply, and give all the iron that the store can be asked for."""
    tolerance, small_kg = shop.terms[0].tolerance_kg, bench.supply_kg[len(shop.machines)]
    total = shop.terms[0].stock_kg
    for h in range(len(shop.hours)):
        total += bench.stored_kg[h]
    supplied, floor, allowed, later = total, -tolerance, NEVER, 0.0
    for h in range(len(shop.hours) - 1, -1, -1):
        hour, outlook = shop.hours[h], bench.outlook[h]
        floor = -tolerance if hour.ends_day else floor
        outlook.floor_kg, outlook.allowed_kg, outlook.later_kg = floor, allowed, later
        need = hour.melt_kg - small_kg[h]
        floor, later = max(-tolerance, floor - need), later + need
        allowed = min(allowed, supplied) - need + (tolerance if h > 0 and shop.hours[h - 1].ends_day else 0.0)
        supplied -= bench.stored_kg[h]
    return float(total)


@inlined
def _wish(
    shop: Shop, draft: Draft, bench: Bench, h: int, need: float, poured: float, total: float
) -> tuple[float, float]:
    """The weights between which the hour's pour should lie. `need` would bring the balance to 0."""
    hour, outlook, tolerance = shop.hours[h], bench.outlook[h], shop.terms[0].tolerance_kg
    least, most, narrow = need - tolerance, need - outlook.floor_kg, 0.02 * tolerance
    if h == len(shop.hours) - 1:
        return most, most
    if draft.hints[h].aim != 0:
        aim = need - draft.hints[h].aim * tolerance
        return min(most, max(least, aim - tolerance / 4)), min(most, aim + tolerance / 4)
    low, high = least + 2 * tolerance * MID_DAY_SHARE, most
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
def _keep_promises(shop: Shop, bench: Bench, most: float) -> float:
    kg = 0.0
    for place in range(bench.tally[0].bins):
        item = bench.bins[place]
        fitting = int(max(0.0, most + DUST - kg) / item.iron_kg)
        item.taken = min(item.moulds, shop.products[item.product].promised_pours, fitting)
        item.moulds -= item.taken
        kg += item.taken * item.iron_kg
    return kg


@kernel
def _open_bins(shop: Shop, bench: Bench, h: int, most: float) -> float:
    """Start the hour's choice afresh, from what was promised for it. Give that weight."""
    for place in range(bench.tally[0].bins):
        item = bench.bins[place]
        item.iron_kg, item.moulds = shop.products[item.product].iron_kg, bench.accounts[item.product].stock
        item.taken = 0
    return _keep_promises(shop, bench, most) if h == 0 else 0.0


@kernel
def _top_up(bench: Bench, kg: float, low: float, high: float, patience: int) -> float:
    """Add to a choice of `kg`, to bring it from `low` to `high` or as near below as can be found. Give its weight."""
    bins, count, half = bench.bins, bench.tally[0].bins, len(bench.picks) // 2
    sum_up(bins, count)
    chosen, picks = choose(bench, count, low - kg, high - kg, patience)
    for index in range(half, half + picks):
        pick = bench.picks[index]
        bins[pick.bin].taken += pick.moulds
        bins[pick.bin].moulds -= pick.moulds
    return kg + chosen


@kernel
def _choose_pour(shop: Shop, bench: Bench, h: int, need: float, low: float, high: float) -> float:
    """Mark the hour's pour in the bins, and give its weight.

    A mould still on its machine may come late, and its iron would be pigged, so those in store are tried first.
    """
    terms, count, bins = shop.terms[0], bench.tally[0].bins, bench.bins
    least, room = need - terms.tolerance_kg, need - bench.outlook[h].floor_kg
    promised = _open_bins(shop, bench, h, room)
    most = min(room, promised + terms.addable_kg - bench.supply_kg[len(shop.machines), 0]) if h == 0 else room
    least, low, high = min(least, most), min(low, most), min(high, most)
    if h < len(shop.hours) - 1 and withhold_fresh(shop, bench, shop.hours[h].day):
        enough = max(least, low - WARY_SHARE * terms.tolerance_kg) - DUST
        kg = _top_up(bench, promised, low, high, 120)
        if kg < enough:
            for place in range(count):
                bins[place].moulds += bins[place].withheld
            kg = _top_up(bench, kg, low, high, 60)
        if kg >= enough:
            return kg
        _open_bins(shop, bench, h, room)
    kg = _top_up(bench, promised, low, high, 120)
    if kg < least - DUST and count and kg - promised < bins[0].rest_kg - DUST:
        kg = _top_up(bench, _open_bins(shop, bench, h, room), least, most, 1200)
    return kg


@inlined
def _move_taken(shop: Shop, bench: Bench, sign: int) -> None:
    for place in range(bench.tally[0].bins):
        if bench.bins[place].taken:
            add_stock(shop, bench, bench.bins[place].product, sign * bench.bins[place].taken)


@kernel
def _pour_hour(shop: Shop, draft: Draft, bench: Bench, h: int, need: float, poured: float, total: float) -> float:
    tally = bench.tally[0]
    large_before, hand_before = tally.large, tally.hand
    mould_hour(shop, draft, bench, shop.hours[h].opens_min)
    due_kg = rank_bins(shop, draft, bench, h)
    low, high = _wish(shop, draft, bench, h, need, poured, total)
    if due_kg > low and shop.hours[h].ends_day:
        high = need - bench.outlook[h].floor_kg
        low = min(due_kg, high)
    while True:
        kg = _choose_pour(shop, bench, h, need, low, high)
        _move_taken(shop, bench, -1)
        m = make_room(shop, bench, LARGE, large_before)
        if m == NONE:
            m = make_room(shop, bench, HAND, hand_before)
        if m == NONE:
            return kg
        # Its poured moulds were made after one that has no room, so choose again without them.
        _move_taken(shop, bench, 1)
        hold_back(shop, bench, m, bench.runs[bench.cursors[m].last_run].moulds)


@kernel
def _book_hour(shop: Shop, bench: Bench, h: int, first_run: int) -> float:
    """The cost of the hour's changeovers, less the gain from its pours."""
    tally, cost, kept = bench.tally[0], 0.0, first_run
    for index in range(first_run, tally.runs):
        run = bench.runs[index]
        if run.moulds:
            cost += shop.terms[0].changeover * (run.change_min >= 0)
            if tally.recording:
                bench.runs[kept] = run
                kept += 1
    tally.runs = kept
    for place in range(tally.bins):
        p, moulds = bench.bins[place].product, bench.bins[place].taken
        if moulds:
            cost -= serve(shop, shop.products[p], bench.accounts[p], moulds, shop.hours[h].day)
            if tally.recording and tally.pours < len(bench.pours):
                pour = bench.pours[tally.pours]
                pour.hour, pour.product, pour.moulds = h, p, moulds
                tally.pours += 1
    return cost


@kernel
def run_pouring(shop: Shop, draft: Draft, bench: Bench) -> float:
    """The exact cost of everything but the conveyor. The rough model's rows must be up to date."""
    terms, tally, small_kg = shop.terms[0], bench.tally[0], bench.supply_kg[len(shop.machines)]
    tally.bins, tally.large, tally.hand = 0, 0, 0
    for p in range(shop.groups[SMALL].end_product, len(shop.products)):
        open_account(shop.products[p], bench.accounts[p])
        bench.accounts[p].stock = 0
        if shop.products[p].stock:
            add_stock(shop, bench, p, shop.products[p].stock)
    for m in range(shop.groups[SMALL].end_machine, len(shop.machines)):
        rewind(shop, draft, bench, m)
    total, poured, balance, cost = _look_ahead(shop, bench), 0.0, 0.0, 0.0
    for h in range(len(shop.hours)):
        hour, first_run = shop.hours[h], tally.runs
        balance += hour.melt_kg - small_kg[h]
        kg = _pour_hour(shop, draft, bench, h, balance, poured, total)
        poured, balance = poured + kg, balance - kg
        pigged = balance - terms.tolerance_kg
        bench.outlook[h].iron_loss = hour.weight * terms.pigged_kg * pigged if pigged > 1e-4 else 0.0
        cost += bench.outlook[h].iron_loss + _book_hour(shop, bench, h, first_run)
        balance = 0.0 if hour.ends_day else min(terms.tolerance_kg, balance)
    tally.work += len(shop.hours) * (100 + 20 * len(shop.machines)) + 5 * len(shop.products)
    return cost
