"""The floor at a given moment, as a pure function of the record."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from taphole.floor.bookings import Bookings
from taphole.floor.castings import in_moulds
from taphole.floor.changed_days import calendar_notes, counts_alike
from taphole.floor.flasks import as_rows, cooling_from, from_rows, in_use
from taphole.floor.furnace_status import FurnaceStatus
from taphole.floor.ladles import moment_of
from taphole.floor.machines import Machine, MachineHour, Mount, Shopfloor
from taphole.floor.melt import melt_by_hour, melt_events, still_telling
from taphole.floor.melt_shop import MeltShop, News
from taphole.floor.overrules import Overrules
from taphole.floor.owed import Owed, notes_of, owed
from taphole.floor.pouring import HourActual as HourActual
from taphole.floor.pouring import Pouring
from taphole.floor.pours import iron_kg
from taphole.floor.promises import Promise, promises_of
from taphole.floor.quantities import Totals
from taphole.floor.record import Checkpoint, Record
from taphole.floor.reports import HourReports, closing_time, period_of
from taphole.floor.stops import as_downtime, find_stops, still_open
from taphole.model.events import Event, HeatStarted, PatternMounted
from taphole.model.plan import LineStart, Start
from taphole.model.problem import Problem

NO_TOTALS = Totals()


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
    reports: dict[int, HourReports] = field(default_factory=dict, compare=False)
    """By hour and in moulds, with a count for several hours shared out over them."""


def fold(record: Record, now: datetime) -> Floor:
    return _Fold(record, now).run()


class _Fold:
    def __init__(self, record: Record, now: datetime) -> None:
        self.record, self.now, self.plant, self.book = record, now, record.plant, record.book
        self.clock, opening = record.plant.clock, record.checkpoint
        self.minute = max(60.0 * opening.hour, round(self.clock.minute_at(now), 4))
        self.hour = int(self.minute // 60)
        self.end_hour = max(self.hour, self.clock.end_hour(now))
        self.notices = list({event.key: event for event in (*opening.notices, *record.notices)}.values())
        self.stops = find_stops(self.plant, self.notices, record.reports)
        self.rates = melt_events(self.notices)
        self.melt = melt_by_hour(self.plant, self.rates, opening.hour, self.end_hour)
        self.current = promises_of(self.plant, self.book, [record.in_force] if record.in_force else [], self.minute)
        self.promises = [*record.promises, *self.current]
        self.open = {code: record.totals.get(code, NO_TOTALS).open(p.ordered) for code, p in self.book.items()}
        downtime = as_downtime(self.plant, self.stops, self.minute, self.end_hour)
        self.bookings = Bookings(self.plant, self.book, self.promises, downtime, opening.hour)
        known = (report for report in record.reports if not report.product or report.product in self.book)
        odd = {code: ledger.odd_castings for code, ledger in record.ledgers.items()}
        self.reports = self.bookings.by_hour(in_moulds(self.plant, self.book, known, odd))
        self.assumed_moulded: Counter[str] = Counter()
        self.stock, made = self._opening_counts()
        complete_at = Counter({c: record.totals.get(c, NO_TOTALS).moulded + left for c, left in self.open.items()})
        self.floor = Shopfloor(self.plant, self.book, self._opening_machines(), made, complete_at, downtime)
        self.shop = MeltShop(self.plant, self.book, opening.melting, self.stops)
        self.pouring = Pouring(self.plant, self.book, opening, self.promises, self.shop, self.melt, self.stock)
        self.heats = self._heats()
        self.overrules = Overrules(self.plant, self.book, self.notices, opening.pinned_made)

    def _opening_counts(self) -> tuple[Counter[str], Counter[str]]:
        """Stock and moulds made at the checkpoint: the totals, less what has been reported since."""
        totals = {code: total for code, total in self.record.totals.items() if code in self.book}
        made = Counter({code: total.moulded for code, total in totals.items()})
        stock = Counter({code: t.moulded - t.scrapped_in_store - t.poured for code, t in totals.items()})
        stock.subtract(self.record.checkpoint.assumed_poured)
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

    def _heats(self) -> dict[int, list[News]]:
        """The news of the furnaces, by the hour in which it is played."""
        opening, heats = self.record.checkpoint, defaultdict[int, list[News]](list)
        for hour, reports in sorted(self.reports.items()):
            for heat in sorted(reports.heats, key=lambda heat: (heat.time, heat.amount, heat.grade)):
                # An opening checkpoint stands in mid-hour, and has taken in the heats up to then.
                if (hour >= opening.hour or not opening.hour) and heat.time >= opening.since:
                    heats[max(0, hour)].append(heat)
        for event in sorted(self.notices, key=lambda event: (event.time, event.key)):
            if isinstance(event, HeatStarted) and event.time >= opening.since and event.furnace in self.plant.furnaces:
                heats[min(self.hour, max(opening.hour, self.clock.hour_at(event.time)))].append(event)
        return heats

    def _closed(self, hour: int) -> bool:
        return (hour in self.reports and self.reports[hour].closed) or self.now >= closing_time(self.plant, hour)

    def _first_open_hour(self) -> int:
        hours = range(self.record.checkpoint.hour, self.hour)
        return next((hour for hour in hours if not self._closed(hour)), self.hour)

    def _checkpoint_hour(self, first_open: int) -> int | None:
        """Overnight the working clock stands at an hour that has not begun, and events still go to the one before."""
        hour = first_open if self.now >= self.clock.hour_start(first_open) else first_open - 1
        while hour > 0 and (hour in self.bookings.inside or hour != period_of(self.plant, hour).start):
            hour -= 1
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
                self.pouring.balance = 0
            if hour == checkpoint_hour:
                checkpoint = self._checkpoint(hour, self.clock.hour_start(hour), first)
            self.floor.complete_at.update(wanted[hour])
            reports, closed = self.reports.get(hour) or HourReports(), self._closed(hour)
            if hour == first_open:
                settled = dict(+self.pouring.poured)
            self._take_handover(hour, actuals)
            until = min(self.minute, 60.0 * hour + 60)
            promises = [p for p in self.promises if p.from_min <= until and p.to_min >= 60 * hour]
            played = MachineHour(self.floor, hour, until, reports, closed)
            conveyed = self._store(reports, played.play(promises, mounts[hour], first))
            self.overrules.follow(played, self.bookings, over=hour < self.hour)
            self._melt(hour, until, promises, reports, played.inherited)
            if hour < self.hour:
                actuals.append(self.pouring.finish(hour, reports, conveyed, closed))
        problem = self._problem(reports, conveyed, played.inherited)
        return Floor(
            problem=problem,
            assumed_poured=settled,
            actuals=actuals,
            down=frozenset(stop.event.machine for stop in self.stops if stop.holds_at(self.now)),
            promise=self.current[0] if self.current else None,
            checkpoint=checkpoint,
            state=self._checkpoint(self.hour, self.now, first),
            next_change=self._next_change(),
            furnaces=self.shop.statuses(self.now),
            flasks_in_use=in_use(self.plant, self.book, problem.start.stock, problem.start.cooling),
            reports=self.reports,
        )

    def _melt(
        self, hour: int, until: float, promises: list[Promise], reports: HourReports, inherited: Counter[str]
    ) -> None:
        start, news = self.record.handed_over, self.heats[hour]
        if start and self.plant.furnaces and not (self.record.first_ever and self._has_heats_by(start)):
            began = moment_of(self.clock, start.minute)
            if hour == start.hour - 1:
                # A report in the grace after this hour may be later than that plan's start.
                self.heats[start.hour][:0] = [each for each in news if each.time > began]
                news = [each for each in news if each.time <= began]
            elif hour == start.hour:
                self.shop.adopt(start, [each for each in news if each.time <= began])
                self.shop.refund(hour, inherited - self.pouring.stored(inherited))
                news = [each for each in news if each.time > began]
        self.pouring.take_back(self.shop.play(hour, until, promises, news))
        self.pouring.follow_grade(hour, until, reports)

    def _has_heats_by(self, start: Start) -> bool:
        began = moment_of(self.clock, start.minute)
        return any(each.time <= began for news in self.heats.values() for each in news)

    def _take_handover(self, hour: int, actuals: list[HourActual]) -> None:
        """What earlier, unknown plans poured can only be read off the start of the oldest one known."""
        start = self.record.handed_over
        if start is None or start.hour != hour:
            return
        self.pouring.grade = start.grade or self.pouring.grade
        if start.cooling:
            self.pouring.cooling = from_rows(self.plant, start.cooling, hour)
        if start.grade and hour in start.melt_kg:
            self.melt[hour] = start.melt_kg[hour]
        today = self.clock.day_of_hour(hour).first_hour
        if any(actual.tapped_kg is None for actual in actuals if actual.hour >= today):
            self.pouring.balance = start.balance_kg
        if self.plant.live.pours == "reported":
            return
        counted = {machine.pattern: machine.made for machine in start.machines.values() if machine.made is not None}
        for code, count in self.stock.items():
            # That plan may have counted more moulds than the reports do, or fewer.
            miscount = self.floor.made[code] - counted.get(code, self.floor.made[code])
            unexplained = max(0, count - start.stock.get(code, 0) - miscount) if self.pouring.storable(code) else 0
            self.stock[code] -= unexplained
            self.pouring.poured[code] += unexplained

    def _store(self, reports: HourReports, assumed: Counter[str]) -> Counter[str]:
        """Put an hour's moulds in store. Return those of the conveyors, which are poured as they are made."""
        self.assumed_moulded.update(assumed)
        self.stock.update(_stock_change(reports))
        self.stock.update(assumed)
        for code in (*reports.scrapped_in_store, *reports.poured):
            # A mould that was still there to be scrapped or poured had not been poured before.
            mistaken = max(0, min(-self.stock[code], self.pouring.poured[code]))
            self.stock[code] += mistaken
            self.pouring.poured[code] -= mistaken
        moulded = reports.moulded_by_product() + assumed
        return Counter({code: count for code, count in moulded.items() if not self.pouring.storable(code)})

    def _checkpoint(self, hour: int, since: datetime, first: Promise | None) -> Checkpoint:
        overrules, pinned_made = self.overrules.kept(since)
        return Checkpoint(
            hour=hour,
            since=since,
            balance_kg=self.pouring.balance,
            assumed_poured=+self.pouring.poured,
            machines={name: replace(machine) for name, machine in self.floor.machines.items()},
            planned=self.record.checkpoint.planned or (first is not None and first.from_min < 60 * hour),
            notices=[*still_open(self.stops, since), *still_telling(self.rates, since), *overrules],
            pinned_made=pinned_made,
            grade=self.pouring.grade,
            melting=self.shop.kept(),
            cooling=list(self.pouring.cooling),
        )

    def _so_far(self, reports: HourReports, conveyed: Counter[str], inherited: Counter[str]) -> dict[str, Any]:
        """The figures of a start that cover the hour under way."""
        pouring, flasks = self.pouring, self._by_line(conveyed)
        from_cupola, from_heats = pouring.by_source(conveyed + pouring.stored(reports.poured))
        kg, start = iron_kg(self.book, from_cupola), self.record.handed_over
        if start and start.hour == self.hour and not (reports.moulded or reports.poured or reports.closed):
            # Runs that were over before the oldest known plan began show only in its own figures.
            known = inherited - pouring.stored(inherited)
            flasks.update(Counter({line: start.flasks_on(line) for line in self.plant.lines}) - self._by_line(known))
            kg += max(0, start.poured_kg_so_far - iron_kg(self.book, pouring.by_source(known)[0]))
        cooling = [*pouring.cooling, *cooling_from(self.plant, self.book, self.hour, pouring.stored(reports.poured))]
        return {
            "flasks_so_far": flasks.pop("small", 0),
            "lines": {line: LineStart(flasks_so_far=count) for line, count in sorted(flasks.items()) if count},
            "poured_kg_so_far": round(kg, 6),
            "iron": self.shop.iron(self.hour, self.end_hour, from_heats),
            "cooling": as_rows(self.plant, cooling, self.hour),
        }

    def _by_line(self, counts: Counter[str]) -> Counter[str]:
        flasks: Counter[str] = Counter()
        for code, count in counts.items():
            flasks[self.book[code].technology] += count
        return flasks

    def _problem(self, reports: HourReports, conveyed: Counter[str], inherited: Counter[str]) -> Problem:
        for hour, ahead in self.reports.items():
            if hour > self.hour:
                self.stock.update(_stock_change(ahead))
        due = {code: self._owed(code) for code in self.book}
        remaining = {code: each.remaining for code, each in due.items() if each.remaining > 0}
        start = Start(
            minute=self.minute,
            balance_kg=round(self.pouring.balance, 6),
            remaining=remaining,
            stock={code: each.stock for code, each in sorted(due.items()) if each.stock > 0},
            machines=self.floor.starts(self.minute),
            downtime=[stop for stop in self.floor.downtime if stop.to_min > self.minute],
            melt_kg={hour: kg for hour, kg in sorted(self.melt.items()) if hour >= self.hour},
            grade=self.pouring.grade,
            furnaces=self.shop.starts(self.now),
            pins=list(self.overrules.pins(remaining)),
            holds=list(self.overrules.holds(self.now, self.minute)),
            calendar=dict(self.plant.calendar.changes),
            **self._so_far(reports, conveyed, inherited),
        )
        promised = self.pouring.promised(self.hour, reports) - reports.poured if self.minute % 60 else Counter()
        in_force = self.record.in_force
        return Problem(
            self.plant,
            {code: each.product for code, each in due.items()},
            start,
            self.end_hour,
            dict(promised),
            # If the past has gained or lost hours since, its minutes would mislead the planner.
            in_force if in_force and counts_alike(self.plant, in_force, self.now) else None,
            notes=(
                *self.shop.notes(),
                *notes_of(self.plant, self.record.ledgers, self.now),
                *self.overrules.notes(remaining, self.hour),
                *calendar_notes(self.plant, self._recent_notices(), self.hour, self.end_hour),
            ),
            brought=self.record.brought,
        )

    def _recent_notices(self) -> list[Event]:
        """Those of this hour, which no checkpoint can have taken in."""
        return [event for event in self.notices if event.time >= self.clock.hour_start(self.hour)]

    def _owed(self, code: str) -> Owed:
        product, assumed = self.book[code], self.assumed_moulded.get(code, 0)
        stock = self.stock.get(code, 0) if self.pouring.storable(code) else 0
        if ledger := self.record.ledgers.get(code):
            return owed(ledger, product, assumed, stock, self.plant)
        left = self.open[code] - assumed
        return Owed(left, stock + min(0, left) if stock and product.ordered else 0, product)

    def _next_change(self) -> datetime:
        hours = range(max(0, self.hour - 1), self.hour + 2)
        moments = [closing_time(self.plant, hour) for hour in hours if not self._closed(hour)]
        moments += [self.clock.hour_start(self.hour), closing_time(self.plant, self.hour + 2)]
        if self.plant.live.report_every_h > 1:
            # The plan moves on with the hours, though no count comes.
            moments.append(self.clock.hour_start(self.hour + 1))
        moments += [self.clock.time_at(stop.to_min) for stop in self.floor.downtime if stop.estimated]
        moments += [moment for event, ends in self.stops for moment in (event.begins, ends) if moment]
        moments += self.shop.late_from().values()
        moments += [hold.until for hold in self.overrules.standing_holds(self.now) if hold.until]
        # Working minutes are rounded, so a moment's margin makes sure that the change has come.
        return min(moment for moment in moments if moment > self.now) + timedelta(seconds=0.5)


def _stock_change(reports: HourReports) -> Counter[str]:
    change = reports.moulded_by_product()
    change.subtract(reports.scrapped_in_store)
    change.subtract(reports.poured)
    return change
