"""Pouring stored moulds from furnaces, and deciding when they are worth a heat.

A grade is melted as soon as that adds no heat to those that its day's moulds need anyway. It is melted sooner when
the day's heats are running out, or when its moulds stand in the machines' way.
"""

import math

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.bins import offer
from taphole.planner.best.queues.draft import NO_HEAT, Draft
from taphole.planner.best.queues.heats import changes_grade, draw, heat_start, iron_left, melt
from taphole.planner.best.queues.shop import Shop
from taphole.planner.best.queues.state import Call, State
from taphole.planner.best.queues.subset import top_up
from taphole.planner.best.tables import DUST, NEVER, NONE

PACKING_STEPS = 40
HINTED_WORTH, TIMELY_WORTH = 1e12, 1e9
"""Large enough to outweigh any cost, in this order."""
UNHURRIED_SHARE = 0.001
"""While the day has heats to spare, the cost of delay only breaks ties."""
NOT_DUE_SHARE = 0.01
"""Of a mould's gain: what a day's delay is taken to cost before it is due."""


@kernel
def _weigh_store(shop: Shop, state: State, h: int) -> bool:
    """Fill each grade's call from the moulds that are not yet chosen. Say if there are any."""
    day, found = shop.hours[h].day, False
    for grade in range(len(state.calls)):
        call = state.calls[grade]
        call.ready_kg, call.lightest_kg, call.delay_cost, call.blocking = 0.0, NEVER, 0.0, False
    for place in range(state.tally[0].bins):
        item = state.bins[place]
        product, account = shop.products[item.product], state.accounts[item.product]
        moulds = account.stock - account.waiting - item.taken
        if moulds <= 0 or product.on_cupola or account.demand >= product.end_demand:
            continue
        call, demand, store = state.calls[product.grade], shop.demands[account.demand], state.stores[product.line]
        call.ready_kg, found = call.ready_kg + moulds * product.iron_kg, True
        call.lightest_kg = min(call.lightest_kg, product.iron_kg)
        call.delay_cost += moulds * NOT_DUE_SHARE * demand.gain
        if demand.due_day <= day:
            waits = demand.wait_weight * demand.wait_share * (shop.days[day].date - demand.pour_by + 1)
            call.delay_cost += moulds * demand.late_cost + max(0.0, waits)
        call.blocking |= store.stock >= store.most_stock or store.stock + store.cooling >= store.most_flasks
    state.tally[0].work += 6 * state.tally[0].bins + 2 * len(state.calls)
    return found


@kernel
def _weigh_queues(shop: Shop, draft: Draft, state: State, h: int) -> None:
    """Add to the calls what the machines will mould for today in time for its last heat."""
    day, last_min = shop.hours[h].day, 0.0
    for grade in range(len(state.calls)):
        state.calls[grade].coming_kg = 0.0
    for f in range(len(shop.furnaces)):
        last_min = max(last_min, shop.last_heat_min[f, day])
    end_hour = max(h + 1, min(shop.days[day + 1].first_hour, math.ceil((last_min - shop.hours[0].opens_min) / 60)))
    for m in range(len(shop.machines)):
        cursor, clock = state.cursors[m], shop.machines[m].clock
        minutes = shop.worked_min[clock, end_hour] - min(cursor.free_min, shop.worked_min[clock, h + 1])
        minutes = min(minutes, shop.worked_min[clock, end_hour] - shop.worked_min[clock, h]) * (end_hour > h + 1)
        for position in range(cursor.position, draft.lengths[m]):
            lot = draft.lots[m, position]
            product = shop.products[lot.product]
            minutes -= product.changeover_min * (position > cursor.position or cursor.pattern != lot.product)
            if lot.day > day or minutes <= 0:
                break
            moulds = min(
                cursor.left if position == cursor.position else lot.moulds, int(minutes / product.moulding_min)
            )
            state.calls[product.grade].coming_kg += moulds * product.iron_kg
            minutes -= max(1, moulds) * product.moulding_min
            state.tally[0].work += 5


@inlined
def _heats_for(kg: float, capacity_kg: float) -> int:
    return math.ceil((kg - DUST) / capacity_kg) if kg > DUST else 0


@kernel
def _is_hurried(shop: Shop, state: State, h: int) -> bool:
    """The furnaces have no heat to spare today."""
    hour, possible, capacity_kg, wanted = shop.hours[h], 0, 0.0, 0
    for f in range(len(shop.furnaces)):
        furnace = shop.furnaces[f]
        length = furnace.heat_min + furnace.grade_change_min
        begins = max(state.melters[f].free_min, hour.opens_min + 60 - length)
        heats = max(0, int((shop.last_heat_min[f, hour.day] - begins + DUST) / length))
        possible, capacity_kg = possible + heats, capacity_kg + heats * furnace.capacity_kg
    for grade in range(shop.terms[0].cupola_grades, len(state.calls) if possible else 0):
        wanted += _heats_for(state.calls[grade].ready_kg + state.calls[grade].coming_kg, capacity_kg / possible)
    return wanted >= possible


@inlined
def _adds_no_heat(call: Call, capacity_kg: float) -> bool:
    all_kg = call.ready_kg + call.coming_kg
    return call.ready_kg >= capacity_kg or _heats_for(call.coming_kg, capacity_kg) < _heats_for(all_kg, capacity_kg)


@inlined
def _can_pour(shop: Shop, state: State, f: int, grade: int, h: int) -> bool:
    """A mould that no furnace can fill alone is worth a heat that waits for a second."""
    lightest_kg = state.calls[grade].lightest_kg
    if lightest_kg <= shop.furnaces[f].capacity_kg + iron_left(state, grade, h) + DUST:
        return True
    for other in range(len(shop.furnaces)):
        if shop.melts[other, grade] and lightest_kg <= shop.furnaces[other].capacity_kg:
            return False
    return True


@kernel
def _next_heat(shop: Shop, state: State, h: int, hinted: int) -> tuple[int, int]:
    """The furnace and grade that are most worth a heat now, or NONE."""
    terms, hurried, best, best_furnace, best_grade = shop.terms[0], _is_hurried(shop, state, h), -NEVER, NONE, NONE
    for grade in range(terms.cupola_grades, len(state.calls)):
        call = state.calls[grade]
        for f in range(len(shop.furnaces) if call.ready_kg > 0 else 0):
            furnace = shop.furnaces[f]
            timely = _adds_no_heat(call, furnace.capacity_kg)
            if not (timely or hurried or call.blocking or grade == hinted):
                continue
            if heat_start(shop, state, f, grade, h) == NEVER or not _can_pour(shop, state, f, grade, h):
                continue
            worth = (
                call.delay_cost * min(1.0, furnace.capacity_kg / call.ready_kg) * (1 if hurried else UNHURRIED_SHARE)
            )
            worth -= (terms.grade_change + furnace.grade_change_min) * changes_grade(state, f, grade)
            worth -= terms.pigged_kg * max(0.0, furnace.min_kg - call.ready_kg - call.coming_kg)
            worth += HINTED_WORTH * (grade == hinted) + TIMELY_WORTH * timely
            if worth > best:
                best, best_furnace, best_grade = worth, f, grade
    state.tally[0].work += 8 * len(state.calls) * len(shop.furnaces)
    return best_furnace, best_grade


@kernel
def _pour_grade(shop: Shop, state: State, grade: int, h: int) -> bool:
    """Say if anything was poured."""
    kg = iron_left(state, grade, h)
    if kg + DUST < state.calls[grade].lightest_kg:
        return False
    offer(shop, state, grade)
    draw(state, grade, h, top_up(state, 0.0, kg, kg, PACKING_STEPS))
    return True


@inlined
def _any_free(shop: Shop, state: State, h: int) -> bool:
    hour = shop.hours[h]
    for f in range(len(shop.furnaces)):
        in_time = state.melters[f].free_min + shop.furnaces[f].heat_min <= hour.opens_min + 60 + DUST
        if in_time and shop.last_heat_min[f, hour.day] > hour.opens_min:
            return True
    return False


@kernel
def pour_from_furnaces(shop: Shop, draft: Draft, state: State, h: int) -> None:
    """Mark the hour's pours in the bins, and melt for them."""
    hinted, changed = draft.hints[h].heat, False
    if not _weigh_store(shop, state, h):
        return
    for grade in range(shop.terms[0].cupola_grades, len(state.calls) if state.tally[0].heats else 0):
        if state.calls[grade].ready_kg > 0:
            changed |= _pour_grade(shop, state, grade, h)
    if hinted == NO_HEAT or not _any_free(shop, state, h):
        return
    _weigh_queues(shop, draft, state, h)
    while not changed or _weigh_store(shop, state, h):
        f, grade = _next_heat(shop, state, h, hinted)
        if f == NONE:
            return
        melt(shop, state, f, grade, h)
        changed, hinted = _pour_grade(shop, state, grade, h), NONE
        if not _any_free(shop, state, h):
            return
