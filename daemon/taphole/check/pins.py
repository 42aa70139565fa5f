"""What becomes of each pin, worked out from the rows.

Pins take their machines and patterns in order of start, and then as they were set. One is kept if its machine begins
the job as soon as the hard rules and the pins before it allow, and makes nothing else until the job is done.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from taphole.check.findings import SLACK, Tally
from taphole.check.horizon import Horizon
from taphole.check.iron_hours import hours_with_iron
from taphole.check.pin_start import Station, Wait
from taphole.model.errors import shown
from taphole.model.orders import Book, Product
from taphole.model.plan import HourTotal, Moulding, Pin, PinOutcome, Schedule
from taphole.model.plant import Plant
from taphole.model.wording import counted, when

EARLY_MIN, LATE_MIN = 0.02, 1.0
"""So near is on time."""


@dataclass
class _Job:
    """A pin's moulds in the rows."""

    made: int = 0
    begins_min: float = math.inf
    ends_min: float = math.inf
    broken_off_by: Moulding | None = None


class PinCheck:
    """For a schedule that breaks no rule. `hours`, `finished` and `poured` are the checker's."""

    def __init__(
        self,
        plant: Plant,
        book: Book,
        schedule: Schedule,
        horizon: Horizon,
        flow: tuple[list[HourTotal], Tally, Tally],
    ) -> None:
        self.plant, self.book, self.schedule, self.horizon = plant, book, schedule, horizon
        self.start, (self.hours, self.finished, self.poured) = schedule.start, flow
        self.stations = {name: Station(plant, self.start, horizon, name) for name in plant.machines}
        self.rows: dict[str, list[Moulding]] = {name: [] for name in plant.machines}
        for row in sorted(schedule.moulding, key=lambda row: row.start_min):
            self.rows[row.machine].append(row)
        self.taken: dict[str, int] = {}
        """By machine: the rows up to the end of its last pinned job."""
        self.patterns: dict[str, tuple[str, Wait]] = {}
        """By product: the machine that needs its pattern first."""
        self.stuck: list[PinOutcome] = []
        for station in self.stations.values():
            self._note_work_under_way(station)

    def _note_work_under_way(self, station: Station) -> None:
        name, code, rows = station.name, station.pattern, self.rows[station.name]
        if code and station.head_start_min and rows and rows[0].product == code:
            ends = self._end_min(station, rows[0], 1)
            if ends <= station.earliest(self.book[code], 0, []).until_min + self.book[code].moulding_min + LATE_MIN:
                station.under_way = Wait(ends, f"{name} finishes the mould of {code} that is under way")
        if code and (busy_min := (station.under_way or station.free).until_min) > self.start.minute:
            self._lend(station, code, busy_min)

    def _lend(self, station: Station, code: str, until_min: float) -> None:
        """The planners pass a pattern on at the turn of an hour."""
        free_min = 60 * math.ceil((until_min - SLACK) / 60) if until_min < math.inf else math.inf
        self.patterns[code] = station.name, Wait(free_min, f"it is on {station.name} {station.until(until_min)}")

    def _end_min(self, station: Station, row: Moulding, count: int) -> float:
        given, first = self.start.machines.get(station.name), self.rows[station.name][0]
        resumes = given and row is first and given.pattern == row.product and self._change_before(row) is None
        head_start = (given.head_start_min or 0) if given and resumes else 0
        return station.time.finish(row.start_min, count * self.book[row.product].moulding_min - head_start)

    def _change_before(self, row: Moulding) -> float | None:
        changes = (change for change in self.schedule.changeovers if change.machine == row.machine)
        return max((change.start_min for change in changes if change.start_min <= row.start_min), default=None)

    def outcomes(self) -> list[PinOutcome]:
        spare, outcomes, turns = Counter(self.start.remaining), [], []
        for pin in self.start.pins:
            outcomes.append(outcome := PinOutcome(**dict(pin), kept=False, reason=self._misfit(pin, spare)))
            if not outcome.reason:
                moulds = min(pin.count, spare[pin.product])
                spare[pin.product] -= moulds
                release = self.stations[pin.machine].release(self.book[pin.product])
                turns.append((max(self.start.minute, pin.start_min or 0, release.until_min), outcome, moulds, release))
        for _, outcome, moulds, release in sorted(turns, key=lambda turn: turn[0]):
            self._follow(outcome, moulds, release)
        return outcomes

    def _misfit(self, pin: Pin, spare: Counter[str]) -> str | None:
        if pin.product not in self.book:
            return f"the order book has no {shown(pin.product)}"
        if pin.machine not in self.book[pin.product].machines(self.plant):
            return f"{shown(pin.machine)} cannot make it"
        if spare[pin.product] <= 0:
            return "earlier pins take all that remains" if self.start.remaining.get(pin.product) else "none is left"
        return None

    def _follow(self, pin: PinOutcome, moulds: int, release: Wait) -> None:
        station, product, asked_min = self.stations[pin.machine], self.book[pin.product], pin.start_min or 0
        waits = [release] if release.until_min > self.start.minute else []
        holder, lent = self.patterns.get(pin.product, (pin.machine, release))
        waits += [lent] if holder != pin.machine else []
        resumes = station.pattern == pin.product and asked_min <= self.start.minute + EARLY_MIN
        if station.under_way and not resumes:
            station.free, station.head_start_min = station.under_way, 0
        earliest = station.earliest(product, asked_min, waits)
        job = self._job(station, pin, moulds)
        on_time = job.begins_min <= earliest.until_min + LATE_MIN
        pin.kept, pin.made = on_time and job.made == moulds, job.made
        pin.begins_min = job.begins_min if job.made else None
        if not pin.kept:
            pin.reason = "; ".join(self._faults(station, product, earliest, job, moulds))
        elif job.begins_min > max(asked_min, self.start.minute) + LATE_MIN and earliest.cause:
            pin.reason = f"it begins at {when(self.plant.clock, job.begins_min)}: {earliest.cause}"
        if not job.made:
            self.stuck.append(pin)
        else:
            ends_min = job.ends_min if job.made == moulds or job.broken_off_by else math.inf
            station.free = Wait(ends_min, f"the pin of {pin.product} has {pin.machine} {station.until(ends_min)}")
            station.last_change_min = max(
                (m for m in (station.last_change_min, self._change_before(self._last_row(pin))) if m is not None),
                default=None,
            )
            station.pattern, station.head_start_min, station.under_way = pin.product, 0, None
            self._lend(station, pin.product, ends_min)

    def _last_row(self, pin: Pin) -> Moulding:
        return self.rows[pin.machine][self.taken[pin.machine] - 1]

    def _job(self, station: Station, pin: Pin, moulds: int) -> _Job:
        job, first = _Job(), self.taken.get(pin.machine, 0)
        for place, row in enumerate(self.rows[pin.machine][first:], first):
            if row.product == pin.product and row.start_min >= (pin.start_min or 0) - EARLY_MIN:
                count = min(row.count, moulds - job.made)
                job.made, job.begins_min = job.made + count, min(job.begins_min, row.start_min)
                job.ends_min, self.taken[pin.machine] = self._end_min(station, row, count), place + 1
            elif job.made:
                job.broken_off_by = row
            if job.made == moulds or job.broken_off_by:
                break
        return job

    def _faults(self, station: Station, product: Product, earliest: Wait, job: _Job, moulds: int) -> Iterator[str]:
        clock = self.plant.clock
        if earliest.until_min == math.inf and not job.made:
            yield f"the plan ends before it can begin{f': {earliest.cause}' if earliest.cause else ''}"
            return
        if job.begins_min > earliest.until_min + LATE_MIN:
            begins = f"it does not begin until {when(clock, job.begins_min)}" if job.made else "it is not begun"
            cause = self._obstacle(station, product, earliest.until_min) or self._instead(
                station, product, earliest.until_min
            )
            yield f"{begins}: at {when(clock, earliest.until_min)} {cause}"
        if 0 < job.made < moulds:
            made = f"only {job.made:,} of its {counted(moulds, 'mould')} are made"
            following = station.earliest_after(product, job.ends_min)
            if job.broken_off_by:
                yield f"{made} before {job.broken_off_by.product} takes {station.name}"
            elif following.until_min >= 60 * (self.schedule.end_hour - 1):
                yield f"{made} before the plan ends{f': {following.cause}' if following.cause else ''}"
            else:
                cause = self._obstacle(station, product, following.until_min) or self._instead(
                    station, product, following.until_min
                )
                yield f"{made}: at {when(clock, following.until_min)} {cause}"

    def _obstacle(self, station: Station, product: Product, minute: float) -> str | None:
        """What this plan has in the way of a mould begun at that minute."""
        line, name, grade = station.line, station.line_name, product.iron(self.plant)
        ends = minute + SLACK if line.kind == "conveyor" else station.time.finish(minute, product.moulding_min) - SLACK
        hour = int(min(ends, 60 * self.schedule.end_hour - 1) // 60)
        total = self.hours[hour - self.start.hour]
        if not hours_with_iron(self.plant, self.start, self.horizon, product):
            return "no hour has iron enough for one mould"
        if line.flasks is not None and (total.flasks_in_use or {}).get(name, 0) >= line.flasks:
            return f"the {name} line's flasks are all in use"
        if line.max_stock is not None and self._stored(name, hour) >= line.max_stock:
            return f"the {name} store is full"
        if line.kind != "conveyor":
            return None
        flasks = total.flasks_by_line[name] if total.flasks_by_line else total.flasks
        if line.max_flasks_per_hour is not None and flasks >= station.places(hour):
            return f"the {name} conveyor is full"
        if not self.plant.cupola_melts(grade):
            return f"the plan has no {grade or 'iron'} ready for it"
        if self.plant.cupola.grades and total.grade != grade:
            return f"the cupola is not on {grade}"
        spare_kg = total.balance_kg + total.pigged_kg + self.plant.cupola.tolerance_kg
        if hour == self.start.hour and (gone := self.start.minute % 60 / 60):
            spare_kg = min(spare_kg, (1 - gone) * total.melt_kg - total.poured_kg + self.start.poured_kg_so_far)
        return "the cupola has no iron left for it" if spare_kg < product.iron_kg else None

    def _instead(self, station: Station, product: Product, minute: float) -> str:
        """For a delay that the hour's room and iron do not account for."""
        if first := next(
            (pin for pin in self.stuck if station.name == pin.machine or product.code == pin.product), None
        ):
            return f"it waits for the pin of {first.product} on {first.machine}, which cannot begin"
        rows = (row for row in self.rows[station.name] if row.start_min < minute + 60 and row.product != product.code)
        other = next((row for row in rows if self._end_min(station, row, row.count) > minute), None)
        return f"the plan has {station.name} " + (f"on {other.product}" if other else "idle")

    def _stored(self, line: str, hour: int) -> int:
        """At the hour's end."""

        def of_line(counts: dict[str, int]) -> int:
            return sum(count for code, count in counts.items() if count and self.book[code].technology == line)

        hours = range(self.start.hour, hour + 1)
        moved = sum(of_line(self.finished.get(each, {})) - of_line(self.poured.get(each, {})) for each in hours)
        return of_line(self.start.stock) + moved


def false_claims(claims: list[PinOutcome], found: list[PinOutcome]) -> Iterator[str]:
    """Where a plan's own `pins` say that a pin is kept, and its rows do not."""
    kept = Counter((pin.machine, pin.product, pin.start_min, pin.count) for pin in found if pin.kept)
    for claim in (claim for claim in claims if claim.kept):
        key = claim.machine, claim.product, claim.start_min, claim.count
        kept[key] -= 1
        if kept[key] < 0:
            reasons = (pin.reason for pin in found if (pin.machine, pin.product) == key[:2] and not pin.kept)
            why = next(reasons, "start.pins has no such pin")
            yield f"the pin of {shown(claim.product)} on {shown(claim.machine)} is said to be kept, but {why}"
