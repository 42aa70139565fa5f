"""Random changes to the queues. Each gives the second machine that it touched, `m` if none, or NONE if it gave up."""

from taphole.planner.best.dice import between, chance
from taphole.planner.best.kernel import kernel
from taphole.planner.best.queues import insert, lift, locate, position_at, remove, work_before
from taphole.planner.best.records import NONE, Array, Draft, Shop


@kernel
def _somewhere(shop: Shop, draft: Draft, dice: Array, m: int, near: int) -> int:
    """A place on the machine, more often close by than not. It may be the one past the last lot."""
    first, end = shop.machines[m].pinned, draft.lengths[m] + 1
    reach = 3 if chance(dice) < 0.45 else 10 if chance(dice) < 0.4 else end
    near = min(end - 1, max(first, near))
    return between(dice, max(first, near - reach), min(end, near + reach + 1))


@kernel
def _part(shop: Shop, dice: Array, p: int, done: int, moulds: int) -> int:
    """How many of `moulds` to take, after `done`: up to the end of an order line if one ends among them."""
    product = shop.products[p]
    if product.end_line > product.first_line:
        upto = shop.lines[between(dice, product.first_line, product.end_line)].upto - product.stock - done
        if 0 < upto < moulds:
            return int(upto)
    return between(dice, 1, moulds)


@kernel
def _shift(shop: Shop, draft: Draft, dice: Array, m: int, position: int) -> int:
    product, moulds = remove(draft, m, position)
    target = _somewhere(shop, draft, dice, m, position)
    for other in range(draft.lengths[m]):
        if draft.lots[m, other].product == product and chance(dice) < 0.6:
            target = other + 1
    insert(draft, m, target, product, moulds)
    return m


@kernel
def _swap(shop: Shop, draft: Draft, dice: Array, m: int, position: int) -> int:
    target = _somewhere(shop, draft, dice, m, position)
    if target == position or target >= draft.lengths[m]:
        return NONE
    one, other = draft.lots[m, position], draft.lots[m, target]
    one.product, one.moulds, other.product, other.moulds = other.product, other.moulds, one.product, one.moulds
    return m


@kernel
def _cross(shop: Shop, draft: Draft, dice: Array, m: int, position: int, exchange: bool) -> int:
    """Move a product to another machine, and with `exchange` take one in return."""
    group = shop.groups[shop.machines[m].group]
    other = between(dice, group.first_machine, group.end_machine - 1)
    other += other >= m
    product = draft.lots[m, position].product
    if other >= group.end_machine or (shop.machines[m].pinned and product == shop.machines[m].pattern):
        return NONE
    alongside = position_at(shop, draft, other, work_before(shop, draft, m, position))
    target = _somewhere(shop, draft, dice, other, alongside)
    if draft.lengths[other] >= draft.lots.shape[1] - 1:
        return NONE
    if exchange and target < draft.lengths[other]:
        returned = draft.lots[other, target].product
        if shop.machines[other].pinned and returned == shop.machines[other].pattern:
            return NONE
        insert(draft, m, position, returned, lift(draft, other, returned))
    insert(draft, other, target, product, lift(draft, m, product))
    return other


@kernel
def _split(shop: Shop, draft: Draft, dice: Array, m: int, position: int, keep_rest: bool) -> int:
    """Cut a lot in two, and move one part elsewhere or leave it unmade."""
    lot = draft.lots[m, position]
    if lot.moulds < 2:
        return NONE
    first = _part(shop, dice, lot.product, 0, lot.moulds)
    if not keep_rest and chance(dice) < 0.4:
        first = lot.moulds - 1
    product, rest = lot.product, lot.moulds - first
    target = _somewhere(shop, draft, dice, m, position)
    lot.moulds = rest if keep_rest and target <= position else first
    if keep_rest:
        insert(draft, m, target, product, first if target <= position else rest)
    return m


@kernel
def gather(shop: Shop, draft: Draft, dice: Array, m: int, p: int) -> int:
    """Make one lot of a product that is split, at the place of its first or last."""
    first, last = NONE, NONE
    for position in range(draft.lengths[m]):
        if draft.lots[m, position].product == p:
            first, last = position if first == NONE else first, position
    late = first >= shop.machines[m].pinned and chance(dice) < 0.5
    insert(draft, m, max(first, last - 1) if late else first, p, lift(draft, m, p))
    return m


@kernel
def _unmade(shop: Shop, draft: Draft, dice: Array, m: int) -> int:
    """A product for this machine that is not wholly in a queue, if a few draws find one."""
    group = shop.groups[shop.machines[m].group]
    for _ in range(6 if group.end_product > group.first_product else 0):
        p = between(dice, group.first_product, group.end_product)
        if locate(shop, draft, p)[2] < shop.products[p].makeable:
            return p
    return NONE


@kernel
def take_up(shop: Shop, draft: Draft, dice: Array, m: int, position: int, p: int) -> int:
    """Queue some or all of what is unmade of a product: here, or behind its last lot if it has one."""
    home, last, placed = locate(shop, draft, p)
    moulds = shop.products[p].makeable - placed
    if moulds <= 0 or draft.lengths[m if home == NONE else home] >= draft.lots.shape[1] - 1:
        return NONE
    if moulds > 1 and chance(dice) < 0.25:
        moulds = _part(shop, dice, p, placed, moulds)
    if home == NONE:
        insert(draft, m, max(position, shop.machines[m].pinned), p, moulds)
        return m
    insert(draft, home, last + 1, p, moulds)
    return home


@kernel
def change_queues(shop: Shop, draft: Draft, dice: Array, m: int, position: int, choosing: bool) -> int:
    """With `choosing`, not everything will be made, so more of the moves are about what to leave out."""
    if draft.lengths[m] >= draft.lots.shape[1] - 1:
        remove(draft, m, draft.lengths[m] - 1)
    pinned, roll = position < shop.machines[m].pinned, chance(dice)
    if position >= draft.lengths[m] or chance(dice) < (0.35 if choosing else 0.03):
        if roll < 0.12 and position < draft.lengths[m]:
            return _split(shop, draft, dice, m, position, False)
        if roll < 0.75 and position < draft.lengths[m] and not pinned:
            p = NONE if roll < 0.27 else _unmade(shop, draft, dice, m)
            remove(draft, m, position)
            return m if p == NONE else take_up(shop, draft, dice, m, position, p)
        p = _unmade(shop, draft, dice, m)
        return NONE if p == NONE else take_up(shop, draft, dice, m, position, p)
    if roll < 0.02 or (pinned and roll < 0.3):
        return _split(shop, draft, dice, m, position, True)
    if pinned:
        return NONE
    group = shop.groups[shop.machines[m].group]
    if roll < 0.45 and group.end_machine - group.first_machine > 1:
        return _cross(shop, draft, dice, m, position, roll < 0.28)
    return _shift(shop, draft, dice, m, position) if chance(dice) < 0.55 else _swap(shop, draft, dice, m, position)
