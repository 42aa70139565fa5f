"""One furnace's heats, found by setting the plans in force against the reports."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from taphole.floor.ladles import MOMENT, REACH, Ladle, hour_holding, moment_of
from taphole.floor.promises import PlannedHeat, Promise
from taphole.floor.reports import Report
from taphole.floor.stops import Stop
from taphole.model.calendar import HOUR
from taphole.model.events import HeatStarted
from taphole.model.plant import Plant

MINUTE = timedelta(minutes=1)
OVERRUN_MIN = 10
"""A heat that has slipped is still melted if it ends no longer than this after the furnace's shift."""


@dataclass(slots=True)
class Charge:
    grade: str | None
    kg: float
    begins: datetime
    ends: datetime
    changes_grade: bool = False
    confirmed: bool = False


@dataclass(slots=True)
class FurnaceState:
    grade: str | None = None
    melting: Charge | None = None
    queued: list[Charge] = field(default_factory=list)
    """Heats of the plan in force that wait for the furnace."""
    free_at: datetime | None = None
    overtaken: tuple[float, float] | None = None
    """A planned heat that was reported before it was to begin: its plan's first minute, and its own."""
    reports_promptly: bool = False
    unreported: datetime | None = None
    """When the first heat since the last reported one was due."""
    heats: dict[str, int] = field(default_factory=dict)
    kg: dict[str, float] = field(default_factory=dict)
    """Reported, by grade."""


class Ahead(NamedTuple):
    """The next heat of the plan in force."""

    charge: Charge
    key: tuple[float, float]


class FurnaceHour:
    """Plays one hour of one furnace, up to `until_min`. Iron that becomes ready goes into `ladles`."""

    def __init__(
        self, plant: Plant, name: str, state: FurnaceState, ladles: list[Ladle], stops: Sequence[Stop], graded: bool
    ) -> None:
        self.plant, self.clock, self.name, self.furnace = plant, plant.clock, name, plant.furnaces[name]
        self.state, self.ladles, self.stops, self.graded = state, ladles, stops, graded
        self.replaced: list[Ladle] = []
        """Heats that were taken as ready, until a report said otherwise."""

    def play(
        self, hour: int, until_min: float, promises: Sequence[Promise], news: Sequence[Report | HeatStarted]
    ) -> None:
        self.from_min, self.until_min, self.promises = 60.0 * hour, until_min, promises
        self.begins = self.clock.hour_start(hour)
        self.until = self.begins + (until_min - self.from_min) * MINUTE
        timeline: list[tuple[datetime, int, Report | HeatStarted | Promise | Ahead]] = [
            (each.time, isinstance(each, HeatStarted), each) for each in news
        ]
        for promise in promises:
            begin, end = max(self.from_min, promise.from_min), min(until_min, promise.to_min)
            if begin == promise.from_min < end:
                timeline.append((moment_of(self.clock, begin), 2, promise))
            for heat in promise.heats:
                if heat.furnace == self.name and begin <= heat.start_min < end:
                    ahead = self._ahead(promise, heat)
                    timeline.append((ahead.charge.begins, 3, ahead))
        for moment, _, item in sorted(timeline, key=lambda entry: entry[:2]):
            self._advance(min(moment, self.until))
            if isinstance(item, Report):
                self._tap(item)
            elif isinstance(item, HeatStarted):
                self._start(item)
            elif isinstance(item, Promise):
                self.state.queued.clear()
            elif item.key != self.state.overtaken:
                self.state.queued.append(item.charge)
                self._take_next()
        self._advance(self.until)

    def _ahead(self, promise: Promise, heat: PlannedHeat) -> Ahead:
        begins = moment_of(self.clock, heat.start_min)
        ends = begins + (heat.end_min - heat.start_min) * MINUTE
        return Ahead(Charge(heat.grade, heat.kg, begins, ends, heat.changes_grade), (promise.from_min, heat.start_min))

    def _next_planned(self, moment: datetime) -> Ahead | None:
        """By the plan in force just before, since one that starts at this very moment may be the answer to it."""
        minute = min(round(self.clock.minute_at(moment), 4), self.until_min)
        promise = next((each for each in reversed(self.promises) if each.from_min < minute), None)
        for heat in promise.heats if promise else ():
            if promise and heat.furnace == self.name and heat.start_min >= minute:
                ahead = self._ahead(promise, heat)
                return None if ahead.key == self.state.overtaken else ahead
        return None

    def ladle_of(self, grade: str | None, kg: float, ready_at: datetime, *, assumed: bool) -> Ladle:
        first = hour_holding(self.clock, ready_at)
        return Ladle(self.name, grade, kg, ready_at, first, first + self.furnace.hold_h * HOUR, assumed)

    def interrupted_at(self, charge: Charge) -> datetime | None:
        return min(
            (
                event.begins
                for event, ends in self.stops
                if event.begins < charge.ends - MOMENT
                and (ends is None or ends > max(event.begins, charge.begins + MOMENT))
            ),
            default=None,
        )

    def _advance(self, moment: datetime) -> None:
        state = self.state
        while charge := state.melting:
            stopped = self.interrupted_at(charge)
            if stopped is not None and stopped <= moment:
                # Should it be tapped after all, that report is about this heat and no other.
                self.ladles.append(self.ladle_of(charge.grade, 0, charge.ends, assumed=True))
                state.melting, state.queued, state.unreported = None, [], None
            elif charge.ends <= moment + MOMENT:
                self._finish(charge, charge.ends)
                self._take_next()
            else:
                break

    def _finish(self, charge: Charge, moment: datetime) -> None:
        state = self.state
        ladle = self.ladle_of(charge.grade, charge.kg, moment, assumed=True)
        self.ladles.append(replace(ladle, confirmed=charge.confirmed))
        state.melting, state.free_at = None, moment
        if state.reports_promptly and state.unreported is None:
            state.unreported = moment

    def _take_next(self) -> None:
        state = self.state
        while state.melting is None and state.queued:
            planned = state.queued.pop(0)
            slipped = state.free_at is not None and state.free_at > planned.begins + MOMENT
            begins = state.free_at if slipped and state.free_at else planned.begins
            changes = state.grade is not None and state.grade != planned.grade
            length = planned.ends - planned.begins
            length += (changes - planned.changes_grade) * self.furnace.grade_change_min * MINUTE
            charge: Charge | None = replace(planned, begins=begins, ends=begins + length, changes_grade=changes)
            if charge and charge.ends > planned.ends + MOMENT:
                charge = self._within_shift(charge)
            if charge and not any(stop.holds_at(begins + MOMENT) for stop in self.stops):
                state.melting, state.grade = charge, charge.grade

    def _within_shift(self, charge: Charge) -> Charge | None:
        day = self.clock.day_begun_by(charge.begins)
        if day is None or charge.begins >= day.end:
            return None
        minute = self.clock.minute_at(charge.begins)
        spells = self.plant.timetable(self.furnace.shift, self.clock.day(day.number + 1).end_hour).spells
        ends_min = next((ends for begins, ends in spells if begins - 1e-3 <= minute < ends), None)
        if ends_min is None or charge.ends > charge.begins + (ends_min - minute + OVERRUN_MIN) * MINUTE:
            return None
        return replace(charge, ends=min(charge.ends, charge.begins + (ends_min - minute) * MINUTE))

    def _grade(self, reported: str | None, planned: str | None) -> str | None:
        if not self.graded:
            return None
        listed = self.furnace.grades or self.plant.grades
        return reported or planned or self.state.grade or (listed[0] if len(listed) == 1 else None)

    def _start(self, event: HeatStarted) -> None:
        """It stands for the heat that was to begin nearest to it."""
        state, time, furnace = self.state, event.time, self.furnace
        meant, was_grade = state.melting, state.grade
        if meant and time - meant.begins < meant.ends - time:
            # The grade before that heat is not kept, so a change is judged by what the heat itself needed.
            changes = meant.changes_grade or self._grade(event.grade, meant.grade) != meant.grade
        else:
            if meant:
                self._finish(meant, min(time, meant.ends))
            meant = state.queued.pop(0) if state.queued else None
            if meant is None and (ahead := self._next_planned(time)) and ahead.charge.begins - time <= REACH:
                meant, state.overtaken = ahead
            changes = was_grade is not None and was_grade != self._grade(event.grade, meant.grade if meant else None)
        grade = self._grade(event.grade, meant.grade if meant else None)
        kg = event.kg if event.kg is not None else meant.kg if meant else furnace.capacity_kg
        length = (furnace.heat_min + changes * furnace.grade_change_min) * MINUTE
        state.melting, state.grade = Charge(grade, kg, time, time + length, changes, confirmed=True), grade

    def _tap(self, report: Report) -> None:
        state = self.state
        hour_only = report.hour_start is not None and not self.begins < report.time <= self.begins + HOUR
        window = (self.begins + MINUTE, self.begins + HOUR) if hour_only else (report.time, report.time)
        meant, due = self._nearest(report, *window)
        time = min(max(window[0], due or window[1]), window[1])
        grade = self._grade(report.grade, meant.grade if meant else None)
        ladle = self.ladle_of(grade, report.amount, time, assumed=False)
        if due is not None and due <= self.begins + HOUR + MOMENT and self._in_grace(time):
            # Like any report just after the hour, it belongs to the hour that has ended.
            ladle.first, ladle.last = self.begins, self.begins + self.furnace.hold_h * HOUR
        if isinstance(meant, Ladle):
            self.ladles[:] = [each for each in self.ladles if each is not meant]
            self.replaced.append(meant)
            ladle.kg = round(max(0.0, ladle.kg - meant.drawn_kg * (meant.grade == grade)), 6)
        elif meant is not None and meant is state.melting:
            state.melting = None
        self.ladles.append(ladle)
        for each in self.ladles if not hour_only else ():
            each.assumed &= each.furnace != self.name
        self._make_way(grade, time)
        state.reports_promptly, state.unreported = not hour_only, None
        count_heat(state, grade, report.amount)

    def _in_grace(self, time: datetime) -> bool:
        return timedelta() < time - self.begins - HOUR <= self.plant.live.report_grace_min * MINUTE

    def _nearest(
        self, report: Report, earliest: datetime, latest: datetime
    ) -> tuple[Ladle | Charge | None, datetime | None]:
        """The planned heat that a reported one replaces, and when it was due."""
        state = self.state
        options: list[tuple[Ladle | Charge, datetime]] = [
            (each, each.ready_at) for each in self.ladles if each.assumed and each.furnace == self.name
        ]
        ahead = None if state.melting else self._next_planned(latest)
        if charge := state.melting or (ahead.charge if ahead else None):
            options.append((charge, charge.ends))
        if overdue := [due for heat, due in options if heat.confirmed and earliest - REACH <= due <= latest]:
            # However late a heat is that was said to have begun, one that is only planned cannot overtake it.
            options = [(heat, due) for heat, due in options if heat.confirmed or due <= max(overdue)]

        def distance(option: tuple[Ladle | Charge, datetime]) -> tuple[timedelta, bool, float, datetime]:
            heat, due = option
            away = max(timedelta(), earliest - due, due - latest)
            return away, bool(report.grade) and heat.grade != report.grade, abs(heat.kg - report.amount), due

        best = min(options, key=distance, default=None)
        if best is None or distance(best)[0] > REACH:
            return None, None
        if ahead and best[0] is ahead.charge:
            state.overtaken = ahead.key
        return best

    def _make_way(self, grade: str | None, time: datetime) -> None:
        """The heat after a late one cannot have begun before that was tapped."""
        state, following = self.state, self.state.melting
        later = any(each.furnace == self.name and each.ready_at > time and each.kg for each in self.ladles)
        if later or (following and following.confirmed):
            return
        if following:
            state.queued.insert(0, following)
        state.melting, state.grade, state.free_at = None, grade, time
        self._take_next()


def count_heat(state: FurnaceState, grade: str | None, kg: float) -> None:
    name = grade or ""
    state.heats[name] = state.heats.get(name, 0) + (kg > 0)
    state.kg[name] = round(state.kg.get(name, 0) + kg, 6)
