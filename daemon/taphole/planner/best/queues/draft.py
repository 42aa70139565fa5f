"""What the search changes: a queue of lots for each machine, and hints that bend the decoder's rules."""

from dataclasses import dataclass
from typing import NamedTuple

from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.queues.shop import Machine, Product, Shop
from taphole.planner.best.tables import NONE, Grid, Ints, Table

NO_HEAT = -2


@dataclass(slots=True)
class Lot:
    product: int
    moulds: int
    day: int
    """It is not poured sooner. Where there are furnaces, this gathers a grade's moulds into few heats."""


@dataclass(slots=True)
class Hint:
    """For one hour."""

    flasks: float
    """More or fewer on the conveyors, in widths of the band."""
    aim: float
    """The cupola's balance to aim at, in tolerances; 0 for no hint."""
    lightness: float
    """Above 1, light moulds are poured first."""
    lean: float
    """Above 0, floor lines come before hand lines."""
    campaign: int
    """The cupola's grade."""
    heat: int
    """The grade to melt first; NONE for no hint, and NO_HEAT to make stored moulds wait."""


@dataclass(slots=True)
class Leaning:
    """For one product."""

    favour: float
    """How much sooner to pour it."""
    stock_day: int
    """What `day` is to a lot, for the moulds that were in store at the start."""


class Draft(NamedTuple):
    """What is in no lot is left unmade."""

    lots: Grid[Lot]
    lengths: Ints
    lead_days: Ints
    """By machine: how long before a lot's day it may be moulded."""
    hints: Table[Hint]
    leanings: Table[Leaning]


@inlined
def lot_min(machine: Machine, product: Product, moulds: int) -> float:
    """How long a lot holds its machine."""
    return float(max(product.changeover_min + moulds * product.moulding_min, machine.between_changes_min))


@kernel
def copy_queue(source: Draft, m: int, target: Draft) -> None:
    target.lengths[m], target.lead_days[m] = source.lengths[m], source.lead_days[m]
    for position in range(source.lengths[m]):
        target.lots[m, position] = source.lots[m, position]


@kernel
def copy_hints(source: Draft, target: Draft) -> None:
    for h in range(len(source.hints)):
        target.hints[h] = source.hints[h]
    for p in range(len(source.leanings)):
        target.leanings[p] = source.leanings[p]


@kernel
def copy_draft(source: Draft, target: Draft) -> None:
    copy_hints(source, target)
    for m in range(len(source.lengths)):
        copy_queue(source, m, target)


@inlined
def is_full(draft: Draft, m: int) -> bool:
    return bool(draft.lengths[m] >= draft.lots.shape[1] - 1)


@kernel
def insert(draft: Draft, m: int, position: int, product: int, moulds: int, day: int) -> None:
    position = min(position, draft.lengths[m])
    for later in range(draft.lengths[m], position, -1):
        draft.lots[m, later] = draft.lots[m, later - 1]
    lot = draft.lots[m, position]
    lot.product, lot.moulds, lot.day = product, moulds, day
    draft.lengths[m] += 1


@kernel
def remove(draft: Draft, m: int, position: int) -> tuple[int, int]:
    product, moulds = draft.lots[m, position].product, draft.lots[m, position].moulds
    draft.lengths[m] -= 1
    for later in range(position, draft.lengths[m]):
        draft.lots[m, later] = draft.lots[m, later + 1]
    return product, moulds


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
        lot, before = draft.lots[m, position], draft.lots[m, position - 1]
        if lot.product == before.product and lot.day == before.day:
            before.moulds += remove(draft, m, position)[1]


@kernel
def locate(shop: Shop, draft: Draft, product: int) -> tuple[int, int, int]:
    """The machine and position of the product's last lot, and its moulds in all lots."""
    group, home, last, moulds = shop.groups[shop.products[product].group], NONE, NONE, 0
    for member in range(group.first, group.end):
        m = shop.group_machines[member]
        for position in range(draft.lengths[m]):
            if draft.lots[m, position].product == product:
                home, last, moulds = m, position, moulds + draft.lots[m, position].moulds
        if moulds >= shop.products[product].queueable:
            break
    return home, last, moulds


@kernel
def moulds_before(draft: Draft, m: int, position: int) -> int:
    """Of the same product, on the same machine."""
    moulds = 0
    for earlier in range(position):
        if draft.lots[m, earlier].product == draft.lots[m, position].product:
            moulds += draft.lots[m, earlier].moulds
    return moulds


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


@kernel
def position_on(draft: Draft, m: int, day: int) -> int:
    """The first lot of this day or a later one, or the queue's length."""
    for position in range(draft.lengths[m]):
        if draft.lots[m, position].day >= day:
            return position
    return int(draft.lengths[m])
