"""Where the search starts: the plan in force if there is one, with whatever it lacks added by due date."""

import heapq
from collections import defaultdict
from random import Random

import numpy as np

from taphole.planner.best import records
from taphole.planner.best.encode import Encoded
from taphole.planner.best.records import NONE, Array, Draft

Queue = list[list[int]]
"""Product and moulds."""


def first_draft(encoded: Encoded, chosen: Array, seed: int) -> Draft:
    """`chosen` says how many moulds of each product the bound found worth pouring."""
    shop = encoded.shop
    wanted = np.clip(chosen - shop.products["stock"], 0, shop.products["makeable"]).tolist()
    queues = _inherited(encoded, wanted)
    _add_missing(encoded, queues, wanted, Random(seed))
    sizes = shop.groups["end_product"] - shop.groups["first_product"]
    fair = (3 * sizes // np.maximum(1, shop.groups["end_machine"] - shop.groups["first_machine"])).max()
    lots = np.zeros((len(queues), max([int(fair), *map(len, queues)]) + 16), records.LOT)
    for m, queue in enumerate(queues):
        lots[m, : len(queue)] = [tuple(lot) for lot in queue]
    lengths = np.array([len(queue) for queue in queues], np.int64)
    return Draft(lots, lengths, np.zeros(len(shop.hours), records.HINT), np.zeros(len(shop.products)))


def _inherited(encoded: Encoded, wanted: list[int]) -> list[Queue]:
    problem, shop = encoded.problem, encoded.shop
    places, machines = ({key: n for n, key in enumerate(keys)} for keys in (encoded.codes, encoded.names))
    makeable, groups = shop.products["makeable"].tolist(), shop.products["group"].tolist()
    patterns, machine_groups = shop.machines["pattern"].tolist(), shop.machines["group"].tolist()
    queues: list[Queue] = [[] for _ in encoded.names]
    homes: dict[int, int] = {}
    lots: dict[int, Queue] = defaultdict(list)

    def add(m: int, p: int, moulds: int) -> None:
        m = homes.setdefault(p, m)
        if queues[m] and queues[m][-1][0] == p:
            queues[m][-1][1] += moulds
        else:
            queues[m].append([p, moulds])
            lots[p].append(queues[m][-1])

    rows = problem.previous.moulding if problem.previous else []
    planned: dict[int, int] = defaultdict(int)
    ahead = []
    for row in sorted(rows, key=lambda row: (row.start_min, row.machine, row.product)):
        p, m = places.get(row.product), machines.get(row.machine)
        if p is not None and m is not None and makeable[p] and groups[p] == machine_groups[m] and row.count > 0:
            planned[p] += row.count
            ahead.append((m, p, row.count, row.start_min >= problem.start.minute))
    begun = {p for _, p, _, future in ahead if not future}
    for m, p in enumerate(patterns):
        # A mounted pattern runs first, unless the plan in force had other ideas for it.
        if p != NONE and makeable[p] and (shop.machines["pinned"][m] or p not in planned or p in begun):
            add(m, p, 0)
    for m, p, moulds, future in ahead:
        if future:
            add(m, p, moulds)
    for p, own in lots.items():
        was_remaining = problem.previous.start.remaining.get(encoded.codes[p], 0) if problem.previous else 0
        left_out = max(0, was_remaining - planned[p]) if p in planned else makeable[p] - wanted[p]
        _resize(own, max(1, makeable[p] - left_out))
    # What the plan in force chose to leave out stays out, for the search to reconsider.
    for p, code in enumerate(encoded.codes):
        was_known = problem.previous is not None and problem.previous.start.remaining.get(code, 0) >= makeable[p]
        same_horizon = problem.previous is not None and problem.previous.end_hour == problem.end_hour
        if p in lots or (was_known and same_horizon and p not in planned):
            wanted[p] = 0
    return [[lot for lot in queue if lot[1]] for queue in queues]


def _resize(lots: Queue, total: int) -> None:
    """The first lot takes up the difference, since it is the one in hand. It keeps at least one mould."""
    lots[0][1] = max(1, total - sum(lot[1] for lot in lots[1:]))
    excess = sum(lot[1] for lot in lots) - total
    for lot in reversed(lots[1:]):
        cut = min(excess, lot[1])
        lot[1], excess = lot[1] - cut, excess - cut


def _add_missing(encoded: Encoded, queues: list[Queue], wanted: list[int], dice: Random) -> None:
    shop = encoded.shop
    each, change = shop.products["moulding_min"].tolist(), shop.products["changeover_min"].tolist()
    dated = shop.products["first_line"] < shop.products["end_line"]
    due = np.where(dated, shop.lines["due_day"][shop.products["first_line"]], records.NO_DUE_DAY).tolist()
    for first_machine, end_machine, first_product, end_product, _ in shop.groups.tolist():
        missing = [(due[p], dice.random(), p) for p in range(first_product, end_product) if wanted[p]]
        if not missing:
            continue
        gap = float(shop.machines["between_changes_min"][first_machine])
        loads = [
            (sum(max(gap, change[p] + n * each[p]) for p, n in queues[m]) - shop.machines["up_min"][m], m)
            for m in range(first_machine, end_machine)
        ]
        heapq.heapify(loads)
        for *_, p in sorted(missing):
            load, m = loads[0]
            heapq.heapreplace(loads, (load + max(gap, change[p] + wanted[p] * each[p]), m))
            queues[m].append([p, wanted[p]])
