"""Simulated annealing, on the rough model or the exact one. Work is counted, not timed, so that runs repeat."""

from dataclasses import dataclass
from typing import NamedTuple

from taphole.planner.best.chance import Generator, exponential
from taphole.planner.best.kernel import entry, kernel
from taphole.planner.best.queues.aim import Fault, list_faults, move
from taphole.planner.best.queues.draft import Draft, copy_draft, copy_hints, copy_queue, join_neighbours
from taphole.planner.best.queues.evaluation import EVERYTHING, evaluate, evaluate_afresh, rerun
from taphole.planner.best.queues.pins import keeps_frozen
from taphole.planner.best.queues.shop import Shop
from taphole.planner.best.queues.state import State
from taphole.planner.best.reference import by_reference
from taphole.planner.best.tables import NONE, Table

EXACT_MOVES_PER_LISTING, ROUGH_MOVES_PER_LISTING = 100, 500
MOVE_WORK = 300
AT_BOUND = 0.05
"""Costs are stated to one decimal."""


@dataclass(slots=True)
class Standing:
    current: float
    """What the annealing minimises, for the draft in hand."""
    best_price: float
    """The best draft's cost on the exact model, with the charge for moved work."""
    best_cost: float


class Chain(NamedTuple):
    draft: Draft
    saved: Draft
    """Equal to `draft` between moves."""
    best: Draft
    standing: Table[Standing]
    faults: Table[Fault]
    random: Generator


class Stage(NamedTuple):
    exact: bool
    work: float
    first_temperature: float
    last_temperature: float
    bound: float


@kernel
def _copy_touched(source: Draft, target: Draft, m: int, other: int) -> None:
    if m == EVERYTHING:
        copy_draft(source, target)
    elif m < 0:
        copy_hints(source, target)
    else:
        copy_queue(source, m, target)
        if other != NONE and other != m:
            copy_queue(source, other, target)


@kernel
def _keep_if_best(chain: Chain, state: State) -> None:
    tally, standing = state.tally[0], chain.standing[0]
    if tally.cost + tally.steadiness < standing.best_price - 1e-4:
        standing.best_price, standing.best_cost = tally.cost + tally.steadiness, tally.cost
        copy_draft(chain.draft, chain.best)


@kernel
def _at_bound(shop: Shop, chain: Chain, bound: float) -> bool:
    standing = chain.standing[0]
    return (
        standing.best_cost <= bound + AT_BOUND
        and standing.best_price - standing.best_cost <= shop.terms[0].moved_job / 2
    )


@kernel
def _thaws(shop: Shop, draft: Draft, m: int, other: int) -> bool:
    """Whether a move has put a frozen job out of its place."""
    if m >= 0:
        return not (keeps_frozen(shop, draft, m) and keeps_frozen(shop, draft, other))
    kept = True
    for machine in range(len(shop.machines) if m == EVERYTHING else 0):
        kept = kept and keeps_frozen(shop, draft, machine)
    return not kept


@kernel
def _try_move(shop: Shop, chain: Chain, state: State, exact: bool, choosing: bool, temperature: float) -> None:
    draft, standing = chain.draft, chain.standing[0]
    m, other = move(shop, draft, state, chain.faults, chain.random, exact, choosing)
    if other == NONE or (len(shop.frozen) and _thaws(shop, draft, m, other)):
        _copy_touched(chain.saved, draft, m, other)
        return
    for machine in range(len(shop.machines) if m == EVERYTHING else 0):
        join_neighbours(draft, machine)
    if m >= 0:
        join_neighbours(draft, m)
        join_neighbours(draft, other)
    rerun(shop, draft, state, m, other, False)
    tried = evaluate(shop, draft, state, exact)
    if exact:
        _keep_if_best(chain, state)
    if tried <= standing.current + temperature * exponential(chain.random):
        standing.current = tried
        _copy_touched(draft, chain.saved, m, other)
    else:
        _copy_touched(chain.saved, draft, m, other)
        rerun(shop, draft, state, m, other, True)


@entry
def anneal(whole_shop: Shop, whole_chain: Chain, whole_state: State, stage: Stage) -> bool:
    """Say whether the best plan has reached the bound. With no work to do, this only evaluates the draft."""
    shop, chain, state = by_reference(whole_shop), by_reference(whole_chain), by_reference(whole_state)
    tally, moves, choosing, cooling = state.tally[0], 0, False, stage.last_temperature / stage.first_temperature
    tally.work = 0.0
    while True:
        if moves % (EXACT_MOVES_PER_LISTING if stage.exact else ROUGH_MOVES_PER_LISTING) == 0:
            chain.standing[0].current = evaluate_afresh(shop, chain.draft, state, stage.exact)
            choosing = list_faults(shop, chain.draft, state, chain.faults)
            if stage.exact:
                _keep_if_best(chain, state)
        if _at_bound(shop, chain, stage.bound) or tally.work >= stage.work or len(shop.machines) == 0:
            return _at_bound(shop, chain, stage.bound)
        moves += 1
        tally.work += MOVE_WORK
        temperature = stage.first_temperature * cooling ** min(1.0, tally.work / stage.work)
        _try_move(shop, chain, state, stage.exact, choosing, temperature)
