"""The exact model: whole moulds, made and poured hour by hour. Whatever the draft, the result keeps every rule."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.bins import offer, rank_bins
from taphole.planner.best.queues.campaigns import melt_kg, starts_campaign
from taphole.planner.best.queues.conveyors import run_conveyors_hour, start_conveyors
from taphole.planner.best.queues.cupola import choose_pour, look_ahead, wish
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.furnaces import pour_from_furnaces
from taphole.planner.best.queues.heats import expire, light_furnaces, mark_melting, undo_melting
from taphole.planner.best.queues.orders import promise_kept, serve
from taphole.planner.best.queues.pins import pin_charge
from taphole.planner.best.queues.shop import Shop
from taphole.planner.best.queues.state import State
from taphole.planner.best.queues.store import add_stock, begin_day, cool, hold_back, make_room, mould_hour, open_stores
from taphole.planner.best.tables import NONE

LEAST_PIGGED_KG = 1e-4


@inlined
def _move_taken(shop: Shop, state: State, sign: int) -> None:
    for place in range(state.tally[0].bins):
        if state.bins[place].taken:
            add_stock(shop, state, state.bins[place].product, sign * state.bins[place].taken)


@kernel
def _pour_hour(shop: Shop, draft: Draft, state: State, h: int, need: float, poured: float, total: float) -> float:
    """Mould, and pour from store. Give what that takes from the cupola."""
    mould_hour(shop, draft, state, h)
    due_kg, kg = rank_bins(shop, draft, state, h), 0.0
    low, high = wish(shop, draft, state, h, need, poured, total)
    if due_kg > low and shop.hours[h].ends_day:
        high = need - state.outlook[h].floor_kg
        low = min(due_kg, high)
    mark_melting(shop, state)
    while True:
        if shop.terms[0].has_cupola:
            kg = choose_pour(shop, draft, state, h, need, low, high)
        else:
            offer(shop, state, NONE)
        if len(shop.furnaces):
            pour_from_furnaces(shop, draft, state, h)
        _move_taken(shop, state, -1)
        m = make_room(shop, state)
        if m == NONE:
            return kg
        # Its poured moulds were made after one that has no room, so choose again without them.
        _move_taken(shop, state, 1)
        undo_melting(shop, state)
        hold_back(shop, state, m, state.runs[state.cursors[m].last_run].moulds)


@kernel
def _book_hour(shop: Shop, state: State, h: int, first_run: int) -> float:
    """The cost of the hour's changeovers, less the gain from its pours."""
    tally, cost, kept = state.tally[0], 0.0, first_run
    for index in range(first_run, tally.runs):
        run = state.runs[index]
        if run.moulds:
            cost += shop.terms[0].changeover * (run.change_min >= 0)
            tally.steadiness -= promise_kept(shop, state, run)
            if tally.recording:
                state.runs[kept] = run
                kept += 1
    tally.runs = kept
    for place in range(tally.bins):
        p, moulds = state.bins[place].product, state.bins[place].taken
        if moulds:
            cost -= serve(shop, state, p, moulds, shop.hours[h].day)
            cool(shop, state, p, moulds, h)
            if tally.recording:
                pour = state.pours[tally.pours]
                pour.hour, pour.product, pour.moulds = h, p, moulds
                tally.pours += 1
    return cost


@kernel
def run_exactly(shop: Shop, draft: Draft, state: State) -> float:
    """The cost of all but the conveyors. With furnaces it runs those too; without, their row must be up to date."""
    terms, row = shop.terms[0], len(shop.machines)
    if len(shop.furnaces):
        start_conveyors(shop, draft, state)
    light_furnaces(shop, state)
    open_stores(shop, draft, state)
    total, poured, balance, cost = look_ahead(shop, draft, state), 0.0, 0.0, 0.0
    for h in range(len(shop.hours)):
        hour = shop.hours[h]
        balance += melt_kg(shop, draft, h)
        if len(shop.furnaces) and terms.conveyors:
            run_conveyors_hour(shop, draft, state, h, balance)
        balance, first_run = balance - state.supply_kg[row, h], state.tally[0].runs
        kg = _pour_hour(shop, draft, state, h, balance, poured, total)
        poured, balance = poured + kg, balance - kg
        pigged = balance - terms.tolerance_kg
        state.outlook[h].iron_loss = hour.weight * terms.pigged_kg * pigged if pigged > LEAST_PIGGED_KG else 0.0
        cost += state.outlook[h].iron_loss + terms.grade_change * starts_campaign(shop, draft, h)
        cost += _book_hour(shop, state, h, first_run)
        if state.tally[0].heats:
            cost += expire(shop, state, h)
        balance = 0.0 if hour.ends_day else min(terms.tolerance_kg, balance)
        if hour.ends_day:
            begin_day(state, hour.day + 1)
    if len(shop.pins):
        state.tally[0].steadiness += pin_charge(shop, state, False)
    state.tally[0].work += len(shop.hours) * (90 + 15 * (len(shop.machines) - terms.conveyor_machines))
    return cost
