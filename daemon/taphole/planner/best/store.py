"""The store of finished moulds: what enters it, in which order it is drawn on, and its limits."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.records import DUST, HAND, LARGE, NEVER, NONE, SMALL, Bench, Draft, Record, Shop
from taphole.planner.best.runs import ANY_NUMBER, next_run, remember, take_back, work_ahead
from taphole.planner.best.subset import sort_bins


@inlined
def add_stock(shop: Shop, bench: Bench, p: int, moulds: int) -> None:
    tally, account = bench.tally[0], bench.accounts[p]
    if not account.begun:  # Here it marks a product that has a bin.
        account.begun = 1
        bench.bins[tally.bins].product = p
        tally.bins += 1
    account.stock += moulds
    if shop.products[p].technology == LARGE:
        tally.large += moulds
    else:
        tally.hand += moulds


@kernel
def mould_hour(shop: Shop, draft: Draft, bench: Bench, opens: float) -> None:
    """Every large machine and crew makes all it can. What finds no room is taken back after the pour."""
    tally = bench.tally[0]
    for m in range(shop.groups[SMALL].end_machine, len(shop.machines)):
        cursor = bench.cursors[m]
        cursor.last_run = NONE
        while cursor.wake_min <= opens + 60 + DUST and tally.runs < len(bench.runs) - 1:
            run = bench.runs[tally.runs]
            remember(cursor, run)
            if next_run(shop, draft, m, cursor, run, opens, opens + 60, ANY_NUMBER) == 0:
                break
            cursor.last_run = tally.runs
            tally.runs += 1
            add_stock(shop, bench, run.product, run.moulds)
        cursor.work_min = work_ahead(shop, draft, m, cursor, opens + 60)


@inlined
def _pressure(shop: Shop, bench: Bench, technology: int, minutes_left: float) -> float:
    """How badly a technology whose store is full needs its machines to keep going."""
    spare_min = NEVER
    for m in range(len(shop.machines)):
        if shop.machines[m].technology == technology:
            spare_min = min(spare_min, minutes_left - 60 - bench.cursors[m].work_min)
    return 1 + 1.5 * max(0.0, 1 - max(0.0, spare_min) / (0.25 * minutes_left))


@inlined
def _urgency(days: int) -> float:
    return 8.0 if days <= 0 else 4.0 if days == 1 else 1.0 if days == 2 else 0.3 if days == 3 else 0.0


@kernel
def rank_bins(shop: Shop, draft: Draft, bench: Bench, h: int) -> float:
    """Put the store in pouring order, and give the iron that is due today.

    Due work goes first, then a technology that is out of room, then heavy moulds: light ones are kept for trim.
    """
    terms, tally, hour, hint, bins = shop.terms[0], bench.tally[0], shop.hours[h], draft.hints[h], bench.bins
    minutes_left = 60.0 * (len(shop.hours) - h)
    large = hint.lean + (_pressure(shop, bench, LARGE, minutes_left) if tally.large > terms.large_limit else 0.0)
    hand = _pressure(shop, bench, HAND, minutes_left) if tally.hand > terms.hand_limit else 0.0
    count, due_kg = 0, 0.0
    for place in range(tally.bins):
        p = bins[place].product
        product, account = shop.products[p], bench.accounts[p]
        if account.stock == 0:
            account.begun = 0
            continue
        key = (1 - hint.lightness) * product.heft + draft.favour[p] + (large if product.technology == LARGE else hand)
        if account.line < product.end_line:
            line = shop.lines[account.line]
            key += _urgency(line.due_day - hour.day)
            if line.due_day <= hour.day:
                due_kg += min(account.stock, line.upto - account.poured) * product.iron_kg
            if line.due_day <= hour.day or hour.days_left == 1:
                key += 3 * product.rank
        bins[count].key, bins[count].product = key, p
        count += 1
    tally.bins = count
    sort_bins(bins, count)
    tally.work += 12 * count
    return due_kg


@kernel
def withhold_fresh(shop: Shop, bench: Bench, day: int) -> int:
    """Set aside the moulds that are finished in this hour, unless they are due or have no room. Give their number."""
    terms, bins, large, hand, withheld = shop.terms[0], bench.bins, 0, 0, 0
    for place in range(bench.tally[0].bins):
        bench.accounts[bins[place].product].fresh = 0
    for m in range(shop.groups[SMALL].end_machine, len(shop.machines)):
        index = bench.cursors[m].last_run
        while index != NONE:
            run, is_large = bench.runs[index], shop.machines[m].technology == LARGE
            bench.accounts[run.product].fresh += run.moulds
            large, hand, index = large + run.moulds * is_large, hand + run.moulds * (not is_large), run.earlier
    for place in range(bench.tally[0].bins):
        item = bins[place]
        product, account = shop.products[item.product], bench.accounts[item.product]
        due = account.line < product.end_line and shop.lines[account.line].due_day <= day
        has_room = large <= terms.large_limit if product.technology == LARGE else hand <= terms.hand_limit
        item.withheld = min(item.moulds, account.fresh) if has_room and not due else 0
        item.moulds -= item.withheld
        withheld += item.withheld
    return withheld


@inlined
def _over(terms: Record, tally: Record, technology: int, before: int) -> int:
    if technology == LARGE:
        return int(tally.large - max(terms.large_limit, before))
    return int(tally.hand - max(terms.hand_limit, before))


@kernel
def _idlest(shop: Shop, bench: Bench, technology: int, unpoured: bool) -> int:
    """The machine with the least work ahead that finished a mould this hour; with `unpoured`, one still in store."""
    found = NONE
    for m in range(shop.groups[SMALL].end_machine, len(shop.machines)):
        cursor = bench.cursors[m]
        if shop.machines[m].technology != technology or cursor.last_run == NONE:
            continue
        if unpoured:
            fits = bench.accounts[bench.runs[cursor.last_run].product].stock > 0
        else:
            fits = bench.runs[cursor.last_run].earlier != NONE
        if fits and (found == NONE or cursor.work_min < bench.cursors[found].work_min):
            found = m
    return found


@kernel
def make_room(shop: Shop, bench: Bench, technology: int, before: int) -> int:
    """Hold moulds back until the store is within its limit. Give a machine whose poured moulds are in the way."""
    while _over(shop.terms[0], bench.tally[0], technology, before) > 0:
        over = _over(shop.terms[0], bench.tally[0], technology, before)
        m = _idlest(shop, bench, technology, True)
        if m == NONE:
            return _idlest(shop, bench, technology, False)
        run = bench.runs[bench.cursors[m].last_run]
        hold_back(shop, bench, m, min(over, run.moulds, bench.accounts[run.product].stock))
    return NONE


@kernel
def hold_back(shop: Shop, bench: Bench, m: int, moulds: int) -> None:
    add_stock(shop, bench, bench.runs[bench.cursors[m].last_run].product, -moulds)
    take_back(shop, bench, m, moulds)
    bench.tally[0].work += 40
