"""Where a replan starts: the queues of the plan in force, with whatever they lack added by due date."""

from collections import defaultdict, deque

import numpy as np

from taphole.model.plan import Schedule
from taphole.planner.best.encoding.encode import Encoded
from taphole.planner.best.first_draft import Queues, jobs_by_due_date, worth_making
from taphole.planner.best.queues.batches import ANY_LEAD_DAYS
from taphole.planner.best.queues.draft import NO_HEAT, Draft, Lot
from taphole.planner.best.queues.shop import CONVEYOR
from taphole.planner.best.tables import NONE, Ints, column
from taphole.planner.pins import freed


def inherited_draft(encoded: Encoded, previous: Schedule, chosen: Ints, seed: int) -> Draft:
    queues, wanted = Queues(encoded), worth_making(encoded, chosen)
    pour_days = _PourDays(encoded, previous)
    stock_days = np.array([pour_days.first(p) * queues.dated for p in range(len(encoded.products))], np.int64)
    _inherit(queues, previous, wanted, pour_days)
    last_day = {m: queue[-1].day for m, queue in enumerate(queues.lots) if queue}
    lengths = [len(queue) for queue in queues.lots]
    queues.hand_out(jobs_by_due_date(encoded, wanted, seed))
    for m, day in last_day.items():
        for lot in queues.lots[m][lengths[m] :]:
            lot.day = max(lot.day, day)
    draft = queues.draft(_campaigns(encoded, previous), stock_days)
    draft.lead_days[column(encoded.shop.machines, "kind") != CONVEYOR] = ANY_LEAD_DAYS if queues.dated else 0
    return draft


def with_heats_of(encoded: Encoded, previous: Schedule, draft: Draft) -> None:
    """Hint each heat of the plan in force in its hour, and no others."""
    hints, first_hour = column(draft.hints, "heat"), encoded.problem.start.hour
    hints[: max(0, previous.end_hour - first_hour)] = NO_HEAT
    for heat in reversed(previous.heats):
        if heat.ready_hour is not None and 0 <= heat.ready_hour - first_hour < len(hints):
            hints[heat.ready_hour - first_hour] = encoded.layout.grade(heat.grade)


def with_stock_freed(encoded: Encoded, draft: Draft) -> bool:
    """Iron in hand will not keep, so stored moulds of its grade need not wait for their day. Say if any did."""
    products, days = encoded.shop.products, column(draft.leanings, "stock_day")
    waiting = np.isin(column(products, "grade"), column(encoded.shop.iron, "grade")) & (column(products, "stock") > 0)
    waiting &= days > 0
    days[waiting] = 0
    return bool(waiting.any())


class _PourDays:
    """The days on which the plan in force pours each product's moulds, in order."""

    def __init__(self, encoded: Encoded, previous: Schedule) -> None:
        days, first_hour = column(encoded.shop.hours, "day").tolist(), encoded.problem.start.hour
        self._pours: dict[int, deque[list[int]]] = defaultdict(deque)
        # A pour that has waited for a late heat is promised, though the plan in force had it in an earlier hour.
        on_time = {pour.product for pour in previous.pouring if pour.hour == first_hour}
        for place, product in enumerate(encoded.products if len(encoded.shop.furnaces) else ()):
            if product.promised_pours and encoded.layout.codes[place] not in on_time:
                self._pours[place].append([0, product.promised_pours])
        for pour in sorted(previous.pouring, key=lambda pour: pour.hour) if len(encoded.shop.furnaces) else ():
            if (p := encoded.layout.places.get(pour.product)) is not None and 0 <= pour.hour - first_hour < len(days):
                self._pours[p].append([days[pour.hour - first_hour], pour.count])

    def first(self, p: int) -> int:
        return self._pours[p][0][0] if self._pours.get(p) else 0

    def take(self, p: int, moulds: int) -> list[tuple[int, int]]:
        """Days and moulds. The last day takes whatever is left over."""
        pours, taken = self._pours.get(p), []
        while pours and len(pours) > 1 and moulds >= pours[0][1]:
            day, count = pours.popleft()
            taken.append((day, count))
            moulds -= count
        if moulds:
            taken.append((self.first(p), moulds))
            if pours:
                pours[0][1] -= moulds
        return taken


def _inherit(queues: Queues, previous: Schedule, wanted: list[int], pour_days: _PourDays) -> None:
    """What is inherited, or was left out on purpose, is struck from `wanted`."""
    encoded, now = queues.encoded, queues.encoded.problem.start.minute
    products, machines = encoded.products, {name: m for m, name in enumerate(encoded.layout.machines)}
    planned: dict[int, int] = defaultdict(int)
    lots: dict[int, list[Lot]] = defaultdict(list)
    ahead, begun, days = [], set(), column(encoded.shop.hours, "day").tolist()
    for row in sorted(previous.moulding, key=lambda row: (row.start_min, row.machine, row.product)):
        p, m = encoded.layout.places.get(row.product), machines.get(row.machine)
        if p is None or m is None or not (products[p].makeable and encoded.shop.in_group[products[p].group, m]):
            continue
        planned[p] += row.count
        if row.start_min < now:
            begun.add(p)
        elif row.count > 0:
            ahead.append((m, p, row.count, days[min(len(days) - 1, int(row.start_min // 60) - int(now // 60))]))

    def add(m: int, p: int, moulds: int, day: int) -> None:
        lot = queues.append(m, p, moulds, day)
        if not any(lot is other for other in lots[p][-len(machines) :]):
            lots[p].append(lot)

    def dated(p: int, moulds: int, made_on: int) -> list[tuple[int, int]]:
        """A conveyor's lot waits for its day, so one mould that was dated too late would hold up the whole queue."""
        return [(made_on, moulds)] if products[p].kind == CONVEYOR else pour_days.take(p, moulds)

    later: dict[int, int] = defaultdict(int)
    for _, p, moulds, _ in ahead:
        later[p] += moulds
    fresh = {encoded.layout.places[code] for code in freed(encoded.problem) & encoded.layout.places.keys()}
    totals = {p: _total(encoded, previous, p, planned.get(p), wanted[p]) for p in range(len(products))}
    totals |= {p: max(totals[p], wanted[p]) for p in fresh}
    for p, product in enumerate(products):
        pour_days.take(p, product.stock)
    for m, machine in enumerate(encoded.machines):
        p = machine.pattern
        # A mounted pattern runs first, unless the plan in force had other ideas for it.
        if p != NONE and products[p].makeable and (machine.under_way or p not in planned or p in begun):
            owed = totals[p] - later[p] if p not in lots else 0
            for day, moulds in (
                dated(p, owed, 0) if owed > 0 else [(pour_days.first(p) * (machine.kind != CONVEYOR), 1)]
            ):
                add(m, p, moulds, day)
    for m, p, count, made_on in ahead:
        for day, moulds in dated(p, count, made_on):
            add(m, p, moulds, day)
    for p, own in lots.items():
        _resize(own, totals[p])
    same_horizon = previous.end_hour == encoded.problem.end_hour
    for p, code in enumerate(encoded.layout.codes):
        was_known = previous.start.remaining.get(code, 0) >= products[p].makeable and p not in fresh
        if p in lots or (was_known and same_horizon and p not in planned):
            wanted[p] = 0


def _total(encoded: Encoded, previous: Schedule, p: int, planned: int | None, wanted: int) -> int:
    """What the plan in force chose to leave out stays out, for the search to reconsider."""
    if planned is None:
        return max(1, wanted)
    left_out = max(0, previous.start.remaining.get(encoded.layout.codes[p], 0) - planned)
    return max(1, encoded.products[p].makeable - left_out)


def _resize(lots: list[Lot], total: int) -> None:
    """The first lot takes up the difference, since it is the one in hand. It keeps at least one mould."""
    lots[0].moulds = max(1, total - sum(lot.moulds for lot in lots[1:]))
    excess = sum(lot.moulds for lot in lots) - total
    for lot in reversed(lots[1:]):
        cut = min(excess, lot.moulds)
        lot.moulds, excess = lot.moulds - cut, excess - cut


def _campaigns(encoded: Encoded, previous: Schedule) -> Ints:
    layout, start = encoded.layout, encoded.problem.start
    first = encoded.shop.terms[0].first_grade
    campaigns = np.full(len(encoded.shop.hours), first if first >= 0 and first < layout.cupola_grades else 0)
    if not layout.cupola_grades:
        campaigns[:] = first
    for row in sorted(previous.campaigns, key=lambda row: row.hour):
        if row.hour >= start.hour and layout.grade(row.grade) < layout.cupola_grades:
            campaigns[row.hour - start.hour :] = layout.grade(row.grade)
    return campaigns
