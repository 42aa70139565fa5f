"""What a day-level answer costs. Moulds are transferred, the touched entries settled, and the whole kept or undone."""

import math

from taphole.planner.best.days.model import Answer, Days, Entry
from taphole.planner.best.kernel import inlined, kernel
from taphole.planner.best.tables import NONE

DUST_KG = 1e-4
MOST_PACKED_HEATS, MOST_PACKED_DAY_HEATS = 60, 12
"""A larger batch is taken to pack without gaps."""
EMPTY_HEAT_SHARE = 0.6
"""The search sees a nearly empty heat as this share of a full one, so that it gains by emptying it."""


@inlined
def periods_of(days: Days) -> int:
    return len(days.heat_costs)


@inlined
def _first_batch(days: Days) -> int:
    return len(days.items) + len(days.orders)


@inlined
def first_resource(days: Days) -> int:
    return _first_batch(days) + len(days.grades) * periods_of(days)


@inlined
def touch(answer: Answer, index: int) -> None:
    entry, totals = answer.entries[index], answer.totals[0]
    if not entry.touched:
        entry.touched, answer.touched[totals.touched] = True, index
        entry.was_cost, entry.was_guide, entry.was_excess, entry.was_heats = (
            entry.cost,
            entry.guide,
            entry.excess,
            entry.heats,
        )
        totals.touched += 1


@inlined
def _add_moulds(days: Days, answer: Answer, p: int, t: int, moulds: int) -> None:
    item, before = days.items[p], answer.moulds[p, t]
    answer.moulds[p, t] += moulds
    lots = int(before + moulds > 0) - int(before > 0)
    for index in range(item.first_use, item.end_use if t < periods_of(days) else 0):
        use = days.uses[index]
        answer.loads[use.resource, t] += moulds * use.per_mould + lots * use.per_lot
        touch(answer, first_resource(days) + use.resource)


@inlined
def _add_kg(days: Days, answer: Answer, g: int, t: int, kg: float) -> None:
    if t < periods_of(days):
        answer.batch_kg[g, t] += kg
        touch(answer, _first_batch(days) + g * periods_of(days) + t)


@kernel
def shift(days: Days, answer: Answer, p: int, source: int, target: int, moulds: int) -> None:
    g, kg = days.items[p].grade, moulds * days.items[p].iron_kg
    _add_moulds(days, answer, p, source, -moulds)
    _add_moulds(days, answer, p, target, moulds)
    if days.running_totals:
        for t in range(min(source, target), max(source, target)):
            _add_kg(days, answer, g, t, kg if target < source else -kg)
    else:
        _add_kg(days, answer, g, source, -kg)
        _add_kg(days, answer, g, target, kg)


@kernel
def transfer(days: Days, answer: Answer, p: int, source: int, target: int, moulds: int) -> None:
    totals = answer.totals[0]
    if moulds <= 0 or source == target or target < days.items[p].release or totals.transfers == len(answer.transfers):
        return
    logged = answer.transfers[totals.transfers]
    logged.item, logged.source, logged.target, logged.moulds = p, source, target, moulds
    totals.transfers, totals.work = totals.transfers + 1, totals.work + 30
    touch(answer, p)
    shift(days, answer, p, source, target, moulds)


@kernel
def _settle_item(days: Days, answer: Answer, p: int, entry: Entry) -> None:
    item, cost, done = days.items[p], 0.0, 0
    d = item.first_line
    for index in range(item.first_line, item.end_line):
        answer.done[index] = periods_of(days)
        if days.lines[index].order != NONE:
            touch(answer, len(days.items) + days.lines[index].order)
    for t in range(periods_of(days)):
        moulds = answer.moulds[p, t]
        cost += item.lot_cost * (moulds > 0)
        while moulds > 0 and d < item.end_line:
            served = min(moulds, days.lines[d].end - done)
            cost, moulds, done = cost - served * days.gains[d, t], moulds - served, done + served
            if done == days.lines[d].end:
                cost, answer.done[d] = cost - days.finishes[d, t], t
                d += 1
    entry.cost = cost


@kernel
def _settle_order(days: Days, answer: Answer, o: int, entry: Entry) -> None:
    order, entry.cost = days.orders[o], 0.0
    for t in range(periods_of(days)):
        most, unfinished = 0.0, False
        for member in range(order.first, order.end):
            d = days.order_lines[member]
            if answer.done[d] > t:
                most, unfinished = max(most, days.waits[d, t]), True
        entry.cost += most
        answer.totals[0].work += order.end - order.first
        if not unfinished:
            break


@kernel
def _pack(days: Days, answer: Answer, g: int, t: int) -> tuple[int, float]:
    """Fill each heat with the heaviest moulds that fit, as the decoder does. Give the heats, and the last one's kg."""
    grade, unpacked, count, heats, kg = days.grades[g], answer.unpacked, 0, 0, 0.0
    for member in range(grade.first_item, grade.end_item):
        p, moulds = days.grade_items[member], 0
        for period in range(0 if days.running_totals else t, t + 1):
            moulds += answer.moulds[p, period]
        if moulds:
            unpacked[count, 0], unpacked[count, 1] = p, moulds
            count += 1
    answer.totals[0].work += grade.end_item - grade.first_item
    while count:
        room, kept = grade.heat_kg + DUST_KG, 0
        for place in range(count):
            p, left = unpacked[place, 0], unpacked[place, 1]
            if days.items[p].iron_kg <= room:
                taken = min(left, int(room / days.items[p].iron_kg))
                room, left = room - taken * days.items[p].iron_kg, left - taken
            if left:
                unpacked[kept, 0], unpacked[kept, 1] = p, left
                kept += 1
        answer.totals[0].work += 4 * count
        count, heats, kg = kept, heats + 1, grade.heat_kg - room
    return heats, kg


@inlined
def _add_heats(days: Days, answer: Answer, g: int, t: int, before: float, heats: float) -> None:
    for index in range(days.grades[g].first_use, days.grades[g].end_use):
        use = days.uses[index]
        answer.loads[use.resource, t] += (heats - before) * use.per_mould + (
            int(heats > 0) - int(before > 0)
        ) * use.per_lot
        touch(answer, first_resource(days) + use.resource)


@kernel
def _settle_batch(days: Days, answer: Answer, g: int, t: int, entry: Entry) -> None:
    grade, kg, heats = days.grades[g], answer.batch_kg[g, t], 0
    entry.cost, entry.guide = grade.change_cost * (kg > DUST_KG), 0.0
    if grade.heat_kg == 0:
        entry.cost -= days.pig_costs[t] * kg
    elif kg > DUST_KG:
        heats = math.ceil((kg - DUST_KG) / grade.heat_kg)
        last_kg = kg - (heats - 1) * grade.heat_kg
        if grade.lumpy and 1 < heats <= (MOST_PACKED_HEATS if days.running_totals else MOST_PACKED_DAY_HEATS):
            heats, last_kg = _pack(days, answer, g, t)
        entry.cost += heats * days.heat_costs[t] + days.pig_costs[t] * max(0.0, grade.min_kg - last_kg)
        price = days.heat_costs[t]
        for index in range(grade.first_use, grade.end_use):
            price += answer.totals[0].credit * days.prices[days.uses[index].resource, t]
        entry.guide = -price * (1 - EMPTY_HEAT_SHARE) * (1 - last_kg / grade.heat_kg) ** 2
    if heats != entry.heats:
        _add_heats(days, answer, g, t, entry.heats, float(heats))
        entry.heats = heats


@kernel
def settle_resource(days: Days, answer: Answer, r: int, entry: Entry, rise: float, fall: float) -> None:
    """Each period's penalty is multiplied by `rise` if it is over its limit, and by `fall` if not."""
    guide, excess, banked, credit = 0.0, 0.0, 0.0, answer.totals[0].credit
    for t in range(periods_of(days)):
        spare = banked + days.capacities[r, t] - answer.loads[r, t]
        over, banked = -spare if spare < -DUST_KG else 0.0, min(days.banks[r], max(0.0, spare))
        if rise != 1:
            answer.penalties[r, t] = max(
                answer.least_penalties[r, t], answer.penalties[r, t] * (rise if over else fall)
            )
        guide += credit * days.prices[r, t] * answer.loads[r, t] + answer.penalties[r, t] * over
        excess += over > 0
    entry.guide, entry.excess = guide, excess
    answer.totals[0].work += 2 * periods_of(days)


@kernel
def settle(days: Days, answer: Answer) -> float:
    """Give the change in cost and guide together. Items and batches go first, since they touch the others."""
    totals, batches, resources, change = answer.totals[0], _first_batch(days), first_resource(days), 0.0
    for place in range(totals.touched):
        index = answer.touched[place]
        if index < len(days.items):
            _settle_item(days, answer, index, answer.entries[index])
        elif batches <= index < resources:
            g, t = divmod(index - batches, periods_of(days))
            _settle_batch(days, answer, g, t, answer.entries[index])
    for place in range(totals.touched):
        index = answer.touched[place]
        entry = answer.entries[index]
        if index >= resources:
            settle_resource(days, answer, index - resources, entry, 1.0, 1.0)
        elif len(days.items) <= index < batches:
            _settle_order(days, answer, index - len(days.items), entry)
        change += entry.cost - entry.was_cost + entry.guide - entry.was_guide
    totals.work += (15 + periods_of(days)) * totals.touched
    return change


@kernel
def keep(answer: Answer) -> None:
    totals = answer.totals[0]
    for place in range(totals.touched):
        entry = answer.entries[answer.touched[place]]
        totals.cost, totals.guide = (
            totals.cost + entry.cost - entry.was_cost,
            totals.guide + entry.guide - entry.was_guide,
        )
        totals.excess, entry.touched = totals.excess + entry.excess - entry.was_excess, False
    totals.touched, totals.transfers = 0, 0


@kernel
def undo(days: Days, answer: Answer) -> None:
    totals, batches = answer.totals[0], _first_batch(days)
    for place in range(totals.transfers - 1, -1, -1):
        logged = answer.transfers[place]
        shift(days, answer, logged.item, logged.target, logged.source, logged.moulds)
    for place in range(totals.touched):
        index = answer.touched[place]
        entry = answer.entries[index]
        if index < len(days.items):
            _settle_item(days, answer, index, entry)
        elif entry.heats != entry.was_heats:
            g, t = divmod(index - batches, periods_of(days))
            _add_heats(days, answer, g, t, entry.heats, entry.was_heats)
    for place in range(totals.touched):
        entry = answer.entries[answer.touched[place]]
        entry.cost, entry.guide, entry.excess, entry.heats = (
            entry.was_cost,
            entry.was_guide,
            entry.was_excess,
            entry.was_heats,
        )
        entry.touched = False
    totals.touched, totals.transfers = 0, 0
