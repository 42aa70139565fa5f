"""Editing a machine's queue of lots."""

from taphole.planner.best.kernel import kernel
from taphole.planner.best.records import NONE, Draft, Shop
from taphole.planner.best.runs import lot_min


@kernel
def copy_queue(source: Draft, m: int, target: Draft) -> None:
    target.lengths[m] = source.lengths[m]
    for position in range(source.lengths[m]):
        target.lots[m, position] = source.lots[m, position]


@kernel
def copy_hints(source: Draft, target: Draft) -> None:
    for h in range(len(source.hints)):
        target.hints[h] = source.hints[h]
    for p in range(len(source.favour)):
        target.favour[p] = source.favour[p]


@kernel
def insert(draft: Draft, m: int, position: int, product: int, moulds: int) -> None:
    position = min(position, draft.lengths[m])
    for later in range(draft.lengths[m], position, -1):
        draft.lots[m, later] = draft.lots[m, later - 1]
    draft.lots[m, position].product, draft.lots[m, position].moulds = product, moulds
    draft.lengths[m] += 1


@kernel
def remove(draft: Draft, m: int, position: int) -> tuple[int, int]:
    product, moulds = draft.lots[m, position].product, draft.lots[m, position].moulds
    draft.lengths[m] -= 1
    for later in range(position, draft.lengths[m]):
        draft.lots[m, later] = draft.lots[m, later + 1]
    return int(product), int(moulds)


@kernel
def lift(draft: Draft, m: int, product: int) -> int:
    """Take all of a product's lots off the machine, and give their moulds."""
    moulds = 0
    for position in range(draft.lengths[m] - 1, -1, -1):
        if draft.lots[m, position].product == product:
            moulds += remove(draft, m, position)[1]
    return moulds


@kernel
def join_neighbours(draft: Draft, m: int) -> None:
    for position in range(draft.lengths[m] - 1, 0, -1):
        if draft.lots[m, position].product == draft.lots[m, position - 1].product:
            draft.lots[m, position - 1].moulds += remove(draft, m, position)[1]


@kernel
def locate(shop: Shop, draft: Draft, product: int) -> tuple[int, int, int]:
    """The product's machine, the position of its last lot, and its moulds in all lots."""
    group = shop.groups[shop.products[product].group]
    for m in range(group.first_machine, group.end_machine):
        last, moulds = NONE, 0
        for position in range(draft.lengths[m]):
            if draft.lots[m, position].product == product:
                last, moulds = position, moulds + draft.lots[m, position].moulds
        if moulds:
            return m, last, moulds
    return NONE, NONE, 0


@kernel
def work_before(shop: Shop, draft: Draft, m: int, position: int) -> float:
    minutes = 0.0
    for earlier in range(position):
        lot = draft.lots[m, earlier]
        minutes += lot_min(shop.machines[m], shop.products[lot.product], lot.moulds)
    return minutes


@kernel
def position_at(shop: Shop, draft: Draft, m: int, minutes: float) -> int:
    """The lot in hand after this much work, or the queue's length."""
    for position in range(draft.lengths[m]):
        lot = draft.lots[m, position]
        minutes -= lot_min(shop.machines[m], shop.products[lot.product], lot.moulds)
        if minutes < 0:
            return position
    return int(draft.lengths[m])
