"""Where the search starts: queues by due date, or by the periods that a day-level model chose."""

from collections import defaultdict
from random import Random
from typing import NamedTuple

import numpy as np

from taphole.planner.best.encoding.encode import Encoded
from taphole.planner.best.periods import Periods
from taphole.planner.best.queues.draft import Draft, Hint, Leaning, Lot
from taphole.planner.best.queues.shop import CONVEYOR, HAND, NO_DUE_DAY
from taphole.planner.best.tables import NONE, Floats, Ints, column, grid_of, table_of

SPARE_LOTS, LOTS_PER_PRODUCT = 16, 3
LEAST_CAMPAIGN_HOURS = 3


class Job(NamedTuple):
    """Sorts in the order in which jobs are handed to machines."""

    day: int
    turn: tuple[float, ...]
    product: int
    moulds: int


class Queues:
    def __init__(self, encoded: Encoded) -> None:
        self.encoded, self.dated = encoded, len(encoded.shop.furnaces) > 0
        self.lots: list[list[Lot]] = [[] for _ in encoded.machines]
        self.homes: dict[int, int] = {}
        self._usable = [np.flatnonzero(row).tolist() for row in encoded.shop.in_group]
        self._speeds = [1 / max(1.0, machine.up_min) for machine in encoded.machines]
        self._loads = [0.0 if machine.up_min else 1e9 for machine in encoded.machines]
        """As a share of the time that each has."""

    def append(self, m: int, p: int, moulds: int, day: int) -> Lot:
        queue, product, day = self.lots[m], self.encoded.products[p], day * self.dated
        minutes = moulds * product.moulding_min
        if not (queue and queue[-1].product == p and queue[-1].day == day):
            queue.append(Lot(p, 0, day))
            minutes = max(minutes + product.changeover_min, self.encoded.machines[m].between_changes_min)
        queue[-1].moulds += moulds
        self._loads[m] += minutes * self._speeds[m]
        self.homes[p] = m
        return queue[-1]

    def hand_out(self, jobs: list[Job]) -> None:
        """Each goes to the least loaded machine. Without furnaces a product stays on its first, for the rough model."""
        for day, _, p, moulds in sorted(jobs):
            product = self.encoded.products[p]
            stays = p in self.homes and not self.dated and product.kind != CONVEYOR
            last = self.homes.get(p)
            if last is not None and (stays or (self.lots[last][-1].product == p and product.kind != HAND)):
                self.append(last, p, moulds, day)
            else:
                self.append(min(self._usable[product.group], key=self._loads.__getitem__), p, moulds, day)

    def begin_with_mounted(self, jobs: list[Job]) -> list[Job]:
        """Work under way stays first, as does a mounted pattern that is wanted today. Gives the other jobs."""
        first = {job.product: job for job in sorted(jobs, reverse=True)}
        taken = set()
        for m, machine in enumerate(self.encoded.machines):
            job = first.get(machine.pattern)
            if job and job not in taken and (machine.under_way or job.day == 0):
                self.append(m, job.product, job.moulds, job.day if not machine.under_way else 0)
                taken.add(job)
            elif machine.under_way and not job and self.encoded.products[machine.pattern].makeable:
                self.append(m, machine.pattern, 1, 0)
        return [job for job in jobs if job not in taken]

    def draft(self, campaigns: Ints, stock_days: Ints | int = 0) -> Draft:
        shop, queues = self.encoded.shop, [[lot for lot in queue if lot.moulds] for queue in self.lots]
        cells = [(c.end_product - c.first_product) // max(1, c.end_machine - c.first_machine) for c in shop.cells]
        width = max([LOTS_PER_PRODUCT * max(cells, default=0), *(2 * len(queue) for queue in queues)]) + SPARE_LOTS
        lots = grid_of(Lot, len(queues), int(width))
        for name in ("product", "moulds", "day"):
            for m, queue in enumerate(queues):
                column(lots, name)[m, : len(queue)] = [getattr(lot, name) for lot in queue]
        return Draft(
            lots=lots,
            lengths=np.array([len(queue) for queue in queues], np.int64),
            lead_days=np.zeros(len(queues), np.int64),
            hints=table_of(Hint, len(shop.hours), campaign=campaigns, heat=NONE),
            leanings=table_of(Leaning, len(shop.products), stock_day=stock_days),
        )


def jobs_by_due_date(encoded: Encoded, wanted: list[int], seed: int, lot_days: int = NO_DUE_DAY) -> list[Job]:
    """A product's job takes in the lines that are due within `lot_days` of its first."""
    random, days, jobs = Random(seed), column(encoded.shop.hours, "day").tolist(), []
    for p, (product, moulds) in enumerate(zip(encoded.products, wanted, strict=True)):
        demands = encoded.demands[product.first_demand : product.end_demand]
        due, made = demands[0].due_day if demands else NO_DUE_DAY, 0
        for demand in demands:
            if demand.due_day - due > lot_days and (before := demand.upto - demand.moulds - product.stock) < moulds:
                if before > made:
                    jobs.append(Job(days[product.release_hour], (due, random.random()), p, before - made))
                due, made = demand.due_day, max(made, before)
        if moulds:
            jobs.append(Job(days[product.release_hour], (due, random.random()), p, moulds - made))
    return jobs


def worth_making(encoded: Encoded, chosen: Ints) -> list[int]:
    products = encoded.shop.products
    wanted: list[int] = np.clip(chosen - column(products, "stock"), 0, column(products, "makeable")).tolist()
    return wanted


def draft_by_due_date(encoded: Encoded, chosen: Ints, seed: int, lot_days: int = NO_DUE_DAY) -> Draft:
    """`chosen` says how many moulds of each product a bound found worth pouring."""
    queues, wanted = Queues(encoded), worth_making(encoded, chosen)
    queues.hand_out(queues.begin_with_mounted(jobs_by_due_date(encoded, wanted, seed, lot_days)))
    days = len(encoded.shop.days) - 1
    spread = np.repeat((chosen / days)[:, None], days, axis=1) if encoded.layout.cupola_grades > 1 else chosen[:, None]
    return queues.draft(campaigns_for(encoded, spread, column(encoded.shop.days, "first_hour")))


def draft_by_periods(periods: Periods, moulds: Ints, seed: int) -> Draft:
    """`moulds` is by product and period. A period's jobs go by grade, and its last grade is the next one's first."""
    encoded, random, jobs = periods.encoded, Random(seed), []
    stock = column(encoded.shop.products, "stock")[:, None]
    made = np.diff(np.maximum(0, np.cumsum(moulds, axis=1) - stock), prepend=0)
    turns = [(product.rank * -1, random.random()) for product in encoded.products]
    last_grade = NONE
    for t, day in enumerate(periods.first_days[:-1].tolist()):
        products = np.flatnonzero(made[:, t]).tolist()
        goes_on = made[:, t + 1] > 0 if t + 1 < periods.count else np.zeros(len(made), bool)
        order = _grade_order(encoded, made, t, last_grade) if len(encoded.shop.furnaces) else defaultdict(int)
        last_grade = max(order, key=order.__getitem__, default=last_grade)
        for p in products:
            edge = -1 if t and made[p, t - 1] else int(goes_on[p])
            jobs.append(Job(day, (order[encoded.products[p].grade], edge, *turns[p]), p, int(made[p, t])))
    queues = Queues(encoded)
    queues.hand_out(queues.begin_with_mounted(jobs))
    stock_days = periods.first_days[(moulds > 0).argmax(axis=1)] * queues.dated
    return queues.draft(campaigns_for(encoded, moulds, periods.first_hours), stock_days)


def _grade_order(encoded: Encoded, made: Ints, t: int, last_grade: int) -> dict[int, int]:
    grades = column(encoded.shop.products, "grade")
    today, tomorrow = (
        set(grades[made[:, each].any(axis=1)].tolist()) for each in (slice(t, t + 1), slice(t + 1, t + 2))
    )
    order = sorted(today, key=lambda grade: (grade != last_grade, grade in tomorrow, grade))
    return {grade: place for place, grade in enumerate(order)}


def campaigns_for(encoded: Encoded, moulds: Floats | Ints, first_hours: Ints) -> Ints:
    """The cupola's grade in each hour: it stays on one until another is further behind the moulds' periods."""
    shop, grades = encoded.shop, encoded.layout.cupola_grades
    if grades <= 1:
        return np.full(len(shop.hours), 0 if grades else shop.terms[0].first_grade)
    kg = np.zeros((len(encoded.layout.grades), moulds.shape[1]))
    np.add.at(kg, column(shop.products, "grade"), moulds * column(shop.products, "iron_kg")[:, None])
    owed, campaigns, grade = np.zeros(grades), np.zeros(len(shop.hours), np.int64), shop.terms[0].first_grade
    for t in range(moulds.shape[1]):
        hours = range(first_hours[t], first_hours[t + 1])
        owed += len(hours) * kg[:grades, t] / max(1e-9, kg[:grades, t].sum())
        for h in hours:
            if not 0 <= grade < grades or (owed[grade] <= 0 and owed.max() >= LEAST_CAMPAIGN_HOURS / 2):
                grade = int(owed.argmax())
            campaigns[h] = grade
            owed[grade] -= kg[:grades, t].any()
    return campaigns
