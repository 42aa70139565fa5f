"""Random changes to the queues. Each gives the second machine that it touched, `m` if none, or NONE if it gave up.

The shares below were set by trial on synthetic books. Quality changes little when one is halved or doubled.
"""

from taphole.planner.best.chance import Generator, between, chance
from taphole.planner.best.kernel import kernel
from taphole.planner.best.queues.draft import (
    Draft,
    insert,
    is_full,
    lift,
    locate,
    moulds_before,
    position_at,
    position_on,
    remove,
    work_before,
)
from taphole.planner.best.queues.shop import Shop
from taphole.planner.best.tables import NONE

NEAR_SHARE, NEAR_LOTS = 0.45, 3
MIDDLING_SHARE, MIDDLING_LOTS = 0.67, 10
REJOIN_SHARE = 0.6
"""A shifted lot goes behind another of its product."""
ONE_MOULD_SHARE = 0.4
"""A lot that is cut short loses a single mould."""
PART_SHARE = 0.25
"""Only part of what is unmade is taken up."""
UNMADE_DRAWS = 6
CHOICE_SHARE, RARE_CHOICE_SHARE = 0.35, 0.03
"""Moves about what to leave out: when much is left out, and otherwise."""
CUT_UPTO, DROP_UPTO, REPLACE_UPTO = 0.12, 0.27, 0.75
"""Among those, on one roll from 0 to 1. The rest take up more."""
SPLIT_UPTO, RARE_SPLIT_UPTO, UNDER_WAY_SPLIT_UPTO = 0.1, 0.02, 0.3
SHARE_OUT_UPTO, EXCHANGE_UPTO, CROSS_UPTO, SHIFT_UPTO = 0.16, 0.33, 0.48, 0.77
"""Among the others. The rest swap two lots."""
SPREAD_SHARE = 0.25
"""A lot goes to another machine without the rest of its product."""


@kernel
def _somewhere(shop: Shop, draft: Draft, random: Generator, m: int, near: int) -> int:
    """A place on the machine, more often close by than not. It may be the one past the last lot."""
    first, end, roll = shop.machines[m].under_way, draft.lengths[m] + 1, chance(random)
    reach = NEAR_LOTS if roll < NEAR_SHARE else MIDDLING_LOTS if roll < MIDDLING_SHARE else end
    near = min(end - 1, max(first, near))
    return between(random, max(first, near - reach), min(end, near + reach + 1))


@kernel
def _place(shop: Shop, draft: Draft, random: Generator, m: int, position: int, p: int, moulds: int) -> None:
    """The lot takes the day of one of its new neighbours."""
    day, position = 0, min(position, draft.lengths[m])
    if len(shop.furnaces):
        earlier = draft.lots[m, position - 1].day if position else 0
        later = draft.lots[m, position].day if position < draft.lengths[m] else len(shop.days) - 2
        day = between(random, min(earlier, later), max(earlier, later) + 1)
    insert(draft, m, position, p, moulds, day)


@kernel
def _part(shop: Shop, random: Generator, p: int, done: int, moulds: int) -> int:
    """How many of `moulds` to take, after `done`: up to the end of an order line if one ends among them."""
    product = shop.products[p]
    for _ in range(min(3, product.end_demand - product.first_demand)):
        upto = shop.demands[between(random, product.first_demand, product.end_demand)].upto - product.stock - done
        if 0 < upto < moulds:
            return upto
    return between(random, 1, moulds)


@kernel
def _shift(shop: Shop, draft: Draft, random: Generator, m: int, position: int) -> int:
    product, moulds = remove(draft, m, position)
    target = _somewhere(shop, draft, random, m, position)
    for other in range(max(0, shop.machines[m].under_way - 1), draft.lengths[m]):
        near = abs(other - position) <= abs(target - position) + MIDDLING_LOTS
        if draft.lots[m, other].product == product and near and chance(random) < REJOIN_SHARE:
            insert(draft, m, other + 1, product, moulds, draft.lots[m, other].day)
            return m
    _place(shop, draft, random, m, target, product, moulds)
    return m


@kernel
def _swap(shop: Shop, draft: Draft, random: Generator, m: int, position: int) -> int:
    target = _somewhere(shop, draft, random, m, position)
    if target == position or target >= draft.lengths[m]:
        return NONE
    one, other = draft.lots[m, position], draft.lots[m, target]
    one.product, one.moulds, other.product, other.moulds = other.product, other.moulds, one.product, one.moulds
    return m


@kernel
def _other_machine(shop: Shop, draft: Draft, random: Generator, m: int, p: int) -> int:
    group = shop.groups[shop.products[p].group]
    if group.end - group.first < 2:
        return NONE
    other = shop.group_machines[between(random, group.first, group.end - 1)]
    other = shop.group_machines[group.end - 1] if other == m else other
    return NONE if is_full(draft, other) else int(other)


@kernel
def _alongside(shop: Shop, draft: Draft, random: Generator, m: int, position: int, other: int) -> int:
    """A place on the other machine, at about the time of this one."""
    if len(shop.furnaces):
        near = position_on(draft, other, draft.lots[m, position].day)
    else:
        near = position_at(shop, draft, other, work_before(shop, draft, m, position))
    return _somewhere(shop, draft, random, other, near)


@kernel
def _carry_over(shop: Shop, draft: Draft, random: Generator, m: int, position: int, other: int, target: int) -> None:
    """Move all of a product's lots to another machine, each to about the time that it had."""
    p = draft.lots[m, position].product
    _place(shop, draft, random, other, target, p, remove(draft, m, position)[1])
    for earlier in range(draft.lengths[m] - 1, -1, -1):
        if draft.lots[m, earlier].product == p:
            if is_full(draft, other):
                draft.lots[other, _last_lot(draft, other, p)].moulds += lift(draft, m, p)
                return
            near = position_at(shop, draft, other, work_before(shop, draft, m, earlier))
            insert(draft, other, max(near, shop.machines[other].under_way), p, remove(draft, m, earlier)[1], 0)


@kernel
def _last_lot(draft: Draft, m: int, p: int) -> int:
    for position in range(draft.lengths[m] - 1, -1, -1):
        if draft.lots[m, position].product == p:
            return position
    return NONE


@kernel
def _cross(shop: Shop, draft: Draft, random: Generator, m: int, position: int, exchange: bool, spread: bool) -> int:
    """Move a lot to another machine, and with `exchange` take one in return. Without `spread` its product follows."""
    p = draft.lots[m, position].product
    other = _other_machine(shop, draft, random, m, p)
    if other == NONE or (not spread and shop.machines[m].under_way and p == shop.machines[m].pattern):
        return NONE
    target = _alongside(shop, draft, random, m, position, other)
    returned = draft.lots[other, target].product if exchange and target < draft.lengths[other] else NONE
    if returned != NONE:
        stays = not spread and shop.machines[other].under_way and returned == shop.machines[other].pattern
        if stays or returned == p or not shop.in_group[shop.products[returned].group, m]:
            return NONE
    if spread:
        moulds = remove(draft, m, position)[1]
        if returned != NONE:
            _place(shop, draft, random, m, position, returned, remove(draft, other, target)[1])
        _place(shop, draft, random, other, target, p, moulds)
        return other
    _carry_over(shop, draft, random, m, position, other, target)
    if returned != NONE:
        _carry_over(shop, draft, random, other, _last_lot(draft, other, returned), m, position)
    return other


@kernel
def _split(shop: Shop, draft: Draft, random: Generator, m: int, position: int, spread: bool) -> int:
    """Cut a lot in two, and move one part elsewhere; with `spread`, to another machine."""
    lot = draft.lots[m, position]
    other = _other_machine(shop, draft, random, m, lot.product) if spread else m
    if lot.moulds < 2 or other == NONE:
        return NONE
    first = _part(shop, random, lot.product, moulds_before(draft, m, position), lot.moulds)
    target = (
        _alongside(shop, draft, random, m, position, other) if spread else _somewhere(shop, draft, random, m, position)
    )
    moved = first if other == m and target <= position else lot.moulds - first
    lot.moulds -= moved
    _place(shop, draft, random, other, target, lot.product, moved)
    return other


@kernel
def _cut_short(shop: Shop, draft: Draft, random: Generator, m: int, position: int) -> int:
    lot = draft.lots[m, position]
    if lot.moulds < 2:
        return NONE
    kept = _part(shop, random, lot.product, moulds_before(draft, m, position), lot.moulds)
    lot.moulds = lot.moulds - 1 if chance(random) < ONE_MOULD_SHARE else kept
    return m


@kernel
def _share_out(shop: Shop, draft: Draft, random: Generator, m: int, position: int) -> int:
    """Pass some of a lot's moulds to another lot of its product."""
    lot, group = draft.lots[m, position], shop.groups[shop.products[draft.lots[m, position].product].group]
    other, target, seen = NONE, NONE, 0
    for member in range(group.first, group.end if lot.moulds < shop.products[lot.product].queueable else 0):
        machine = shop.group_machines[member]
        for place in range(draft.lengths[machine]):
            if draft.lots[machine, place].product == lot.product and (machine != m or place != position):
                seen += 1
                if chance(random) * seen < 1:
                    other, target = machine, place
    if other == NONE or lot.moulds < 2:
        return NONE
    first = _part(shop, random, lot.product, moulds_before(draft, m, position), lot.moulds)
    moved = first if other == m and target < position else lot.moulds - first
    moved = max(1, int(moved * chance(random) ** 2)) if chance(random) < ONE_MOULD_SHARE else moved
    lot.moulds -= moved
    draft.lots[other, target].moulds += moved
    return other


@kernel
def gather(shop: Shop, draft: Draft, random: Generator, m: int, p: int) -> int:
    """Make one lot of a product that is split, at the place of its first or last."""
    first, last = NONE, NONE
    for position in range(draft.lengths[m]):
        if draft.lots[m, position].product == p:
            first, last = position if first == NONE else first, position
    late = first >= shop.machines[m].under_way and chance(random) < 0.5
    day = draft.lots[m, last if late else first].day
    insert(draft, m, max(first, last - 1) if late else first, p, lift(draft, m, p), day)
    return m


@kernel
def _unmade(shop: Shop, draft: Draft, random: Generator, m: int) -> int:
    """A product for this machine that is not wholly in a queue, if a few draws find one."""
    cell = shop.cells[shop.machines[m].cell]
    for _ in range(UNMADE_DRAWS if cell.end_product > cell.first_product else 0):
        p = between(random, cell.first_product, cell.end_product)
        if shop.in_group[shop.products[p].group, m] and locate(shop, draft, p)[2] < shop.products[p].queueable:
            return p
    return NONE


@kernel
def take_up(shop: Shop, draft: Draft, random: Generator, m: int, position: int, p: int) -> int:
    """Queue some or all of what is unmade of a product: here, or on the machine that has its other lots."""
    home, last, placed = locate(shop, draft, p)
    moulds = shop.products[p].queueable - placed
    if moulds <= 0 or is_full(draft, m if home == NONE else home):
        return NONE
    if moulds > 1 and chance(random) < PART_SHARE:
        moulds = _part(shop, random, p, placed, moulds)
    if home == NONE:
        _place(shop, draft, random, m, max(position, shop.machines[m].under_way), p, moulds)
        return m
    if chance(random) < PART_SHARE:
        _place(shop, draft, random, home, between(random, last + 1, draft.lengths[home] + 1), p, moulds)
    else:
        draft.lots[home, last].moulds += moulds
    return home


@kernel
def hand_over(shop: Shop, draft: Draft, random: Generator, m: int, position: int, unplaced: int, missing: int) -> int:
    """Let another machine make the moulds that a product's last lot never gets to, and those in no queue."""
    lot = draft.lots[m, position]
    other, taken = _other_machine(shop, draft, random, m, lot.product), min(lot.moulds - 1, max(0, missing - unplaced))
    if other == NONE or taken + unplaced <= 0:
        return NONE
    lot.moulds -= taken
    target = between(random, shop.machines[other].under_way, draft.lengths[other] + 1)
    _place(shop, draft, random, other, target, lot.product, taken + unplaced)
    return other


@kernel
def _change_choice(shop: Shop, draft: Draft, random: Generator, m: int, position: int) -> int:
    roll, on_lot = chance(random), position < draft.lengths[m]
    if on_lot and roll < CUT_UPTO:
        return _cut_short(shop, draft, random, m, position)
    if on_lot and roll < REPLACE_UPTO and position >= shop.machines[m].under_way:
        p = NONE if roll < DROP_UPTO else _unmade(shop, draft, random, m)
        remove(draft, m, position)
        return m if p == NONE else take_up(shop, draft, random, m, position, p)
    p = _unmade(shop, draft, random, m)
    return NONE if p == NONE else take_up(shop, draft, random, m, position, p)


@kernel
def change_queues(
    shop: Shop, draft: Draft, random: Generator, m: int, position: int, choosing: bool, may_spread: bool
) -> int:
    """With `choosing`, not everything will be made, so more of the moves are about what to leave out."""
    if is_full(draft, m):
        remove(draft, m, draft.lengths[m] - 1)
    if position >= draft.lengths[m] or chance(random) < (CHOICE_SHARE if choosing else RARE_CHOICE_SHARE):
        return _change_choice(shop, draft, random, m, position)
    product, under_way, roll = (
        shop.products[draft.lots[m, position].product],
        position < shop.machines[m].under_way,
        chance(random),
    )
    dated, spread = len(shop.furnaces) > 0, may_spread and chance(random) < SPREAD_SHARE
    split_upto = SPLIT_UPTO if dated or product.end_demand - product.first_demand > 1 else RARE_SPLIT_UPTO
    if roll < (UNDER_WAY_SPLIT_UPTO if under_way else split_upto):
        return _split(shop, draft, random, m, position, spread)
    if (under_way or SPLIT_UPTO <= roll < SHARE_OUT_UPTO) and draft.lots[m, position].moulds < product.queueable:
        return _share_out(shop, draft, random, m, position)
    if under_way:
        return NONE
    if roll < CROSS_UPTO and shop.groups[product.group].end - shop.groups[product.group].first > 1:
        return _cross(shop, draft, random, m, position, roll < EXCHANGE_UPTO, spread or dated)
    roll = roll if roll >= CROSS_UPTO else CROSS_UPTO + (1 - CROSS_UPTO) * chance(random)
    return _shift(shop, draft, random, m, position) if roll < SHIFT_UPTO else _swap(shop, draft, random, m, position)
