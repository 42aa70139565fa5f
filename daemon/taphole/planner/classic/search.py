"""The enumeration: take lots until the hour's iron is used, and back up when none fits."""

from collections.abc import Iterator
from typing import NamedTuple

from taphole.planner.classic.board import Before, Board
from taphole.planner.classic.lots import Lot
from taphole.planner.classic.options import Band, Options
from taphole.planner.classic.shop import Job

BACKUPS = 24
"""An hour that misses its band this often is short of moulds, and more tries seldom help."""


class Step(NamedTuple):
    lot: Lot
    before: Before | None
    band: Band
    """As it was before the lot."""
    untried: Iterator[Lot]


def fill_band(board: Board, options: Options, band: Band) -> list[Lot]:
    """Take lots that meet the band, or else come nearest. A large run is broken off only to save the hour's iron."""
    if band.met:
        return []
    lots, left = _search(board, options, band, break_runs=False)
    if left.met:
        return lots
    if any(machine.running for machine in options.large):
        broken, broken_left = _search(board, options, band, break_runs=True)
        if broken_left.met:
            return broken
        if left.least - broken_left.least > band.most - band.least:
            lots = broken
    for lot in lots:
        board.take(lot)
    return lots


def _search(board: Board, options: Options, band: Band, *, break_runs: bool) -> tuple[list[Lot], Band]:
    """The best lots, and the band after them. They stay taken only if they meet it."""
    steps: list[Step] = []
    used: set[Job] = set()
    best: list[Lot] = []
    best_left, backups = band, 0
    untried = options.lots(band, used, break_runs)
    while not band.met:
        if backups < BACKUPS and (lot := next(untried, None)):
            steps.append(Step(lot, board.take(lot), band, untried))
            # When its stock is used up, a job may still come from its machine.
            if lot.work or lot.job.stock:
                used.add(lot.job)
            band = band.less(lot.kg)
            untried = options.lots(band, used, break_runs)
            continue
        if band.least < best_left.least:
            best, best_left = [step.lot for step in steps], band
        if not steps:
            return best, best_left
        lot, before, band, untried = steps.pop()
        board.put_back(lot, before)
        used.discard(lot.job)
        backups += 1
    return [step.lot for step in steps], band
