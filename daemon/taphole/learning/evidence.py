"""What each working day's closed hours say about the rates. A day's evidence depends on no other day."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from taphole.floor.melt import melt_by_hour, melt_events
from taphole.floor.promises import Promise
from taphole.floor.reports import Report, hour_of, period_of
from taphole.floor.stops import find_stops
from taphole.learning.fit import Sample
from taphole.learning.heats import Melt, Tap, heat_samples, melts_of, missed_iron
from taphole.learning.moulding import Job, Stint, Worked, jobs_of, stint_of, was_held
from taphole.model.calendar import HOUR
from taphole.model.events import Event, HeatStarted
from taphole.model.orders import Book
from taphole.model.plant import Plant

DAYS = 40
"""Older working days are forgotten."""


class Sources(NamedTuple):
    """Without what was voided. They may reach further than is needed, either way."""

    reports: Sequence[Report]
    notices: Sequence[Event]
    promises: Sequence[Promise]


@dataclass
class Evidence:
    """Shared between threads once it is made, so never changed."""

    stints: dict[str, list[Stint]] = field(default_factory=lambda: defaultdict(list))
    heats: dict[str, list[Sample]] = field(default_factory=dict)
    castings: Counter[str] = field(default_factory=Counter)
    losses: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """The castings scrapped in each hour that had any."""


def closed_until(plant: Plant, now: datetime, reports: Iterable[Report]) -> int:
    """The first hour that has not closed. `reports` must hold the last hour's `hour_closed`, if there is one."""
    hour = int(round(plant.clock.minute_at(now), 4) // 60)
    if hour == 0 or now >= plant.clock.hour_start(hour - 1) + HOUR + timedelta(minutes=plant.live.report_grace_min):
        return hour
    closings = (report for report in reports if report.type == "hour_closed")
    return hour if any(hour_of(plant, each.time, each.hour_start) == hour - 1 for each in closings) else hour - 1


def days_within(plant: Plant, until_hour: int) -> range:
    last = plant.clock.day_of_hour(until_hour - 1).number if until_hour else -1
    return range(max(0, last + 1 - DAYS), last + 1)


def reach_of(plant: Plant, day: int) -> datetime:
    """The earliest moment that a day's events may be about. Its first count may be `since` the evening before."""
    first_hour = plant.clock.day(day).first_hour
    return plant.clock.hour_start(first_hour - 1) if first_hour else plant.clock.hour_start(0) - timedelta(days=7)


def evidence_by_day(
    plant: Plant, book: Book, sources: Sources, days: range, until_hour: int, end_hour: int
) -> dict[int, Evidence]:
    """`end_hour` is the horizon's."""
    clock, reports, notices = plant.clock, defaultdict(list), defaultdict(list)
    for report in sources.reports:
        if 0 <= (hour := hour_of(plant, report.time, report.hour_start)) < until_hour:
            reports[clock.day_of_hour(hour).number].append((hour, report))
    for event in sources.notices:
        if 0 <= (hour := clock.hour_at(event.happened_at)) < until_hour:
            notices[clock.day_of_hour(hour).number].append(event)
    worked: dict[str, Worked] = {
        name: plant.timetable(shifts, max(end_hour, until_hour)).worked_by
        if (shifts := plant.shift_of(name))
        else float
        for name in plant.machines
    }
    found = {}
    for number in days:
        day, reach = clock.day(number), reach_of(plant, number)
        hours = range(day.first_hour, min(day.end_hour, until_hour))
        own = [(hour, each) for hour, each in reports[number] if (each.hour_start or each.since or each.time) >= reach]
        promises = [
            each for each in sources.promises if each.from_min < 60 * hours.stop and each.to_min > 60 * hours[0]
        ]
        found[number] = _Day(plant, book, hours, own, notices[number], promises, worked).evidence()
    return found


@dataclass
class _Day:
    plant: Plant
    book: Book
    hours: range
    reports: Sequence[tuple[int, Report]]
    notices: Sequence[Event]
    promises: Sequence[Promise]
    worked: Mapping[str, Worked]

    def evidence(self) -> Evidence:
        evidence, stops, no_iron = Evidence(), self._stops(), self._cupola_troubles()
        for name, furnace in self.plant.furnaces.items():
            melts = self._melts(name)
            evidence.heats[name] = list(heat_samples(furnace, melts, stops[name]))
            no_iron.update(missed_iron(furnace, melts))
            for begins, ends in stops[name]:
                hours = range(int(begins // 60), int((ends + furnace.heat_min) // 60) + 1)
                no_iron.update((hour, grade) for hour in hours for grade in furnace.grades or [None])
        periods = {period_of(self.plant, hour) for hour in self.hours}
        ended = sorted(
            (period for period in periods if period.stop <= self.hours.stop), key=lambda period: period.start
        )
        self._count_scrap(evidence, ended[-1].stop if ended else 0)
        counts, blurred = self._counts()
        for hours in ended:
            short = {grade for hour, grade in no_iron if hour in hours}
            out = {name for name in stops for a, b in stops[name] if a < 60 * hours.stop and b > 60 * hours.start}
            for code, stint in self._stints(hours, counts[hours.start], out | blurred[hours.start], short):
                evidence.stints[code].append(stint)
        return evidence

    def _stops(self) -> dict[str, list[tuple[float, float]]]:
        """Those begun on earlier days are left out: the plans knew of them, and handed out no work."""
        minute_at, last = self.plant.clock.minute_at, 60.0 * self.hours.stop
        stops = defaultdict(list)
        for event, ends in find_stops(self.plant, self.notices, [report for _, report in self.reports]):
            until = minute_at(min(ends, self.plant.clock.hour_start(self.hours.stop))) if ends else last
            begins = minute_at(min(event.begins, self.plant.clock.hour_start(self.hours.stop)))
            stops[event.machine].append((begins, until))
        return stops

    def _cupola_troubles(self) -> set[tuple[int, str | None]]:
        melt = melt_by_hour(self.plant, melt_events(self.notices), self.hours.start, self.hours.stop)
        slow = [hour for hour, kg in melt.items() if kg < self.plant.cupola.kg_per_hour]
        return {(hour, grade) for hour in slow for grade in self.plant.cupola.grades or [None]}

    def _melts(self, furnace: str) -> list[Melt]:
        minute_at, last = self.plant.clock.minute_at, 60.0 * self.hours.stop
        planned = [
            row
            for promise in self.promises
            for row in promise.heats
            if row.furnace == furnace and 60 * self.hours.start <= row.start_min < min(last, promise.to_min)
        ]
        starts = [minute_at(e.time) for e in self.notices if isinstance(e, HeatStarted) and e.furnace == furnace]
        taps = []
        for hour, report in self.reports:
            if report.type == "iron_tapped" and report.machine == furnace:
                timed = report.hour_start is None or report.hour_start < report.time < report.hour_start + HOUR
                minute = minute_at(report.time) if timed else 60.0 * hour + 60
                taps.append(Tap(minute, report.grade or None, report.amount, timed))
        taps.sort(key=lambda tap: (tap.minute, tap.grade or "", tap.kg, tap.timed))
        return list(melts_of(sorted(planned, key=lambda row: row.start_min), starts, taps))

    def _castings(self, report: Report) -> int:
        return int(report.amount) * (1 if report.in_castings else self.book[report.product].cavities)

    def _count_scrap(self, evidence: Evidence, until_hour: int) -> None:
        lost = Counter[tuple[int, str]]()
        for hour, report in self.reports:
            if hour >= until_hour or report.product not in self.book:
                continue
            if report.type == "pieces_moulded":
                evidence.castings[report.product] += self._castings(report)
            elif report.type == "pieces_scrapped":
                lost[hour, report.product] += self._castings(report)
        for (_, code), castings in sorted((+lost).items()):
            evidence.losses[code].append(castings)

    def _counts(self) -> tuple[dict[int, dict[str, Counter[str]]], dict[int, set[str]]]:
        """By the period's first hour: each machine's moulds, and the machines whose count spans several periods."""
        castings, blurred = Counter[tuple[int, str, str]](), defaultdict(set)
        for hour, report in self.reports:
            if report.type == "pieces_moulded" and report.product in self.book:
                period = period_of(self.plant, hour).start
                castings[period, report.machine, report.product] += self._castings(report)
                since = self.plant.clock.minute_at(report.since) if report.since else 60 * period
                if since < 60 * period - self.plant.live.report_grace_min:
                    for covered in range(int(since // 60), hour + 1):
                        blurred[period_of(self.plant, covered).start].add(report.machine)
        counts: dict[int, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
        for (period, machine, code), count in castings.items():
            counts[period][machine][code] = round(count / self.book[code].cavities)
        return counts, blurred

    def _stints(
        self, hours: range, made: Mapping[str, Counter[str]], left_out: set[str], short: set[str | None]
    ) -> Iterator[tuple[str, Stint]]:
        """`short` has the grades whose iron did not come as planned; None stands for all."""
        end = 60.0 * hours.stop
        conveyed = {name for line in self.plant.lines.values() if line.kind == "conveyor" for name in line.machines}
        jobs = jobs_of(self.promises, 60.0 * hours.start, end, self.worked, conveyed)
        for name, line in self.plant.lines.items():
            machines = [machine for machine in line.machines if jobs.get(machine) and machine not in left_out]
            if line.kind == "conveyor" and self._conveyor_held(name, hours, machines, jobs, made):
                continue
            if short and (line.flasks is not None or line.max_stock is not None):
                continue
            for machine in machines:
                if line.kind == "conveyor" and any(self._lacks(job.product, short) for job in jobs[machine]):
                    continue
                if found := stint_of(machine, hours, jobs[machine], made[machine], self.worked[machine](end)):
                    yield found

    def _lacks(self, code: str, short: set[str | None]) -> bool:
        return None in short or (code in self.book and self.book[code].iron(self.plant) in short)

    def _conveyor_held(
        self,
        name: str,
        hours: range,
        machines: Sequence[str],
        jobs: Mapping[str, Sequence[Job]],
        made: Mapping[str, Counter[str]],
    ) -> bool:
        """One machine ran ahead and filled it, or one with time to spare fell short."""
        line = self.plant.line(name)
        taken = sum(made[machine].total() for machine in line.machines)
        full = line.max_flasks_per_hour is not None and taken >= line.max_flasks_per_hour * len(hours)
        if full and any(made[each].total() > sum(job.moulds for job in jobs[each]) for each in machines):
            return True
        return any(was_held(jobs[each], made[each], self.worked[each](60.0 * hours.stop)) for each in machines)
