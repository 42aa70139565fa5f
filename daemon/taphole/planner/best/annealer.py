"""Runs chains of annealing over the queues, side by side, and keeps the best draft that any of them finds."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, cast

import numpy as np

from taphole.model.plan import Schedule
from taphole.planner.best.chance import seeded
from taphole.planner.best.effort import Budget, on_each
from taphole.planner.best.encoding.encode import Encoded
from taphole.planner.best.encoding.melting import heats_held
from taphole.planner.best.fitted_draft import fitted_draft
from taphole.planner.best.queues import state as scratch
from taphole.planner.best.queues.aim import Fault
from taphole.planner.best.queues.anneal import Chain, Stage, Standing, anneal
from taphole.planner.best.queues.draft import Draft
from taphole.planner.best.queues.state import State
from taphole.planner.best.rows import schedule_of
from taphole.planner.best.tables import NEVER, table_of

MOST_HELD_HEATS = 2000
PADDED = 4
"""Rows for a table that needs one, so that two threads do not write to one line of cache."""


class Annealer:
    def __init__(self, encoded: Encoded, draft: Draft, bound: float, seed: int, threads: ThreadPoolExecutor) -> None:
        self.encoded, self.bound, self._seed, self._threads = encoded, bound, seed, threads
        self._best, self.price, self.cost = draft, NEVER, NEVER
        self.done = False
        """The best draft has reached the bound."""
        self._streams = 0
        self._chains: list[tuple[Chain, State]] = []
        self.begin(draft)

    def begin(self, draft: Draft | None = None, chains: int = 1) -> float:
        """Put this many chains on a draft, or on the best so far. Give its price."""
        source = fitted_draft(self.encoded, draft) if draft else self._best
        if len(self._chains) != chains or self._chains[0][0].draft.lots.shape != source.lots.shape:
            self._chains = [(self._chain(source), _state(self.encoded, source, False)) for _ in range(chains)]
        for chain, _ in self._chains:
            for target in (chain.draft, chain.saved, chain.best):
                _copy_into(source, target)
            chain.standing[0].best_price = NEVER
        self._run(Stage(True, 0.0, 1.0, 1.0, self.bound), 1)
        return float(self._chains[0][0].standing[0].best_price)

    def _chain(self, draft: Draft) -> Chain:
        shop, self._streams = self.encoded.shop, self._streams + 1
        faults = table_of(Fault, len(shop.hours) + 2 * len(shop.products))
        standing = table_of(Standing, PADDED, best_price=NEVER, best_cost=NEVER)
        return Chain(_copy(draft), _copy(draft), _copy(draft), standing, faults, seeded(self._seed, self._streams))

    def cool(self, exact: bool, budget: Budget, first: float, last: float) -> None:
        """After each slice, all chains go on from the one that stands best."""
        for work, gone in budget.slices():
            if self.done:
                return
            temperature = first * (last / first) ** gone
            self._run(Stage(exact, work, temperature, temperature, self.bound), len(self._chains))
            leader = min(self._chains, key=lambda pair: pair[0].standing[0].current)[0]
            for chain, _ in self._chains:
                if chain is not leader:
                    _copy_into(leader.draft, chain.draft)
                    _copy_into(leader.draft, chain.saved)

    def _run(self, stage: Stage, count: int) -> None:
        reached = on_each(self._threads, partial(self._anneal, stage), self._chains[:count])
        for (chain, _), at_bound in zip(self._chains, reached, strict=False):
            standing = chain.standing[0]
            if standing.best_price < self.price:
                self._best, self.price, self.cost = _copy(chain.best), standing.best_price, standing.best_cost
                self.done = at_bound

    def _anneal(self, stage: Stage, pair: tuple[Chain, State]) -> bool:
        return anneal(self.encoded.shop, *pair, stage)

    def schedule(self) -> Schedule:
        state = _state(self.encoded, self._best, True)
        self._anneal(Stage(True, 0.0, 1.0, 1.0, self.bound), (self._chain(self._best), state))
        return schedule_of(self.encoded, self._best, state)


def _copy(draft: Draft) -> Draft:
    return Draft(*(cast(Any, array).copy() for array in draft))


def _copy_into(source: Draft, target: Draft) -> None:
    """As bytes, since NumPy copies records field by field."""
    for array, values in zip(cast(Any, target), cast(Any, source), strict=True):
        array.view(np.uint8)[...] = values.view(np.uint8)


def _state(encoded: Encoded, draft: Draft, recording: bool) -> State:
    """Only a state that records needs room for every row. NumPy takes memory as it is written to."""
    shop, terms = encoded.shop, encoded.shop.terms[0]
    products, machines, hours, lots = len(shop.products), len(shop.machines), len(shop.hours), draft.lots.shape[1]
    moulds = sum(product.pourable for product in encoded.products)
    heats = sum(int(60 * hours / furnace.heat_min) + 2 for furnace in shop.furnaces) * recording
    held = sum(heats_held(furnace, hours) + 2 for furnace in shop.furnaces)
    runs = machines * (2 * lots + 4) + 2 * len(shop.stops) + 6 * len(shop.pins)
    runs += min(moulds, 3 * machines * hours + heats * terms.conveyor_machines) * recording
    return State(
        cursors=table_of(scratch.Cursor, machines + 1),
        left=np.zeros((terms.conveyor_machines, lots), np.int64),
        by_work=np.zeros(machines + 16, np.int64),
        pins=table_of(scratch.Progress, len(shop.pins) + PADDED),
        runs=table_of(scratch.Run, runs + 2),
        pours=table_of(scratch.Pour, min(moulds, products * hours) * recording + 1),
        accounts=table_of(scratch.Account, products),
        done_day=np.zeros(len(shop.demands), np.int64),
        stores=table_of(scratch.Store, len(shop.lines) + PADDED),
        cooled=np.zeros_like(shop.cooled),
        waiting=table_of(scratch.Waiting, machines * lots + products),
        bins=table_of(scratch.Bin, products + 1),
        picks=table_of(scratch.Pick, 2 * products + 2),
        heats=table_of(scratch.Heat, min(held, MOST_HELD_HEATS) + len(shop.iron)),
        melted=table_of(scratch.Heat, heats),
        melters=table_of(scratch.Melter, 2 * len(shop.furnaces) + PADDED),
        calls=table_of(scratch.Call, len(encoded.layout.grades)),
        outlook=table_of(scratch.Outlook, hours),
        supply_kg=np.zeros((machines + 3, hours)),
        stored_kg=np.zeros(hours),
        parts=table_of(scratch.Part, machines + 3 + PADDED),
        tally=table_of(scratch.Tally, PADDED, recording=recording),
    )
