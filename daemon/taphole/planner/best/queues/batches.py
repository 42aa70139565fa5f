"""Random changes to the days of lots, in a plant with furnaces. A batch is the lots of one grade and day."""

from taphole.planner.best.chance import Generator, between, chance, exponential
from taphole.planner.best.kernel import kernel
from taphole.planner.best.queues.draft import Draft, insert, position_on, remove
from taphole.planner.best.queues.shop import CONVEYOR, Shop
from taphole.planner.best.tables import NONE

MEAN_EXTRA_DAYS = 1.2
TRADE_SHARE = 0.4
"""A batch of the other day comes back in return."""
ANY_LEAD_DAYS = 1000


@kernel
def _near_day(shop: Shop, random: Generator, day: int) -> int:
    step = 1 + int(MEAN_EXTRA_DAYS * exponential(random))
    return min(len(shop.days) - 2, max(0, day + (step if chance(random) < 0.5 else -step)))


@kernel
def _redate(shop: Shop, draft: Draft, m: int, position: int, day: int, first: bool) -> None:
    """Put a lot beside that day's lots of its grade, or else first or last in the day."""
    if position < shop.machines[m].under_way:
        draft.lots[m, position].day = day
        return
    p, moulds = remove(draft, m, position)
    begins, ends = position_on(draft, m, day), position_on(draft, m, day + 1)
    target = begins if first else ends
    for place in range(begins, ends):
        other = draft.lots[m, place].product
        if shop.products[other].grade == shop.products[p].grade:
            target = place + 1
        if other == p:
            break
    insert(draft, m, max(target, shop.machines[m].under_way), p, moulds, day)


@kernel
def _redate_batch(shop: Shop, draft: Draft, grade: int, day: int, new_day: int, first: bool) -> None:
    for m in range(len(shop.machines)):
        position = 0
        while position < draft.lengths[m]:
            lot = draft.lots[m, position]
            if lot.day == day and shop.products[lot.product].grade == grade:
                _redate(shop, draft, m, position, new_day, first)
            else:
                position += 1
    for p in range(shop.terms[0].conveyor_products, len(shop.products)):
        if draft.leanings[p].stock_day == day and shop.products[p].grade == grade:
            draft.leanings[p].stock_day = new_day


@kernel
def move_lot(shop: Shop, draft: Draft, random: Generator, m: int, position: int) -> int:
    day = _near_day(shop, random, draft.lots[m, position].day)
    _redate(shop, draft, m, position, day, chance(random) < 0.5)
    return m


@kernel
def move_batch(shop: Shop, draft: Draft, random: Generator, m: int, position: int) -> None:
    """To another day, or to the start or end of its own."""
    day, grade = draft.lots[m, position].day, shop.products[draft.lots[m, position].product].grade
    new_day, first = _near_day(shop, random, day), chance(random) < 0.5
    if new_day == day or chance(random) < TRADE_SHARE:
        # By way of a day that has no lots.
        _redate_batch(shop, draft, grade, day, len(shop.days), first)
        _redate_batch(shop, draft, grade, len(shop.days), day, first)
        return
    begins, ends = position_on(draft, m, new_day), position_on(draft, m, new_day + 1)
    trades = ends > begins and chance(random) < TRADE_SHARE
    returned = shop.products[draft.lots[m, between(random, begins, ends)].product].grade if trades else NONE
    _redate_batch(shop, draft, grade, day, new_day, first)
    if returned != NONE and returned != grade:
        _redate_batch(shop, draft, returned, new_day, day, first)


@kernel
def change_lead(shop: Shop, draft: Draft, random: Generator, m: int) -> int:
    if shop.machines[m].kind == CONVEYOR:
        return NONE
    days = between(random, 0, 4)
    draft.lead_days[m] = ANY_LEAD_DAYS if days == 3 else days
    return m
