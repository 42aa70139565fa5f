"""One machine working through its queue. Every hard rule on machines is kept here."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.draft import Draft, lot_min
from taphole.planner.best.queues.shop import CONVEYOR, HAND, Machine, Shop
from taphole.planner.best.queues.state import Cursor, Run, State
from taphole.planner.best.tables import DUST, NEVER, NONE

ANY_NUMBER = 1 << 40
EDGE_MIN = 0.002
"""Rows are rounded, so a moment this near the turn of an hour could be read as either side of it."""
LEAST_WORK_MIN = 0.005
HELD_MIN = 0.5
"""A mould held back for want of room in store is finished this long into the next hour."""


@inlined
def next_gap(shop: Shop, machine: Machine, minute: float, length_min: float) -> float:
    for index in range(machine.first_stop, machine.end_stop):
        stop = shop.stops[index]
        if minute < stop.to_min and minute + length_min > stop.from_min + DUST:
            minute = stop.to_min
    return minute


@inlined
def next_stop(shop: Shop, machine: Machine, minute: float) -> float:
    for index in range(machine.first_stop, machine.end_stop):
        if shop.stops[index].to_min > minute:
            return shop.stops[index].from_min
    return NEVER


@inlined
def _holds_min(shop: Shop, draft: Draft, m: int, position: int) -> float:
    lot = draft.lots[m, position]
    product = shop.products[lot.product]
    if position + 1 < draft.lengths[m]:
        return lot_min(shop.machines[m], product, lot.moulds)
    return product.changeover_min + lot.moulds * product.moulding_min


@kernel
def rewind(shop: Shop, draft: Draft, state: State, m: int) -> None:
    machine, cursor = shop.machines[m], state.cursors[m]
    cursor.free_min, cursor.next_change_min = machine.free_min, machine.next_change_min
    cursor.head_start_min, cursor.pattern, cursor.bare = machine.head_start_min, machine.pattern, machine.bare
    cursor.position, cursor.last_run, cursor.stopped = 0, NONE, False
    cursor.left = draft.lots[m, 0].moulds if draft.lengths[m] else 0
    cursor.wake_min = 0.0 if draft.lengths[m] else NEVER
    cursor.later_min = 0.0
    for position in range(1, draft.lengths[m]):
        cursor.later_min += _holds_min(shop, draft, m, position)
    for j in range(machine.first_pin, machine.end_pin):
        state.pins[j].left = shop.pins[j].moulds


@inlined
def next_pin(shop: Shop, state: State, m: int) -> int:
    for j in range(shop.machines[m].first_pin, shop.machines[m].end_pin):
        if state.pins[j].left:
            return j
    return NONE


@kernel
def _clear_min(shop: Shop, state: State, m: int, p: int, h: int, change: float) -> float:
    """When a lot must leave its machine, or give up its pattern, for a pinned job."""
    machine, clear, j = shop.machines[m], NEVER, next_pin(shop, state, m)
    if j != NONE:
        clear = shop.pins[j].clear_min
        if change >= 0 and change + machine.between_changes_min > clear:
            return -NEVER
        if change < 0 and shop.pins[j].product != p:
            clear = max(clear, state.cursors[m].next_change_min)
    for other in range(len(shop.pins) if h != NONE and shop.products[p].has_pins else 0):
        pin = shop.pins[other]
        if pin.product == p and pin.machine != m and state.pins[other].left:
            clear = min(clear, shop.worked_min[machine.clock, pin.clear_hour])
    return clear


@inlined
def work_ahead(shop: Shop, draft: Draft, m: int, cursor: Cursor, now: float) -> float:
    """The minutes from `now` that the machine needs for its queue, and for the stops still to come."""
    if cursor.position >= draft.lengths[m]:
        return 0.0
    machine, p = shop.machines[m], draft.lots[m, cursor.position].product
    product, ready, next_change = shop.products[p], cursor.free_min, cursor.next_change_min
    if cursor.pattern != p and not cursor.bare:
        ready = max(ready, next_change) + product.changeover_min
        next_change = ready - product.changeover_min + machine.between_changes_min
    ends = max(now, ready) + cursor.left * product.moulding_min
    if cursor.position + 1 < draft.lengths[m]:
        ends = max(ends, next_change) + max(0.0, cursor.later_min)
    for index in range(machine.first_stop, machine.end_stop):
        stop = shop.stops[index]
        ends += max(0.0, stop.to_min - max(now, stop.from_min)) * (stop.from_min < ends)
    return ends - now


@kernel
def _pattern_free_min(shop: Shop, draft: Draft, state: State, m: int, p: int, h: int) -> float:
    """When a pattern can be taken from another machine; NEVER while that one is working on it."""
    account = state.accounts[p]
    other, clock = state.cursors[account.holder], shop.machines[m].clock
    in_hand = other.position < draft.lengths[account.holder] and draft.lots[account.holder, other.position].product == p
    pinned = next_pin(shop, state, account.holder) if len(shop.pins) else NONE
    in_hand = in_hand and (pinned == NONE or other.free_min < shop.pins[pinned].clear_min)
    if h != NONE and (account.run_hour == h or (in_hand and not other.stopped)):
        return NEVER
    if shop.machines[account.holder].clock == clock:
        return account.pattern_free_min
    return float(shop.worked_min[clock, account.pattern_free_hour])


@inlined
def next_run(shop: Shop, draft: Draft, state: State, m: int, run: Run, h: int, closes: float, most: int) -> int:
    """Make up to `most` moulds of the lot in hand that finish in hour `h`, by `closes`, and describe them.

    The rough model gives NONE for the hour: its moulds never wait, for room or for another machine.
    """
    machine, cursor = shop.machines[m], state.cursors[m]
    lot = draft.lots[m, cursor.position]
    p, product, account = lot.product, shop.products[lot.product], state.accounts[lot.product]
    released = shop.released_min[machine.clock, product.release]
    start, change, first_min = max(cursor.free_min, released), -1.0, product.moulding_min
    if cursor.pattern == p and (account.holder == m or machine.kind == HAND):
        first_min -= cursor.head_start_min
    elif machine.kind != HAND and not (cursor.bare and account.holder == NONE and product.release == 0):
        earliest = max(start, cursor.next_change_min)
        if account.holder != NONE and account.holder != m:
            earliest = max(earliest, _pattern_free_min(shop, draft, state, m, p, h))
            if earliest == NEVER:
                return 0
        change = next_gap(shop, machine, earliest, max(product.changeover_min, LEAST_WORK_MIN))
        start = change + product.changeover_min
    if lot.day > draft.lead_days[m]:
        start = max(start, shop.worked_min[machine.clock, shop.days[lot.day - draft.lead_days[m]].first_hour])
    if first_min < LEAST_WORK_MIN:
        first_min, most = LEAST_WORK_MIN, min(most, 1)
    if h != NONE:
        opens = shop.worked_min[machine.clock, h]
        if machine.kind == CONVEYOR:
            start = max(start, opens)
        elif start + first_min <= opens + EDGE_MIN:
            start = opens + HELD_MIN - first_min
    begins = next_gap(shop, machine, start, first_min)
    if len(shop.pins):
        clear = _clear_min(shop, state, m, p, h, change)
        if begins + first_min > clear + DUST:
            cursor.wake_min, cursor.stopped = 0.0, True
            return 0
        closes = min(closes, clear)
    if begins + first_min > closes + DUST or most <= 0:
        cursor.wake_min, cursor.stopped = begins + first_min, begins > start
        return 0
    spare_min = min(closes, next_stop(shop, machine, begins)) + DUST - begins - first_min
    moulds = min(most, cursor.left, 1 + int(max(0.0, spare_min) / product.moulding_min))
    run.machine, run.product, run.moulds, run.hour, run.day, run.pin = m, p, moulds, h, lot.day, NONE
    run.start_min, run.change_min = begins, change
    if change >= 0:
        cursor.next_change_min = change + machine.between_changes_min
    cursor.free_min = begins + first_min + (moulds - 1) * product.moulding_min
    cursor.pattern, cursor.head_start_min, cursor.bare, cursor.stopped = p, 0.0, False, False
    account.holder, account.run_hour = m, h
    account.pattern_free_min, account.pattern_free_hour = cursor.free_min, h + 1
    cursor.left -= moulds
    cursor.wake_min = cursor.free_min + product.moulding_min
    if cursor.left == 0:
        _next_lot(shop, draft, m, cursor)
    return moulds


@inlined
def _next_lot(shop: Shop, draft: Draft, m: int, cursor: Cursor) -> None:
    cursor.position += 1
    if cursor.position < draft.lengths[m]:
        cursor.left, cursor.wake_min = draft.lots[m, cursor.position].moulds, cursor.free_min
        cursor.later_min -= _holds_min(shop, draft, m, cursor.position)
    else:
        cursor.wake_min = NEVER


@inlined
def note_cursor(state: State, m: int, p: int, run: Run) -> None:
    """Before a run of this product, so that it can be taken back."""
    cursor, account = state.cursors[m], state.accounts[p]
    run.was_free_min, run.was_next_change_min = cursor.free_min, cursor.next_change_min
    run.was_head_start_min, run.was_pattern, run.was_bare = cursor.head_start_min, cursor.pattern, cursor.bare
    run.was_position, run.was_left, run.earlier = cursor.position, cursor.left, cursor.last_run
    run.was_later_min, run.was_holder = cursor.later_min, account.holder
    run.was_pattern_free_min, run.was_pattern_free_hour = account.pattern_free_min, account.pattern_free_hour


@kernel
def take_back(shop: Shop, state: State, m: int, moulds: int) -> None:
    """Undo the last `moulds` of the machine's last run."""
    cursor = state.cursors[m]
    run = state.runs[cursor.last_run]
    run.moulds -= moulds
    cursor.position, cursor.left, cursor.wake_min = run.was_position, run.was_left - run.moulds, 0.0
    cursor.later_min, cursor.stopped = run.was_later_min, False
    if run.pin != NONE:
        state.pins[run.pin].left += moulds
        cursor.left, cursor.wake_min = run.was_left, 0.0 if run.was_left else NEVER
    cursor.free_min -= moulds * shop.products[run.product].moulding_min
    if run.moulds == 0:
        account = state.accounts[run.product]
        cursor.free_min, cursor.next_change_min = run.was_free_min, run.was_next_change_min
        cursor.head_start_min, cursor.pattern, cursor.bare = run.was_head_start_min, run.was_pattern, run.was_bare
        cursor.last_run, account.holder = run.earlier, run.was_holder
        account.pattern_free_min, account.pattern_free_hour = run.was_pattern_free_min, run.was_pattern_free_hour
