"""One machine working through its queue. Every hard rule on machines is kept here."""

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.records import DUST, HAND, NEVER, NONE, SMALL, Bench, Draft, Record, Records, Shop

ANY_NUMBER = 1 << 40
EDGE_MIN = 0.002
"""Rows are rounded, so a moment this near the turn of an hour could be read as either side of it."""
LEAST_WORK_MIN = 0.005
HELD_MIN = 0.5
"""A mould held back for want of room in store is finished this long into the next hour."""


@inlined
def next_gap(stops: Records, machine: Record, minute: float, length_min: float) -> float:
    for index in range(machine.first_stop, machine.end_stop):
        if minute < stops[index].to_min and minute + length_min > stops[index].from_min + DUST:
            minute = stops[index].to_min
    return minute


@inlined
def next_stop(stops: Records, machine: Record, minute: float) -> float:
    for index in range(machine.first_stop, machine.end_stop):
        if stops[index].to_min > minute:
            return float(stops[index].from_min)
    return NEVER


@inlined
def lot_min(machine: Record, product: Record, moulds: int) -> float:
    """How long a lot holds its machine."""
    return float(max(product.changeover_min + moulds * product.moulding_min, machine.between_changes_min))


@kernel
def rewind(shop: Shop, draft: Draft, bench: Bench, m: int) -> None:
    machine, cursor = shop.machines[m], bench.cursors[m]
    cursor.free_min, cursor.next_change_min = machine.free_min, machine.next_change_min
    cursor.head_start_min, cursor.pattern, cursor.bare = machine.head_start_min, machine.pattern, machine.bare
    cursor.position, cursor.last_run = 0, NONE
    cursor.left = draft.lots[m, 0].moulds if draft.lengths[m] else 0
    cursor.wake_min = 0.0 if draft.lengths[m] else NEVER
    cursor.later_min = 0.0
    for position in range(1, draft.lengths[m]):
        cursor.later_min += _holds_min(shop, draft, m, position)


@inlined
def _holds_min(shop: Shop, draft: Draft, m: int, position: int) -> float:
    lot = draft.lots[m, position]
    product = shop.products[lot.product]
    if position + 1 < draft.lengths[m]:
        return lot_min(shop.machines[m], product, lot.moulds)
    return float(product.changeover_min + lot.moulds * product.moulding_min)


@inlined
def work_ahead(shop: Shop, draft: Draft, m: int, cursor: Record, now: float) -> float:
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
        ends = max(ends, next_change) + cursor.later_min
    for index in range(machine.first_stop, machine.end_stop):
        ends += max(0.0, shop.stops[index].to_min - max(now, shop.stops[index].from_min)) * (
            shop.stops[index].from_min < ends
        )
    return float(ends - now)


@inlined
def next_run(
    shop: Shop, draft: Draft, m: int, cursor: Record, run: Record, opens: float, closes: float, most: int
) -> int:
    """Make up to `most` moulds of the current lot that finish between `opens` and `closes`, and describe them."""
    machine, p = shop.machines[m], draft.lots[m, cursor.position].product
    product = shop.products[p]
    start, change, first_min = cursor.free_min, -1.0, product.moulding_min
    if cursor.pattern == p:
        first_min -= cursor.head_start_min
    elif machine.technology != HAND and not (cursor.bare and product.holder == NONE):
        earliest = max(start, cursor.next_change_min, product.pattern_free_min)
        change = next_gap(shop.stops, machine, earliest, max(product.changeover_min, LEAST_WORK_MIN))
        start = change + product.changeover_min
    if first_min < LEAST_WORK_MIN:
        first_min, most = LEAST_WORK_MIN, min(most, 1)
    if machine.technology == SMALL:
        start = max(start, opens)
    elif start + first_min <= opens + EDGE_MIN:
        start = opens + HELD_MIN - first_min
    start = next_gap(shop.stops, machine, start, first_min)
    if start + first_min > closes + DUST or most <= 0:
        cursor.wake_min = start + first_min
        return 0
    spare_min = min(closes, next_stop(shop.stops, machine, start)) + DUST - start - first_min
    moulds = min(most, cursor.left, 1 + int(max(0.0, spare_min) / product.moulding_min))
    run.machine, run.product, run.moulds, run.start_min, run.change_min = m, p, moulds, start, change
    if change >= 0:
        cursor.next_change_min = change + machine.between_changes_min
    cursor.free_min = start + first_min + (moulds - 1) * product.moulding_min
    cursor.pattern, cursor.head_start_min, cursor.bare = p, 0.0, 0
    cursor.left -= moulds
    cursor.wake_min = cursor.free_min + product.moulding_min
    if cursor.left == 0:
        cursor.position += 1
        more = cursor.position < draft.lengths[m]
        cursor.left = draft.lots[m, cursor.position].moulds if more else 0
        cursor.wake_min = cursor.free_min if more else NEVER
        cursor.later_min -= _holds_min(shop, draft, m, cursor.position) if more else 0.0
    return int(moulds)


@inlined
def remember(cursor: Record, run: Record) -> None:
    run.was_free_min, run.was_next_change_min = cursor.free_min, cursor.next_change_min
    run.was_head_start_min, run.was_pattern, run.was_bare = cursor.head_start_min, cursor.pattern, cursor.bare
    run.was_position, run.was_left, run.earlier = cursor.position, cursor.left, cursor.last_run
    run.was_later_min = cursor.later_min


@kernel
def take_back(shop: Shop, bench: Bench, m: int, moulds: int) -> None:
    """Undo the last `moulds` of the machine's last run."""
    cursor = bench.cursors[m]
    run = bench.runs[cursor.last_run]
    product = shop.products[run.product]
    run.moulds -= moulds
    cursor.position, cursor.left, cursor.wake_min = run.was_position, run.was_left - run.moulds, 0.0
    cursor.later_min = run.was_later_min
    cursor.free_min -= moulds * product.moulding_min
    if run.moulds == 0:
        cursor.free_min, cursor.next_change_min = run.was_free_min, run.was_next_change_min
        cursor.head_start_min, cursor.pattern, cursor.bare = run.was_head_start_min, run.was_pattern, run.was_bare
        cursor.last_run = run.earlier
