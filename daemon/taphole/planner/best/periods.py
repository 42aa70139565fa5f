"""The problem in days, or longer periods: what each order line is worth in each, and the limits that they share.

Everything here is true of every plan, so that the linear model's optimum is a lower bound.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from taphole.planner.best.encoding.encode import Encoded
from taphole.planner.best.encoding.machines import minutes_up
from taphole.planner.best.encoding.melting import heats_held
from taphole.planner.best.queues.shop import CONVEYOR, HAND, NO_LIMIT, Furnace, Machine
from taphole.planner.best.tables import NONE, Flags, Floats, Ints, column

MOST_PERIODS, LEAST_PERIODS = 30, 4
LINE_PERIODS = 30_000
"""The number of order lines times that of periods is kept near this, which HiGHS solves in well under a second."""
ROUNDING_MIN = 0.01


@dataclass(frozen=True)
class Limit:
    """Something that pours use up. What is left of it in one period can be kept for the next, up to `bank`."""

    kind: Literal["moulding", "mounting", "changes", "conveyor", "cupola", "furnaces"]
    subject: int
    """The position of the set of machines or furnaces, or of the conveyor."""
    per_mould: Floats
    per_setup: Floats
    """Both by product."""
    capacity: Floats
    """By period."""
    bank: float = 0.0


def period_edges(days: int, count: int) -> Ints:
    """Single days at first, and ever longer periods after them."""
    if days <= count:
        return np.arange(days + 1)
    return np.arange(count + 1) + np.floor((days - count) * (np.arange(count + 1) / count) ** 3 + 1e-9).astype(np.int64)


class Periods:
    def __init__(self, encoded: Encoded) -> None:
        self.encoded, self.shop = encoded, encoded.shop
        count = min(MOST_PERIODS, max(LEAST_PERIODS, LINE_PERIODS // max(1, len(encoded.demands))))
        self.first_days = period_edges(len(self.shop.days) - 1, count)
        self.first_hours: Ints = column(self.shop.days, "first_hour")[self.first_days]
        self.count = len(self.first_days) - 1
        self.iron_kg: Floats = column(self.shop.products, "iron_kg")
        self.releases = np.searchsorted(self.first_hours, column(self.shop.products, "release_hour"), "right") - 1

    def of_demands(self, name: str) -> NDArray[Any]:
        """As a column, to set beside the periods."""
        return column(self.shop.demands, name)[:-1, None]

    def summed(self, by_hour: Floats) -> Floats:
        return np.add.reduceat(by_hour, self.first_hours[:-1]).astype(float)

    @cached_property
    def gains(self) -> Floats:
        """By demand and period: what a mould saves, on the period's best day."""
        late = np.maximum(0, self.first_days[:-1] - self.of_demands("due_day")) * self.of_demands("late_cost")
        early = np.maximum(0, self.of_demands("early_day") - self.first_days[1:] + 1) * self.of_demands("early_cost")
        return np.asarray(self.of_demands("gain") - late - early)

    @cached_property
    def waits(self) -> Floats:
        """By demand and period: what its order pays for the period's days, if the line is still open after them."""
        first = np.clip(self.of_demands("wait_day"), self.first_days[:-1], self.first_days[1:])
        before, ends = column(self.shop.days, "dates_before"), self.first_days[1:]
        ages = before[ends] - before[first] - (ends - first) * (self.of_demands("pour_by") - 1)
        return np.asarray(self.of_demands("wait_weight") * ages)

    def finishes(self, wait_shares: Floats) -> Floats:
        """By demand and period: what it saves to fill the line then, if it bears this share of its order's wait."""
        later = np.cumsum(self.waits[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(self.shop.terms[0].unfilled_order + wait_shares * later)

    @cached_property
    def needs_setup(self) -> Flags:
        products = self.shop.products
        return np.asarray((column(products, "kind") != HAND) & (column(products, "holder") == NONE))

    @cached_property
    def machine_sets(self) -> list[Flags]:
        """Each set that some product may use, and each whole cell."""
        cells = column(self.shop.machines, "cell")
        sets = [*self.shop.in_group, *(cells == cell for cell in np.unique(cells))]
        return list({each.tobytes(): each for each in sets if each.any()}.values())

    @cached_property
    def furnace_sets(self) -> list[Flags]:
        sets = [*self.shop.melts.T, np.ones(len(self.shop.furnaces), bool)]
        return list({each.tobytes(): each for each in sets if each.any()}.values())

    def products_within(self, machines: Flags) -> Flags:
        within = np.asarray(~(self.shop.in_group & ~machines).any(axis=1) & self.shop.in_group.any(axis=1))
        return np.asarray(within[column(self.shop.products, "group")])

    def grades_within(self, furnaces: Flags) -> Flags:
        return np.asarray(~(self.shop.melts.T & ~furnaces).any(axis=1) & self.shop.melts.any(axis=0))

    @cached_property
    def limits(self) -> list[Limit]:
        shop, none = self.shop, np.zeros(len(self.iron_kg))
        limits = [limit for s in range(len(self.machine_sets)) for limit in self._machine_limits(s)]
        for c in range(shop.terms[0].conveyors):
            flasks = self.summed(column(shop.bands, "most_possible")[c])
            limits.append(Limit("conveyor", c, 1.0 * (column(shop.products, "line") == c), none, flasks))
        if shop.terms[0].has_cupola:
            melt = self.summed(column(shop.hours, "melt_kg")) + shop.terms[0].tolerance_kg * np.diff(self.first_days)
            limits.append(Limit("cupola", 0, self.iron_kg * column(shop.products, "on_cupola"), none, melt))
        return limits + [self._furnace_limit(s) for s in range(len(self.furnace_sets))]

    def _minutes(self, machine: Machine) -> Floats:
        stops = [self.shop.stops[index] for index in range(machine.first_stop, machine.end_stop)]
        return minutes_up(stops, machine.free_min, self.shop.worked_min[machine.clock, self.first_hours])

    def _machine_limits(self, s: int) -> list[Limit]:
        """A setup can come long before most of its lot, so only the moulding is tied to the store's size."""
        own, products = self.products_within(self.machine_sets[s]), self.shop.products
        if not own.any():
            return []
        staff = [self.encoded.machines[m] for m in np.flatnonzero(self.machine_sets[s])]
        line, none = self.encoded.lines[staff[0].line], np.zeros(len(own))
        moulding, setups = column(products, "moulding_min") * own, own & self.needs_setup
        mounting, bare = column(products, "changeover_min") * setups, sum(machine.bare for machine in staff)
        minutes = np.sum([self._minutes(machine) for machine in staff], axis=0) + ROUNDING_MIN
        minutes[0] += (head_min := sum(machine.head_start_min for machine in staff))
        stock = int(column(products, "stock")[column(products, "line") == staff[0].line].sum())
        held = min(max(line.max_stock, stock), max(line.flasks, stock + line.cooling)) + len(staff)
        bank = head_min if line.kind == CONVEYOR else math.inf if held >= NO_LIMIT else held * float(moulding.max())
        limits = [Limit("moulding", s, moulding, none, minutes, bank)]
        first = np.arange(self.count) == 0
        if mounting.any():
            limits.append(Limit("mounting", s, moulding, mounting, minutes + first * bare * mounting.max(), math.inf))
        if (gap := staff[0].between_changes_min) and setups.any():
            changes = len(staff) * 60 * np.diff(self.first_hours) / gap + first * (len(staff) + bare)
            limits.append(Limit("changes", s, none, setups.astype(float), changes, math.inf))
        return limits

    def heats(self, furnace: Furnace) -> Floats:
        """By period: the most that can become ready."""
        windows, edges = (
            slice(furnace.first_window, furnace.end_window),
            self.shop.hours[0].opens_min + 60 * self.first_hours,
        )
        first = np.maximum(column(self.shop.windows, "from_min")[windows, None] + furnace.heat_min, edges[:-1] + 1e-3)
        last = np.minimum(column(self.shop.windows, "to_min")[windows, None], edges[1:])
        return np.asarray(np.maximum(0, (last - first + 5e-4) // furnace.heat_min + 1).sum(axis=0))

    def _furnace_limit(self, s: int) -> Limit:
        shop, grades = self.shop, self.grades_within(self.furnace_sets[s])
        capacity, bank, real_h = np.zeros(self.count), 0.0, column(shop.hours, "real_h")
        night_h = (real_h[self.first_hours[1:-1]] - real_h[self.first_hours[1:-1] - 1]).min(initial=math.inf)
        for furnace in (shop.furnaces[f] for f in np.flatnonzero(self.furnace_sets[s]).tolist()):
            capacity += furnace.capacity_kg * self.heats(furnace)
            bank += furnace.capacity_kg * heats_held(furnace, len(shop.hours)) * (furnace.hold_h >= night_h)
        for iron in shop.iron:
            capacity[0] += iron.kg
            bank += iron.kg * (iron.until_hour >= self.first_hours[1])
        per_mould = self.iron_kg * grades[column(shop.products, "grade")]
        return Limit("furnaces", s, per_mould, np.zeros(len(per_mould)), capacity, bank)
