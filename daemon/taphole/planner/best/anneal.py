"""Simulated annealing, on the rough model or the exact one. Work is counted, not timed, so that runs repeat."""

import math
from typing import NamedTuple

from taphole.planner.best.conveyor import run_conveyor
from taphole.planner.best.dice import between, chance
from taphole.planner.best.hints import change_pace, change_pours
from taphole.planner.best.kernel import entry, kernel
from taphole.planner.best.moves import change_queues, gather, take_up
from taphole.planner.best.pouring import run_pouring
from taphole.planner.best.queues import copy_hints, copy_queue, join_neighbours, locate, position_at, work_before
from taphole.planner.best.records import NONE, SMALL, Array, Bench, Draft, Records, Shop
from taphole.planner.best.supply import flow_cost, run_machine

MOVES_BETWEEN_SURVEYS = 100
PACE, POURS = -2, -3
"""In place of a machine: the move changed hints."""


class Search(NamedTuple):
    draft: Draft
    saved: Draft
    """Equal to `draft` between moves."""
    best: Draft
    best_cost: Array
    """On the exact model: with the charge for moved work, and without it."""
    faults: Records
    dice: Array


class Spell(NamedTuple):
    exact: bool
    work: float
    first_heat: float
    last_heat: float
    bound: float


@kernel
def _evaluate(shop: Shop, draft: Draft, bench: Bench, exact: bool) -> float:
    """What the annealing minimises. The tally gets the cost proper, and the charge for moved work."""
    terms, tally = shop.terms[0], bench.tally[0]
    cost, steadiness, clutter = 0.0, terms.promised_cost, 0.0
    for row in range(shop.groups[SMALL].end_machine, len(shop.machines) + 1):
        part = bench.parts[row]
        cost, steadiness, clutter = cost + part.cost, steadiness + part.steadiness, clutter + part.clutter
    iron, risk = flow_cost(shop, bench)
    if exact:
        cost, risk = bench.parts[len(shop.machines)].cost + run_pouring(shop, draft, bench), 0.3 * risk
    else:
        cost += iron - terms.stock_gain
    tally.cost, tally.steadiness = terms.nothing_done + cost, steadiness
    return float(tally.cost + steadiness + clutter + risk)


@kernel
def _evaluate_afresh(shop: Shop, draft: Draft, bench: Bench, exact: bool) -> float:
    bench.tally[0].runs, bench.tally[0].pours = 0, 0
    run_conveyor(shop, draft, bench)
    for h in range(len(shop.hours)):
        bench.stored_kg[h] = 0.0
    for m in range(shop.groups[SMALL].end_machine, len(shop.machines)):
        for h in range(len(shop.hours)):
            bench.supply_kg[m, h] = 0.0
        run_machine(shop, draft, bench, m)
    return _evaluate(shop, draft, bench, exact)


@kernel
def _survey(shop: Shop, search: Search, bench: Bench) -> bool:
    """List the hours, products and part lots that cost something, to aim moves at. Say if much is left unmade."""
    faults, count, unfilled = search.faults, 0, 0
    for h in range(len(shop.hours)):
        if bench.outlook[h].short_loss > 0 or bench.outlook[h].iron_loss > 0:
            faults[count].hour, faults[count].product = h, NONE
            count += 1
    for p in range(len(shop.products)):
        account, product = bench.accounts[p], shop.products[p]
        if product.makeable and (account.late or account.line < product.end_line):
            faults[count].hour, faults[count].product = NONE, p
            count, unfilled = count + 1, unfilled + (account.line < product.end_line)
    for m in range(len(shop.machines)):
        for position in range(search.draft.lengths[m]):
            p = search.draft.lots[m, position].product
            if search.draft.lots[m, position].moulds < shop.products[p].makeable and count < len(faults):
                faults[count].hour, faults[count].product = NONE, p
                count += 1
    bench.tally[0].faults = count
    return unfilled > 0.03 * len(shop.products)


@kernel
def _pick_machine(shop: Shop, dice: Array, small_share: float) -> int:
    small, machines = shop.groups[SMALL].end_machine, len(shop.machines)
    if small and (small == machines or chance(dice) < small_share):
        return between(dice, 0, small)
    return between(dice, small, machines)


@kernel
def _move(shop: Shop, search: Search, bench: Bench, exact: bool, choosing: bool) -> tuple[int, int]:
    """Change the draft, often near a fault. Give the two machines touched; the second is NONE if nothing was tried."""
    draft, dice, hours = search.draft, search.dice, len(shop.hours)
    hour, product, small_share = between(dice, 0, hours), NONE, 0.3 if choosing else 0.12
    if bench.tally[0].faults and chance(dice) < 0.6:
        fault = search.faults[between(dice, 0, bench.tally[0].faults)]
        product = fault.product
        if product == NONE:
            hour = max(0, fault.hour - int(-math.log(1 - chance(dice)) * (1.5 if chance(dice) < 0.6 else 8)))
            small_share = 0.9 if bench.outlook[fault.hour].short_loss > 0 else 0.2
    m = _pick_machine(shop, dice, small_share)
    position = NONE
    if product != NONE:
        group = shop.groups[shop.products[product].group]
        m, position, placed = locate(shop, draft, product)
        if m == NONE or (placed < shop.products[product].makeable and chance(dice) < 0.5):
            m = between(dice, group.first_machine, group.end_machine)
            position = between(dice, 0, draft.lengths[m] + 1)
            if choosing and chance(dice) < 0.6:
                return m, change_queues(shop, draft, dice, m, position, True)
            return m, take_up(shop, draft, dice, m, position, product)
        if placed > draft.lots[m, position].moulds and chance(dice) < 0.5:
            return m, gather(shop, draft, dice, m, product)
        hour = min(hours - 1, int(work_before(shop, draft, m, position + 1) / 55))
        if chance(dice) < 0.4:
            position = between(dice, 0, position + 1)
    roll, is_small = chance(dice), shop.machines[m].technology == SMALL
    if is_small and roll < 0.15:
        change_pace(draft, dice, hour)
        return PACE, PACE
    if exact and not is_small and roll < 0.45:
        change_pours(shop, draft, dice, hour, product)
        return POURS, POURS
    if position == NONE:
        pace = min(1.0, work_before(shop, draft, m, draft.lengths[m]) / (60 * hours)) if is_small else 1.0
        position = position_at(shop, draft, m, 60 * (hour + chance(dice)) * min(pace, shop.machines[m].pace))
        if position == draft.lengths[m] and chance(dice) < 0.8:
            position = between(dice, 0, position)
    return m, change_queues(shop, draft, dice, m, position, choosing)


@kernel
def _copy_row(bench: Bench, source: int, target: int, in_store: bool) -> None:
    for h in range(len(bench.stored_kg)):
        if in_store:
            bench.stored_kg[h] += bench.supply_kg[source, h] - bench.supply_kg[target, h]
        bench.supply_kg[target, h] = bench.supply_kg[source, h]
    bench.parts[target] = bench.parts[source]


@kernel
def _rerun(shop: Shop, draft: Draft, bench: Bench, m: int, other: int, undo: bool) -> None:
    """Bring the rows of what a move touched up to date, or with `undo` put them back."""
    conveyor = len(shop.machines)
    if m == POURS:
        return
    if m == PACE or shop.machines[m].technology == SMALL:
        _copy_row(bench, conveyor + undo, conveyor + 1 - undo, False)
        if not undo:
            run_conveyor(shop, draft, bench)
        return
    for turn in range(1 + (other != m)):
        row, spare = other if turn else m, conveyor + 1 + turn
        _copy_row(bench, spare if undo else row, row if undo else spare, undo)
        if not undo:
            run_machine(shop, draft, bench, row)


@kernel
def _copy_touched(source: Draft, target: Draft, m: int, other: int) -> None:
    if m < 0:
        copy_hints(source, target)
        return
    copy_queue(source, m, target)
    if other != NONE:
        copy_queue(source, other, target)


@kernel
def _keep_if_best(shop: Shop, search: Search, bench: Bench) -> None:
    tally = bench.tally[0]
    if tally.cost + tally.steadiness < search.best_cost[0] - 1e-4:
        search.best_cost[0], search.best_cost[1] = tally.cost + tally.steadiness, tally.cost
        copy_hints(search.draft, search.best)
        for m in range(len(shop.machines)):
            copy_queue(search.draft, m, search.best)


@kernel
def _at_bound(shop: Shop, search: Search, bound: float) -> bool:
    charged, cost = search.best_cost[0], search.best_cost[1]
    return bool(cost <= bound + 0.05 and charged - cost <= shop.terms[0].moved_job / 2)


@entry
def anneal(shop: Shop, search: Search, bench: Bench, spell: Spell) -> bool:
    """Say whether the best plan has reached the bound. With no work to do, this only evaluates the draft."""
    draft, tally, moves, choosing, cost = search.draft, bench.tally[0], 0, False, 0.0
    tally.work = 0.0
    while True:
        if moves % (MOVES_BETWEEN_SURVEYS * (1 if spell.exact else 5)) == 0:
            for p in range(len(shop.products)):
                bench.accounts[p].line, bench.accounts[p].late = NONE, 0
            cost = _evaluate_afresh(shop, draft, bench, spell.exact)
            choosing = _survey(shop, search, bench)
            if spell.exact:
                _keep_if_best(shop, search, bench)
        if _at_bound(shop, search, spell.bound) or tally.work >= spell.work or len(shop.machines) == 0:
            return _at_bound(shop, search, spell.bound)
        moves += 1
        tally.work += 400
        m, other = _move(shop, search, bench, spell.exact, choosing)
        if other == NONE:
            _copy_touched(search.saved, draft, m, other)
            continue
        if m >= 0:
            join_neighbours(draft, m)
            join_neighbours(draft, other)
        _rerun(shop, draft, bench, m, other, False)
        tried = _evaluate(shop, draft, bench, spell.exact)
        if spell.exact:
            _keep_if_best(shop, search, bench)
        heat = spell.first_heat * (spell.last_heat / spell.first_heat) ** min(1.0, tally.work / spell.work)
        if tried <= cost - heat * math.log(1 - chance(search.dice)):
            cost = tried
            _copy_touched(draft, search.saved, m, other)
        else:
            _copy_touched(search.saved, draft, m, other)
            _rerun(shop, draft, bench, m, other, True)
