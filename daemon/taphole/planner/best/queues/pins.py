"""Pinned jobs. They are in no queue: each breaks into its machine's queue when its time comes."""

from taphole.planner.best.kernel import kernel
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.runs import (
    EDGE_MIN,
    HELD_MIN,
    LEAST_WORK_MIN,
    next_gap,
    next_pin,
    next_stop,
    note_cursor,
)
from taphole.planner.best.queues.shop import CONVEYOR, HAND, Shop
from taphole.planner.best.queues.state import Run, State
from taphole.planner.best.tables import DUST, NEVER, NONE

ON_TIME_MIN = 0.9
DELAY_SHARE, UNMADE_SHARE = 0.5, 0.5
"""Of the charge for a pin that is not kept: the most that is added for its delay, and for its unmade moulds."""
HALF_DELAY_MIN = 240.0


@kernel
def due_pin(shop: Shop, state: State, m: int, h: int) -> int:
    """The machine's next pinned job, if its time has come and no earlier one needs its pattern."""
    j = next_pin(shop, state, m)
    if j == NONE:
        return NONE
    pin = shop.pins[j]
    if pin.start_min >= shop.worked_min[shop.machines[m].clock, h + 1]:
        return NONE
    for other in range(len(shop.pins)):
        if shop.pins[other].product == pin.product and shop.pins[other].turn < pin.turn and state.pins[other].left:
            return NONE
    return j


@kernel
def _pattern_free_min(shop: Shop, state: State, m: int, p: int, h: int) -> float:
    account, clock = state.accounts[p], shop.machines[m].clock
    if account.holder == NONE or account.holder == m or (h == NONE and account.run_hour != NONE):
        return 0.0
    if h != NONE and account.run_hour == h:
        return NEVER
    if shop.machines[account.holder].clock == clock:
        return account.pattern_free_min
    unused = account.run_hour == NONE and not shop.machines[account.holder].changing
    return 0.0 if unused else float(shop.worked_min[clock, account.pattern_free_hour])


@kernel
def pinned_run(shop: Shop, draft: Draft, state: State, j: int, run: Run, h: int, closes: float, most: int) -> int:
    """What `next_run` does for a lot. With `most` at 0, it only says how many moulds there is time for."""
    pin, progress = shop.pins[j], state.pins[j]
    m, p = pin.machine, pin.product
    machine, cursor, product, account = shop.machines[m], state.cursors[m], shop.products[p], state.accounts[p]
    start, change, first_min = max(cursor.free_min, pin.clear_min), -1.0, product.moulding_min
    if cursor.pattern == p and (account.holder == m or machine.kind == HAND):
        first_min -= cursor.head_start_min
    elif machine.kind != HAND and not (cursor.bare and account.holder == NONE and product.release == 0):
        earliest = max(start, cursor.next_change_min, _pattern_free_min(shop, state, m, p, h))
        change = next_gap(shop, machine, earliest, max(product.changeover_min, LEAST_WORK_MIN))
        start = change + product.changeover_min
    fitting = progress.left if first_min >= LEAST_WORK_MIN else 1
    start, first_min = max(start, pin.start_min), max(first_min, LEAST_WORK_MIN)
    soonest = next_gap(shop, machine, start, first_min)
    if h != NONE:
        opens = shop.worked_min[machine.clock, h]
        if machine.kind == CONVEYOR:
            start, soonest = max(start, opens), opens if soonest < opens < soonest + first_min else soonest
        elif start + first_min <= opens + EDGE_MIN:
            start = opens + HELD_MIN - first_min
    begins = next_gap(shop, machine, start, first_min)
    if begins + first_min > closes + DUST:
        return 0
    spare_min = min(closes, next_stop(shop, machine, begins)) + DUST - begins - first_min
    moulds = min(fitting, 1 + int(max(0.0, spare_min) / product.moulding_min))
    if most == 0:
        return moulds
    moulds = min(moulds, most)
    note_cursor(state, m, p, run)
    run.machine, run.product, run.moulds, run.hour, run.day, run.pin = m, p, moulds, h, 0, j
    run.start_min, run.change_min = begins, change
    if progress.left == pin.moulds:
        progress.delay_min = begins - soonest
    if change >= 0:
        cursor.next_change_min = change + machine.between_changes_min
    cursor.free_min = begins + first_min + (moulds - 1) * product.moulding_min
    cursor.pattern, cursor.head_start_min, cursor.bare, cursor.stopped = p, 0.0, False, False
    cursor.wake_min = 0.0 if cursor.position < draft.lengths[m] else NEVER
    account.holder, account.run_hour = m, h
    account.pattern_free_min, account.pattern_free_hour = cursor.free_min, h + 1
    progress.left -= moulds
    state.tally[0].work += 20
    return moulds


@kernel
def pin_charge(shop: Shop, state: State, on_conveyors: bool) -> float:
    """It outweighs any cost, and falls as a pin comes nearer to being kept, so that the search can find its way."""
    shares = 0.0
    for j in range(len(shop.pins)):
        pin, progress = shop.pins[j], state.pins[j]
        if (shop.machines[pin.machine].kind == CONVEYOR) != on_conveyors or pin.start_min >= NEVER:
            continue
        delay_min = NEVER if progress.left == pin.moulds else progress.delay_min
        late = delay_min > ON_TIME_MIN
        shares += (late or progress.left > 0) + UNMADE_SHARE * progress.left / pin.moulds
        shares += late * DELAY_SHARE * delay_min / (delay_min + HALF_DELAY_MIN)
    return shares * shop.terms[0].broken_pin


@kernel
def keeps_frozen(shop: Shop, draft: Draft, m: int) -> bool:
    """Whether the machine's queue begins with its frozen jobs."""
    position = 0
    for index in range(shop.machines[m].first_frozen, shop.machines[m].end_frozen):
        job, moulds = shop.frozen[index], 0
        while position < draft.lengths[m] and draft.lots[m, position].product == job.product:
            moulds, position = moulds + draft.lots[m, position].moulds, position + 1
        if moulds < job.moulds:
            return False
    return True


@kernel
def frozen_lots(shop: Shop, draft: Draft, m: int) -> int:
    """How many lots at the head of the machine's queue hold its frozen jobs."""
    position = 0
    for index in range(shop.machines[m].first_frozen, shop.machines[m].end_frozen):
        while position < draft.lengths[m] and draft.lots[m, position].product == shop.frozen[index].product:
            position += 1
    return position
