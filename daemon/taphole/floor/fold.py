"""The floor at a given moment, as a pure function of the record."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from taphole.floor.furnace_status import FurnaceStatus
from taphole.floor.machines import Machine, MachineHour, Mount, Shopfloor
from taphole.floor.melt import melt_by_hour, melt_events, still_telling
from taphole.floor.owed import Owed, notes_of, owed
from taphole.floor.pours import assumed_pours, iron_kg
from taphole.floor.promises import Promise, planned_pours, promises_of
from taphole.floor.quantities import Totals
from taphole.floor.record import Checkpoint, Record
from taphole.floor.reports import HourReports, by_hour, closing_time
from taphole.floor.stops import as_downtime, find_stops, still_open
from taphole.model.events import PatternMounted
from taphole.model.plan import Start
from taphole.model.problem import Problem

NO_TOTALS = Totals()


@dataclass(frozen=True)
class HourActual:
    """What an hour that has ended came to."""

    hour: int
    melt_kg: float
    drawn_kg: float
    tapped_kg: float | None
    pigged_kg: float
    flasks: int
    closed: bool


@dataclass(frozen=True)
class Floor:
    problem: Problem
    assumed_poured: dict[str, int]
    """Over all closed hours."""
    actuals: list[HourActual]
    """Since the record's checkpoint."""
    down: frozenset[str]
    promise: Promise | None
    """What the plan in force said, up to now."""
    checkpoint: Checkpoint | None
    """At the last hour start before which every hour is closed, if that is later than the record's."""
    state: Checkpoint
    """As things stand, unreported work included. It opens the record again if the calendar changes."""
    next_change: datetime
    """When the state changes even if no event comes."""
    furnaces: dict[str, FurnaceStatus] = field(default_factory=dict)
    """Each of the plant's furnaces. The iron in hand is in `problem.start.iron`."""
    flasks_in_use: dict[str, int] = field(default_factory=dict)
    """Stored and cooling moulds, for each line that is no conveyor."""


def fold(record: Record, now: datetime) -> Floor:
    return _Fold(record, now).run()


class _Fold:
    def __init__(self, record: Record, now: datetime) -> None:
        self.record, self.now, self.plant, self.book = record, now, record.plant, record.book
        self.clock, opening = record.plant.clock, record.checkpoint
        self.minute = max(60.0 * opening.hour, round(self.clock.minute_at(now), 4))
        self.hour = int(self.minute // 60)
        self.end_hour = max(self.hour, self.clock.end_hour(now))
        self.reports = by_hour(self.plant, (r for r in record.reports if not r.product or r.product in self.book))
        self.notices = list({event.key: event for event in (*opening.notices, *record.notices)}.values())
        self.stops = find_stops(self.plant, self.notices, record.reports)
        self.rates = melt_events(self.notices)
        self.melt = melt_by_hour(self.plant, self.rates, opening.hour, self.end_hour)
        self.current = promises_of(self.plant, self.book, [record.in_force] if record.in_force else [], self.minute)
        self.promises = [*record.promises, *self.current]
        self.open = {code: record.totals.get(code, NO_TOTALS).open(p.ordered) for code, p in self.book.items()}
        self.balance = opening.balance_kg
        self.poured = Counter(opening.assumed_poured)
        self.assumed_moulded: Counter[str] = Counter()
        self.stock, made = self._opening_counts()
        complete_at = Counter({c: record.totals.get(c, NO_TOTALS).moulded + left for c, left in self.open.items()})
        downtime = as_downtime(self.plant, self.stops, self.minute, self.end_hour)
        self.floor = Shopfloor(self.plant, self.book, self._opening_machines(), made, complete_at, downtime)

    def _opening_counts(self) -> tuple[Counter[str], Counter[str]]:
        """Stock and moulds made at the checkpoint: the totals, less what has been reported since."""
        totals = {code: total for code, total in self.record.totals.items() if code in self.book}
        made = Counter({code: total.moulded for code, total in totals.items()})
        stock = Counter({code: t.moulded - t.scrapped_in_store - t.poured for code, t in totals.items()})
        stock.subtract(self.poured)
        for hour, reports in self.reports.items():
            if hour >= self.record.checkpoint.hour:
                made.subtract(reports.moulded_by_product())
                stock.subtract(_stock_change(reports))
        return stock, made

    def _opening_machines(self) -> dict[str, Machine]:
        machines = {}
        for name in self.plant.machines:
            machine = machines[name] = replace(self.record.checkpoint.machines.get(name, Machine()))
            product = self.book.get(machine.pattern or "")
            if product is None or name not in product.machines(self.plant):
                machine.pattern, machine.progress_min = None, 0
        return machines

    def _mounts(self) -> dict[int, list[Mount]]:
        mounts = defaultdict(list)
        for event in sorted(self.notices, key=lambda event: (event.time, event.key)):
            if isinstance(event, PatternMounted) and event.time >= self.record.checkpoint.since:
                time = min(event.time, self.now)
                hour = min(self.hour, max(self.record.checkpoint.hour, self.clock.hour_at(time)))
                mounts[hour].append(Mount(event.machine, event.product, self.clock.minute_at(time), event.time))
        return mounts

    def _closed(self, hour: int) -> bool:
        return (hour in self.reports and self.reports[hour].closed) or self.now >= closing_time(self.plant, hour)

    def _first_open_hour(self) -> int:
        hours = range(self.record.checkpoint.hour, self.hour)
        return next((hour for hour in hours if not self._closed(hour)), self.hour)

    def _checkpoint_hour(self, first_open: int) -> int | None:
        """Overnight the working clock stands at an hour that has not begun, and events still go to the one before."""
        hour = first_open if self.now >= self.clock.hour_start(first_open) else first_open - 1
        return hour if hour > self.record.checkpoint.hour else None

    def _newly_wanted(self, first_open: int) -> dict[int, Counter[str]]:
        """Scrap and order changes by hour. Held back until then, they cannot alter what a closed hour came to."""
        changes = [(hour, *scrap) for hour, reports in self.reports.items() for scrap in reports.scrapped.items()]
        changes += [(self.clock.hour_at(min(time, self.now)), code, n) for time, code, n in self.record.reorders]
        wanted: dict[int, Counter[str]] = defaultdict(Counter)
        for hour, code, moulds in changes:
            if hour >= self.record.checkpoint.hour:
                wanted[min(hour, first_open)][code] += moulds
        return wanted

    def _first_promise(self) -> Promise | None:
        if self.record.checkpoint.planned:
            return None
        return next((p for p in self.promises if p.to_min > p.from_min or p.from_min > 0), None)

    def run(self) -> Floor:
        mounts, first = self._mounts(), self._first_promise()
        actuals: list[HourActual] = []
        first_open = self._first_open_hour()
        checkpoint, checkpoint_hour, settled = None, self._checkpoint_hour(first_open), {}
        wanted = self._newly_wanted(first_open)
        for moulds in wanted.values():
            self.floor.complete_at.subtract(moulds)
        for hour in range(self.record.checkpoint.hour, self.hour + 1):
            if hour == self.clock.day_of_hour(hour).first_hour:
                self.balance = 0
            if hour == checkpoint_hour:
                checkpoint = self._checkpoint(hour, self.clock.hour_start(hour), first)
            self.floor.complete_at.update(wanted[hour])
            reports, closed = self.reports.get(hour) or HourReports(), self._closed(hour)
            if hour == first_open:
                settled = dict(+self.poured)
            self._take_handover(hour, actuals)
            until = min(self.minute, 60.0 * hour + 60)
            promises = [p for p in self.promises if p.from_min <= until and p.to_min >= 60 * hour]
            played = MachineHour(self.floor, hour, until, reports, closed)
            small = self._store(reports, played.play(promises, mounts[hour], first))
            if hour < self.hour:
                actuals.append(self._finish(hour, reports, small, closed))
        return Floor(
            problem=self._problem(reports, small, played.inherited),
            assumed_poured=settled,
            actuals=actuals,
            down=frozenset(stop.event.machine for stop in self.stops if stop.holds_at(self.now)),
            promise=self.current[0] if self.current else None,
            checkpoint=checkpoint,
            state=self._checkpoint(self.hour, self.now, first),
            next_change=self._next_change(),
        )

    def _take_handover(self, hour: int, actuals: list[HourActual]) -> None:
        """What earlier, unknown plans poured can only be read off the start of the oldest one known."""
        start = self.record.handed_over
        if start is None or start.hour != hour:
            return
        today = self.clock.day_of_hour(hour).first_hour
        if any(actual.tapped_kg is None for actual in actuals if actual.hour >= today):
            self.balance = start.balance_kg
        if self.plant.live.pours == "reported":
            return
        counted = {machine.pattern: machine.made for machine in start.machines.values() if machine.made is not None}
        for code, count in self.stock.items():
            # That plan may have counted more moulds than the reports do, or fewer.
            miscount = self.floor.made[code] - counted.get(code, self.floor.made[code])
            unexplained = max(0, count - start.stock.get(code, 0) - miscount) if self._storable(code) else 0
            self.stock[code] -= unexplained
            self.poured[code] += unexplained

    def _store(self, reports: HourReports, assumed: Counter[str]) -> Counter[str]:
        """Put an hour's moulds in store. Return the small ones, which are poured as they are made."""
        self.assumed_moulded.update(assumed)
        self.stock.update(_stock_change(reports))
        self.stock.update(assumed)
        for code in (*reports.scrapped_in_store, *reports.poured):
            # A mould that was still there to be scrapped or poured had not been poured before.
            mistaken = max(0, min(-self.stock[code], self.poured[code]))
            self.stock[code] += mistaken
            self.poured[code] -= mistaken
        moulded = reports.moulded_by_product() + assumed
        return Counter({code: count for code, count in moulded.items() if not self._storable(code)})

    def _storable(self, code: str) -> bool:
        return self.book[code].technology != "small"

    def _known_kg(self, reports: HourReports, small: Counter[str]) -> float:
        stored = {code: count for code, count in reports.poured.items() if self._storable(code)}
        return iron_kg(self.book, small) + iron_kg(self.book, stored)

    def _finish(self, hour: int, reports: HourReports, small: Counter[str], closed: bool) -> HourActual:
        tolerance, kg = self.plant.cupola.tolerance_kg, self._known_kg(reports, small)
        if self.plant.live.pours == "assumed" or not (closed or reports.poured):
            room = math.inf if reports.tapped_kg is None else reports.tapped_kg + tolerance - kg
            pours = assumed_pours(self.book, planned_pours(self.promises, hour), self.stock, reports, room)
            self.stock.subtract(pours)
            self.poured.update(pours)
            kg += iron_kg(self.book, pours)
        melt = self.melt.get(hour, self.plant.cupola.kg_per_hour)
        drawn = kg if reports.tapped_kg is None else reports.tapped_kg
        balance = self.balance + melt - drawn
        self.balance = max(-tolerance, min(tolerance, balance))
        pigged = round(max(0.0, balance - tolerance), 1)
        return HourActual(hour, melt, round(drawn, 1), reports.tapped_kg, pigged, small.total(), closed)

    def _checkpoint(self, hour: int, since: datetime, first: Promise | None) -> Checkpoint:
        return Checkpoint(
            hour=hour,
            since=since,
            balance_kg=self.balance,
            assumed_poured=+self.poured,
            machines={name: replace(machine) for name, machine in self.floor.machines.items()},
            planned=self.record.checkpoint.planned or (first is not None and first.from_min < 60 * hour),
            notices=[*still_open(self.stops, since), *still_telling(self.rates, since)],
        )

    def _so_far(self, reports: HourReports, small: Counter[str], inherited: Counter[str]) -> tuple[int, float]:
        flasks, kg = small.total(), self._known_kg(reports, small)
        start = self.record.handed_over
        if start and start.hour == self.hour and not (reports.moulded or reports.poured or reports.closed):
            # Runs that were over before the oldest known plan began show only in its own figures.
            known = Counter({code: count for code, count in inherited.items() if not self._storable(code)})
            flasks += max(0, start.flasks_so_far - known.total())
            kg += max(0, start.poured_kg_so_far - iron_kg(self.book, known))
        return flasks, round(kg, 6)

    def _problem(self, reports: HourReports, small: Counter[str], inherited: Counter[str]) -> Problem:
        flasks, poured_kg = self._so_far(reports, small, inherited)
        for hour, ahead in self.reports.items():
            if hour > self.hour:
                self.stock.update(_stock_change(ahead))
        due = {code: self._owed(code) for code in self.book}
        start = Start(
            minute=self.minute,
            balance_kg=round(self.balance, 6),
            flasks_so_far=flasks,
            poured_kg_so_far=poured_kg,
            remaining={code: each.remaining for code, each in due.items() if each.remaining > 0},
            stock={code: each.stock for code, each in sorted(due.items()) if each.stock > 0},
            machines=self.floor.starts(self.minute),
            downtime=[stop for stop in self.floor.downtime if stop.to_min > self.minute],
            melt_kg={hour: kg for hour, kg in self.melt.items() if hour >= self.hour},
        )
        promised = Counter(planned_pours(self.promises, self.hour) if self.minute % 60 else {}) - reports.poured
        return Problem(
            self.plant,
            {code: each.product for code, each in due.items()},
            start,
            self.end_hour,
            dict(promised),
            self.record.in_force,
            notes=tuple(notes_of(self.plant, self.record.ledgers, self.now)),
            brought=self.record.brought,
        )

    def _owed(self, code: str) -> Owed:
        product, assumed = self.book[code], self.assumed_moulded.get(code, 0)
        stock = self.stock.get(code, 0) if self._storable(code) else 0
        if ledger := self.record.ledgers.get(code):
            return owed(ledger, product, assumed, stock)
        left = self.open[code] - assumed
        return Owed(left, stock + min(0, left) if stock and product.ordered else 0, product)

    def _next_change(self) -> datetime:
        hours = range(max(0, self.hour - 1), self.hour + 2)
        moments = [closing_time(self.plant, hour) for hour in hours if not self._closed(hour)]
        moments += [self.clock.hour_start(self.hour), closing_time(self.plant, self.hour + 2)]
        moments += [self.clock.time_at(stop.to_min) for stop in self.floor.downtime if stop.estimated]
        moments += [moment for event, ends in self.stops for moment in (event.begins, ends) if moment]
        # Working minutes are rounded, so a moment's margin makes sure that the change has come.
        return min(moment for moment in moments if moment > self.now) + timedelta(seconds=0.5)


def _stock_change(reports: HourReports) -> Counter[str]:
    change = reports.moulded_by_product()
    change.subtract(reports.scrapped_in_store)
    change.subtract(reports.poured)
    return change
