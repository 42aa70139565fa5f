"""The conveyors. Each one's machines are paced together, so that it stays in its band until the orders run out."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.campaigns import melt_kg
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.heats import draw, iron_left, melt_anywhere
from taphole.planner.best.queues.orders import open_account, promise_kept, serve
from taphole.planner.best.queues.pins import due_pin, frozen_lots, pin_charge, pinned_run
from taphole.planner.best.queues.runs import ANY_NUMBER, next_pin, next_run, rewind, work_ahead
from taphole.planner.best.queues.shop import Band, Line, Shop
from taphole.planner.best.queues.state import Run, State
from taphole.planner.best.tables import DUST, NEVER, NONE

FINISH, LEVEL, TOP_UP = 0, 1, 2
"""An hour's turns: end the lots that are nearly done, even out the machines' work, and fill what room is left."""


@inlined
def _flasks_wanted(line: Line, band: Band, hint: float, left: int) -> int:
    even = min(band.most, max(band.least, left / max(1.0, band.open_hours))) if line.paced else band.most
    bent = even + hint * (band.most - band.least)
    # A hint under -1 may take the conveyor below its band, to leave iron for a heavy mould.
    return int(min(band.most, max(band.least * min(1.0, 2 + hint), bent)) + 0.5)


@inlined
def _most_work_first(state: State, line: Line) -> None:
    by_work, cursors = state.by_work, state.cursors
    for place in range(line.first_machine + 1, line.end_machine):
        m = by_work[place]
        while place > line.first_machine and cursors[by_work[place - 1]].work_min < cursors[m].work_min:
            by_work[place] = by_work[place - 1]
            place -= 1
        by_work[place] = m


@inlined
def _allowance(shop: Shop, draft: Draft, state: State, m: int, h: int, turn: int, level_min: float) -> int:
    """How many moulds a machine may make in each of an hour's three turns."""
    cursor, clock = state.cursors[m], shop.machines[m].clock
    p = draft.lots[m, cursor.position].product
    each_min = shop.products[p].moulding_min
    if turn == FINISH:
        # Its changeover then falls into this hour's spare time, and not into the next hour, which may have none.
        ends_min = max(shop.worked_min[clock, h], cursor.free_min) + cursor.left * each_min
        in_time = max(ends_min, cursor.next_change_min) < shop.worked_min[clock, h + 1]
        return cursor.left if cursor.pattern == p and cursor.position + 1 < draft.lengths[m] and in_time else 0
    return int((cursor.work_min - level_min) / each_min + 0.5) if turn == LEVEL else ANY_NUMBER


@kernel
def _follow_campaign(shop: Shop, draft: Draft, state: State, m: int, h: int) -> None:
    """Take up the first open lot that can be poured in this hour's campaign. None passes a frozen one."""
    cursor, frozen = state.cursors[m], frozen_lots(shop, draft, m) if len(shop.frozen) else 0
    cursor.position, cursor.left, cursor.wake_min = draft.lengths[m], 0, NEVER
    for position in range(draft.lengths[m]):
        if state.left[m, position]:
            product = shop.products[draft.lots[m, position].product]
            if not product.on_cupola or product.grade == draft.hints[h].campaign:
                cursor.position, cursor.left, cursor.wake_min = position, state.left[m, position], 0.0
                break
            if position < frozen:
                break
    state.tally[0].work += cursor.position


@kernel
def _furnace_iron(shop: Shop, draft: Draft, state: State, m: int, h: int) -> float:
    """The iron for a machine's lot. A heat is melted if there is not enough for one mould that it could make now."""
    cursor, clock = state.cursors[m], shop.machines[m].clock
    lot = draft.lots[m, cursor.position]
    product = shop.products[lot.product]
    kg = iron_left(state, product.grade, h)
    if kg + DUST >= product.iron_kg or lot.day > shop.hours[h].day or product.release_hour > h:
        return kg
    ready = max(cursor.free_min, shop.released_min[clock, product.release])
    if cursor.pattern != lot.product and not cursor.bare:
        ready = max(ready, cursor.next_change_min) + product.changeover_min
    ends = max(ready, shop.worked_min[clock, h]) + product.moulding_min - cursor.head_start_min
    closes = shop.worked_min[clock, h + 1]
    j = next_pin(shop, state, m)
    if j != NONE:
        closes = min(closes, max(shop.pins[j].clear_min, cursor.next_change_min))
    if ends <= closes + DUST:
        while kg + DUST < product.iron_kg and melt_anywhere(shop, state, product.grade, h):
            kg = iron_left(state, product.grade, h)
    return kg


@inlined
def _pour(shop: Shop, state: State, run: Run, h: int) -> None:
    product, row = shop.products[run.product], len(shop.machines)
    if product.on_cupola:
        state.supply_kg[row, h] += run.moulds * product.iron_kg
    else:
        draw(state, product.grade, h, run.moulds * product.iron_kg)
    part = state.parts[row]
    part.cost += shop.terms[0].changeover * (run.change_min >= 0)
    part.cost -= serve(shop, state, run.product, run.moulds, shop.hours[h].day)
    part.steadiness -= promise_kept(shop, state, run)
    state.tally[0].runs += state.tally[0].recording


@inlined
def _mould(shop: Shop, draft: Draft, state: State, m: int, h: int, most: int, room_kg: float) -> int:
    """One run of up to `most`, poured at once. `room_kg` is what the cupola gives the conveyors in this hour."""
    cursor, row = state.cursors[m], len(shop.machines)
    position, left, run = cursor.position, cursor.left, state.runs[state.tally[0].runs]
    product = shop.products[draft.lots[m, position].product]
    kg = room_kg - state.supply_kg[row, h] if product.on_cupola else _furnace_iron(shop, draft, state, m, h)
    if most * product.iron_kg > kg:
        most = int((kg + DUST) / product.iron_kg)
    closes = shop.worked_min[shop.machines[m].clock, h + 1]
    moulds = next_run(shop, draft, state, m, run, h, closes, most) if most > 0 else 0
    if moulds == 0:
        return 0
    _pour(shop, state, run, h)
    cursor.work_min -= moulds * product.moulding_min
    if shop.terms[0].cupola_grades > 1:
        state.left[m, position] = left - moulds
        if left == moulds:
            _follow_campaign(shop, draft, state, m, h)
    return moulds


@kernel
def _mould_before_pin(shop: Shop, draft: Draft, state: State, m: int, h: int, most: int, room_kg: float) -> int:
    flasks, closes = 0, shop.worked_min[shop.machines[m].clock, h + 1]
    while flasks < most and state.cursors[m].wake_min <= closes and state.tally[0].runs < len(state.runs) - 1:
        moulds = _mould(shop, draft, state, m, h, most - flasks, room_kg)
        if moulds == 0:
            break
        flasks += moulds
    return flasks


@kernel
def _mould_pins(shop: Shop, draft: Draft, state: State, m: int, h: int, most: int, room_kg: float) -> int:
    """The machine's pinned jobs of this hour, and what it makes before them. Give the flasks."""
    flasks, closes, row = 0, shop.worked_min[shop.machines[m].clock, h + 1], len(shop.machines)
    while flasks < most and state.tally[0].runs < len(state.runs) - 1:
        j = due_pin(shop, state, m, h)
        if j == NONE:
            break
        product = shop.products[shop.pins[j].product]
        wanted = min(most - flasks, pinned_run(shop, draft, state, j, state.runs[0], h, closes, 0))
        if wanted == 0 or (product.on_cupola and product.grade != draft.hints[h].campaign):
            break
        spare_kg = room_kg - wanted * product.iron_kg * product.on_cupola
        flasks += _mould_before_pin(shop, draft, state, m, h, most - flasks - wanted, spare_kg)
        kg = room_kg - state.supply_kg[row, h] if product.on_cupola else iron_left(state, product.grade, h)
        while not product.on_cupola and kg + DUST < product.iron_kg and melt_anywhere(shop, state, product.grade, h):
            kg = iron_left(state, product.grade, h)
        run = state.runs[state.tally[0].runs]
        wanted = int(min(wanted, (kg + DUST) / product.iron_kg))
        if wanted <= 0 or pinned_run(shop, draft, state, j, run, h, closes, wanted) == 0:
            break
        _pour(shop, state, run, h)
        flasks += run.moulds
    return flasks


@kernel
def _pins_first(shop: Shop, draft: Draft, state: State, h: int, room_kg: float) -> None:
    """Pinned jobs have the first call on the conveyors and on the iron."""
    for c in range(shop.terms[0].conveyors):
        store = state.stores[c]
        store.pinned = 0
        for m in range(shop.lines[c].first_machine, shop.lines[c].end_machine):
            store.pinned += _mould_pins(shop, draft, state, m, h, shop.bands[c, h].most - store.pinned, room_kg)


@inlined
def _fill(shop: Shop, draft: Draft, state: State, line: Line, band: Band, h: int, wanted: int, room_kg: float) -> int:
    for m in range(line.first_machine, line.end_machine):
        now = shop.worked_min[shop.machines[m].clock, h]
        state.cursors[m].work_min = work_ahead(shop, draft, m, state.cursors[m], now)
    _most_work_first(state, line)
    # The median, so that one machine that is down or overloaded does not stop the others.
    median = state.cursors[state.by_work[(line.first_machine + line.end_machine) // 2]]
    level_min, flasks = median.work_min * (1 - 1 / max(1.0, band.open_hours)), 0
    for turn in range(FINISH if line.end_machine - line.first_machine > 1 else TOP_UP, TOP_UP + 1):
        for place in range(line.first_machine, line.end_machine):
            m = state.by_work[place]
            cursor, closes = state.cursors[m], shop.worked_min[shop.machines[m].clock, h + 1]
            while flasks < wanted and cursor.wake_min <= closes + DUST and state.tally[0].runs < len(state.runs) - 1:
                most, position = (
                    min(wanted - flasks, _allowance(shop, draft, state, m, h, turn, level_min)),
                    cursor.position,
                )
                moulds = _mould(shop, draft, state, m, h, most, room_kg) if most > 0 else 0
                flasks += moulds
                # After the first turn a machine goes on to its next lot, or to the next heat.
                stays = cursor.position == position and (turn == LEVEL or len(shop.furnaces) == 0)
                if moulds == 0 or turn == FINISH or stays:
                    break
    return flasks


@kernel
def start_conveyors(shop: Shop, draft: Draft, state: State) -> None:
    terms, part = shop.terms[0], state.parts[len(shop.machines)]
    part.cost, part.steadiness, part.nudge = 0.0, 0.0, 0.0
    for p in range(terms.conveyor_products):
        open_account(shop.products[p], state.accounts[p])
    for c in range(terms.conveyors):
        state.stores[c].stock = 0
    for m in range(terms.conveyor_machines):
        rewind(shop, draft, state, m)
        state.by_work[m] = m
        for position in range(draft.lengths[m]):
            state.left[m, position] = draft.lots[m, position].moulds
            state.stores[shop.machines[m].line].stock += draft.lots[m, position].moulds
        for j in range(shop.machines[m].first_pin, shop.machines[m].end_pin):
            state.stores[shop.machines[m].line].stock += shop.pins[j].moulds
    state.tally[0].work += 5 * terms.conveyor_products


@kernel
def run_conveyors_hour(shop: Shop, draft: Draft, state: State, h: int, balance_kg: float) -> None:
    """Add the hour to the conveyors' row of `supply_kg` and `parts`. `balance_kg` includes the hour's melt."""
    terms, row, short = shop.terms[0], len(shop.machines), 0
    room_kg, promised_kg = balance_kg + terms.tolerance_kg, terms.promised_kg * (h == 0)
    if terms.cupola_grades > 1 and (h == 0 or draft.hints[h].campaign != draft.hints[h - 1].campaign):
        for m in range(terms.conveyor_machines):
            _follow_campaign(shop, draft, state, m, h)
    state.supply_kg[row, h] = 0.0
    if len(shop.pins):
        _pins_first(shop, draft, state, h, min(room_kg, terms.addable_kg if h == 0 else NEVER))
    for c in range(terms.conveyors):
        line, band, store, flasks = shop.lines[c], shop.bands[c, h], state.stores[c], state.stores[c].pinned
        wanted, kept_kg = _flasks_wanted(line, band, draft.hints[h].flasks, store.stock), promised_kg
        while store.stock and band.most:
            kg = min(room_kg - kept_kg, terms.addable_kg if h == 0 else NEVER)
            flasks += _fill(shop, draft, state, line, band, h, wanted - flasks, kg)
            state.tally[0].work += 26 * (line.end_machine - line.first_machine)
            if kept_kg == 0 or flasks >= min(wanted, band.least):
                break
            # When iron runs short, a stored mould can wait for the next hour. An empty flask cannot.
            wanted, kept_kg = min(wanted, band.least), 0.0
        store.stock -= flasks
        short += max(0, band.least - flasks)
    state.outlook[h].short_loss = shop.hours[h].weight * terms.short_flask * short
    state.parts[row].cost += state.outlook[h].short_loss
    if len(shop.pins) and h == len(shop.hours) - 1:
        state.parts[row].steadiness += pin_charge(shop, state, True)
    state.tally[0].work += 10


@kernel
def run_conveyors(shop: Shop, draft: Draft, state: State) -> None:
    """The whole horizon, with first call on the iron. Only where there are no furnaces."""
    start_conveyors(shop, draft, state)
    balance, tolerance = 0.0, shop.terms[0].tolerance_kg
    for h in range(len(shop.hours)):
        balance += melt_kg(shop, draft, h)
        run_conveyors_hour(shop, draft, state, h, balance)
        balance = 0.0 if shop.hours[h].ends_day else min(tolerance, balance - state.supply_kg[len(shop.machines), h])
