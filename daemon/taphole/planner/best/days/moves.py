"""Random changes to the periods in which moulds are poured. The shares were set by trial."""

import math

from taphole.planner.best.chance import between, chance, exponential
from taphole.planner.best.days.costs import DUST_KG, periods_of, transfer
from taphole.planner.best.days.model import Answer, Days
from taphole.planner.best.kernel import kernel
from taphole.planner.best.tables import NONE

ORDER_UPTO, LINE_UPTO, PART_UPTO, SPILL_UPTO = 0.3, 0.5, 0.75, 0.88
"""On one roll from 0 to 1. The rest move a whole batch."""
RETURN_SHARE = 0.5
"""Something comes back from the other period."""
ANYWHERE_SHARE = 0.15
MEAN_EXTRA_PERIODS = 0.12
"""As a share of the horizon."""
FILL_UPTO, EMPTY_UPTO = 0.4, 0.8
DRAWS = 12


@kernel
def _near(days: Days, answer: Answer, t: int) -> int:
    if chance(answer.random) < ANYWHERE_SHARE:
        return between(answer.random, 0, periods_of(days) + 1)
    step = 1 + int(MEAN_EXTRA_PERIODS * periods_of(days) * exponential(answer.random))
    later = t == 0 or (t < periods_of(days) and chance(answer.random) < 0.5)
    return min(periods_of(days), max(0, t + (step if later else -step)))


@kernel
def _move_line(days: Days, answer: Answer, d: int, target: int, source: int) -> None:
    """Its moulds of the source period; with NONE, all that are later than the target."""
    line, done, added = days.lines[d], 0, 0
    for t in range(periods_of(days) + 1):
        moulds = answer.moulds[line.item, t] - added * (t == target)
        own = min(done + moulds, line.end) - max(done, line.first)
        if own > 0 and t != target and (t == source or (source == NONE and t > target)):
            before = answer.moulds[line.item, target]
            transfer(days, answer, line.item, t, target, own)
            added += answer.moulds[line.item, target] - before
        done += moulds
        if done >= line.end:
            break


@kernel
def _order_done(days: Days, answer: Answer, d: int) -> int:
    if days.lines[d].order == NONE:
        return int(answer.done[d])
    order, done = days.orders[days.lines[d].order], 0
    for member in range(order.first, order.end):
        done = max(done, answer.done[days.order_lines[member]])
    return done


@kernel
def _move_order(days: Days, answer: Answer, d: int, target: int) -> None:
    """Finish the line's order in the target period. To put it off, its last moulds move, or all of them."""
    o, done = days.lines[d].order, _order_done(days, answer, d)
    earliest = 0 if target == periods_of(days) or chance(answer.random) < 0.5 else done
    for member in range(days.orders[o].first if o != NONE else 0, days.orders[o].end if o != NONE else 1):
        line = days.order_lines[member] if o != NONE else d
        if target < done:
            _move_line(days, answer, line, target, NONE)
        for source in range(min(answer.done[line], target - 1), earliest - 1 if target > done else target, -1):
            if answer.moulds[days.lines[line].item, source]:
                _move_line(days, answer, line, target, source)


@kernel
def _any_line(days: Days, answer: Answer, whole_order: bool) -> int:
    """A small order is drawn as often as a large one."""
    if whole_order:
        return int(days.leads[between(answer.random, 0, len(days.leads))])
    return between(answer.random, 0, len(days.lines))


@kernel
def _line_in(days: Days, answer: Answer, t: int, whole_order: bool) -> int:
    for _ in range(DRAWS):
        d = _any_line(days, answer, whole_order)
        if (_order_done(days, answer, d) if whole_order else answer.done[d]) == t:
            return d
    return NONE


@kernel
def _item_in(days: Days, answer: Answer, g: int, t: int) -> int:
    grade = days.grades[g]
    size = grade.end_item - grade.first_item
    first = between(answer.random, 0, size)
    for step in range(size):
        p = days.grade_items[grade.first_item + (first + step) % size]
        if answer.moulds[p, t]:
            return int(p)
    return NONE


@kernel
def _room_kg(days: Days, answer: Answer, g: int, t: int) -> float:
    """In the batch's last heat."""
    heat_kg, kg = days.grades[g].heat_kg, answer.batch_kg[g, min(t, periods_of(days) - 1)]
    return math.ceil((kg - DUST_KG) / heat_kg) * heat_kg - kg if heat_kg and t < periods_of(days) else 0.0


@kernel
def _move_part(days: Days, answer: Answer, p: int, source: int, target: int) -> None:
    """Enough to fill the target's last heat, or to empty the source's, or any number."""
    item, roll, held = days.items[p], chance(answer.random), answer.moulds[p, source]
    moulds = 0
    if roll < FILL_UPTO:
        moulds = int((_room_kg(days, answer, item.grade, target) + DUST_KG) / item.iron_kg)
    elif roll < EMPTY_UPTO:
        moulds = math.ceil(
            (days.grades[item.grade].heat_kg - _room_kg(days, answer, item.grade, source)) / item.iron_kg
        )
    moulds = moulds or 1 + int(held * chance(answer.random) ** 2)
    transfer(days, answer, p, source, target, min(held, moulds))


@kernel
def _spill(days: Days, answer: Answer, g: int, source: int) -> None:
    """Empty the batch's last heat into the room that earlier batches have."""
    kg = days.grades[g].heat_kg - _room_kg(days, answer, g, source)
    for target in range(source - 1, -1, -1):
        for _ in range(DRAWS // 3):
            room, p = _room_kg(days, answer, g, target), _item_in(days, answer, g, source)
            if kg <= DUST_KG or p == NONE:
                return
            if room <= DUST_KG:
                break
            each = days.items[p].iron_kg
            moulds = min(answer.moulds[p, source], int((room + DUST_KG) / each), math.ceil(kg / each))
            transfer(days, answer, p, source, target, moulds)
            kg -= moulds * each


@kernel
def _move_batch(days: Days, answer: Answer, g: int, source: int, target: int) -> None:
    for member in range(days.grades[g].first_item, days.grades[g].end_item):
        p = days.grade_items[member]
        if answer.moulds[p, source]:
            transfer(days, answer, p, source, target, answer.moulds[p, source])


@kernel
def move(days: Days, answer: Answer) -> None:
    roll = 0.0 if days.running_totals else chance(answer.random)
    d = _any_line(days, answer, roll < ORDER_UPTO)
    p, returns = days.lines[d].item, chance(answer.random) < RETURN_SHARE
    source = _order_done(days, answer, d) if roll < ORDER_UPTO else answer.done[d]
    target, g = _near(days, answer, source), days.items[p].grade
    if roll < ORDER_UPTO:
        other = _line_in(days, answer, target, True) if returns else NONE
        _move_order(days, answer, d, target)
        if other != NONE:
            _move_order(days, answer, other, source)
    elif roll < PART_UPTO:
        other = _item_in(days, answer, g, target) if returns else NONE
        if roll < LINE_UPTO:
            _move_line(days, answer, d, target, source)
        else:
            earlier = between(answer.random, 0, source + 1)
            source = earlier if answer.moulds[p, earlier] else source
            _move_part(days, answer, p, source, target)
        if other != NONE:
            _move_part(days, answer, other, target, source)
    elif source < periods_of(days) and roll < SPILL_UPTO:
        _spill(days, answer, g, source)
    elif source < periods_of(days):
        other = _line_in(days, answer, target, False) if returns and target < periods_of(days) else NONE
        _move_batch(days, answer, g, source, target)
        if other != NONE and days.items[days.lines[other].item].grade != g:
            _move_batch(days, answer, days.items[days.lines[other].item].grade, target, source)
