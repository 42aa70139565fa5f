"""The stores of finished moulds: what enters them, and the limits on stock and flasks."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.orders import open_account
from taphole.planner.best.queues.pins import due_pin, pinned_run
from taphole.planner.best.queues.runs import ANY_NUMBER, next_run, note_cursor, rewind, take_back, work_ahead
from taphole.planner.best.queues.shop import NO_LIMIT, Shop
from taphole.planner.best.queues.state import State
from taphole.planner.best.tables import DUST, NONE

LATER_DAY_MIN = 1e7


@inlined
def add_stock(shop: Shop, state: State, p: int, moulds: int) -> None:
    product = shop.products[p]
    store = state.stores[product.line]
    state.accounts[p].stock += moulds
    store.stock += moulds
    if product.cooling_h == 0:
        store.quick += moulds


@inlined
def _give_bin(state: State, p: int) -> None:
    if not state.accounts[p].has_bin:
        state.accounts[p].has_bin = True
        state.bins[state.tally[0].bins].product = p
        state.tally[0].bins += 1


@kernel
def _put_aside(state: State, p: int, moulds: int, day: int) -> None:
    tally = state.tally[0]
    state.accounts[p].waiting += moulds
    for place in range(tally.waiting - 1, -1, -1):
        if state.waiting[place].product == p and state.waiting[place].day == day:
            state.waiting[place].moulds += moulds
            return
    entry = state.waiting[tally.waiting]
    entry.product, entry.moulds, entry.day = p, moulds, day
    tally.waiting += 1


@inlined
def _receive(shop: Shop, state: State, p: int, moulds: int, day: int, today: int) -> None:
    add_stock(shop, state, p, moulds)
    if day > today:
        _put_aside(state, p, moulds, day)
    else:
        _give_bin(state, p)


@kernel
def open_stores(shop: Shop, draft: Draft, state: State) -> None:
    terms, tally = shop.terms[0], state.tally[0]
    tally.bins, tally.waiting = 0, 0
    for n in range(terms.conveyors, len(shop.lines)):
        store = state.stores[n]
        store.stock, store.quick, store.cooling = 0, 0, shop.lines[n].cooling
        for h in range(len(shop.hours) if shop.lines[n].flasks < NO_LIMIT else 0):
            state.cooled[n, h] = shop.cooled[n, h]
    for p in range(terms.conveyor_products, len(shop.products)):
        open_account(shop.products[p], state.accounts[p])
        if shop.products[p].stock:
            _receive(shop, state, p, shop.products[p].stock, draft.leanings[p].stock_day, 0)
    for m in range(terms.conveyor_machines, len(shop.machines)):
        rewind(shop, draft, state, m)
    tally.work += 8 * (len(shop.products) - terms.conveyor_products)


@kernel
def begin_day(state: State, day: int) -> None:
    tally, kept = state.tally[0], 0
    for place in range(tally.waiting):
        entry = state.waiting[place]
        if entry.day <= day:
            state.accounts[entry.product].waiting -= entry.moulds
            _give_bin(state, entry.product)
        else:
            state.waiting[kept] = entry
            kept += 1
    tally.work += 3 * tally.waiting
    tally.waiting = kept


@kernel
def hold_back(shop: Shop, state: State, m: int, moulds: int) -> None:
    run = state.runs[state.cursors[m].last_run]
    _receive(shop, state, run.product, -moulds, run.day, shop.hours[run.hour].day)
    take_back(shop, state, m, moulds)
    state.tally[0].work += 40


@inlined
def _unpoured(shop: Shop, state: State, m: int) -> int:
    """Of the machine's last run, the moulds that are still in store."""
    run = state.runs[state.cursors[m].last_run]
    account = state.accounts[run.product]
    return run.moulds if run.day > shop.hours[run.hour].day else min(run.moulds, account.stock - account.waiting)


@kernel
def _idlest(shop: Shop, state: State, n: int, unpoured: bool) -> int:
    """The line's machine with the least work ahead that finished a mould this hour; or one that is still in store."""
    found = NONE
    for m in range(shop.lines[n].first_machine, shop.lines[n].end_machine):
        cursor = state.cursors[m]
        if cursor.last_run == NONE or (unpoured and _unpoured(shop, state, m) <= 0):
            continue
        if found == NONE or cursor.work_min < state.cursors[found].work_min:
            found = m
    return found


@kernel
def mould_hour(shop: Shop, draft: Draft, state: State, h: int) -> None:
    """Floor and hand machines make all that they have flasks for. What finds no room is taken back after the pour."""
    tally, today = state.tally[0], shop.hours[h].day
    for n in range(shop.terms[0].conveyors, len(shop.lines)):
        line, store = shop.lines[n], state.stores[n]
        store.most_stock = max(line.max_stock, store.stock)
        store.most_flasks = max(line.flasks, store.stock + store.cooling)
        if line.flasks < NO_LIMIT:
            store.cooling -= state.cooled[n, h]
        for m in range(line.first_machine, line.end_machine):
            cursor, clock = state.cursors[m], shop.machines[m].clock
            closes, cursor.last_run = shop.worked_min[clock, h + 1], NONE
            works = closes > shop.worked_min[clock, h]
            while works and tally.runs < len(state.runs) - 1:
                run, moulds = state.runs[tally.runs], 0
                if cursor.wake_min <= closes + DUST:
                    note_cursor(state, m, draft.lots[m, cursor.position].product, run)
                    moulds = next_run(shop, draft, state, m, run, h, closes, ANY_NUMBER)
                j = due_pin(shop, state, m, h) if moulds == 0 and len(shop.pins) else NONE
                if j != NONE:
                    moulds = pinned_run(shop, draft, state, j, run, h, closes, ANY_NUMBER)
                if moulds == 0:
                    break
                cursor.last_run = tally.runs
                tally.runs, tally.work = tally.runs + 1, tally.work + 15
                _receive(shop, state, run.product, run.moulds, run.day, today)
            cursor.work_min = work_ahead(shop, draft, m, cursor, closes)
            if cursor.last_run != NONE:
                # Work for a later day gives way first, and pinned work last.
                cursor.work_min += LATER_DAY_MIN * (state.runs[cursor.last_run].pin != NONE)
                cursor.work_min -= LATER_DAY_MIN * max(0, state.runs[cursor.last_run].day - today)
        while store.stock - store.quick + store.cooling > store.most_flasks:
            m = _idlest(shop, state, n, False)
            over = store.stock - store.quick + store.cooling - store.most_flasks
            hold_back(shop, state, m, min(over, state.runs[state.cursors[m].last_run].moulds))


@inlined
def _cooling_after_pour(shop: Shop, state: State, n: int) -> int:
    cooling = state.stores[n].cooling
    for place in range(state.tally[0].bins if shop.lines[n].flasks < NO_LIMIT else 0):
        product = shop.products[state.bins[place].product]
        if product.line == n and product.cooling_h > 0:
            cooling += state.bins[place].taken
    return cooling


@kernel
def make_room(shop: Shop, state: State) -> int:
    """Hold moulds back until every line is within its limits. Give a machine whose poured moulds are in the way."""
    for n in range(shop.terms[0].conveyors, len(shop.lines)):
        store = state.stores[n]
        most = min(store.most_stock, store.most_flasks - (_cooling_after_pour(shop, state, n) if store.quick else 0))
        while store.stock > most:
            m = _idlest(shop, state, n, True)
            if m == NONE:
                return _in_the_way(shop, state, n)
            hold_back(shop, state, m, min(store.stock - most, _unpoured(shop, state, m)))
    return NONE


@kernel
def _in_the_way(shop: Shop, state: State, n: int) -> int:
    """A machine that made poured moulds after others, if there is one."""
    for m in range(shop.lines[n].first_machine, shop.lines[n].end_machine):
        if state.cursors[m].last_run != NONE and state.runs[state.cursors[m].last_run].earlier != NONE:
            return m
    return _idlest(shop, state, n, False)


@kernel
def cool(shop: Shop, state: State, p: int, moulds: int, h: int) -> None:
    product = shop.products[p]
    if product.cooling_h == 0 or shop.lines[product.line].flasks == NO_LIMIT:
        return
    cold_at, low, high = (
        shop.hours[h].real_h + product.cooling_h,
        h,
        min(len(shop.hours), h + 2 + int(product.cooling_h)),
    )
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if shop.hours[middle].real_h < cold_at else (low, middle)
    state.stores[product.line].cooling += moulds
    if high < len(shop.hours):
        state.cooled[product.line, high] += moulds
