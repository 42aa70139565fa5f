"""Counts and kilograms, and the hour to which each belongs."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from taphole.model.calendar import HOUR
from taphole.model.events import (
    Event,
    HourClosed,
    IronTapped,
    PiecesMoulded,
    PiecesPoured,
    PiecesReworked,
    PiecesScrapped,
    order_name,
)
from taphole.model.plant import Plant


class Report(NamedTuple):
    """An event that only adds up. Many such events within one minute may stand as one."""

    type: str
    time: datetime
    hour_start: datetime | None = None
    machine: str = ""
    product: str = ""
    amount: float = 0
    stage: str = ""
    order: str = ""
    grade: str = ""
    in_castings: bool = False
    """Otherwise a count is in moulds."""
    since: datetime | None = None


def as_report(event: Event) -> Report | None:
    """A heat has its furnace as the `machine`."""
    if isinstance(event, IronTapped):
        furnace, grade = event.given("furnace") or "", event.given("grade") or ""
        return Report(event.type, event.time, event.hour_start, furnace, amount=event.kg, grade=grade)
    if isinstance(event, PiecesMoulded | PiecesPoured | PiecesScrapped | PiecesReworked):
        hour_start, machine, stage = map(event.__dict__.get, ("hour_start", "machine", "stage"))
        amount = event.given("castings") if event.count is None else event.count
        about = machine or "", event.product, amount, stage or "", order_name(event.order)
        since = event.happened_at if hour_start is None and event.happened_at < event.time else None
        return Report(event.type, event.time, hour_start, *about, in_castings=event.count is None, since=since)
    if isinstance(event, HourClosed):
        return Report(event.type, event.time, event.hour_start)
    return None


def hour_of(plant: Plant, time: datetime, hour_start: datetime | None = None) -> int:
    """The working hour that a report is about; -1 if it is from before the first."""
    clock = plant.clock
    if hour_start is not None:
        return clock.hour_at(hour_start)
    hour = clock.hour_at(time)
    if hour <= 0:
        return hour
    grace = timedelta(minutes=plant.live.report_grace_min if plant.live.in_batches else 0)
    return hour - 1 if time <= clock.hour_start(hour) + grace else hour


def period_of(plant: Plant, hour: int) -> range:
    """The hours whose counts come together with this one's."""
    every = plant.live.report_every_h
    if every == 1:
        return range(hour, hour + 1)
    day = plant.clock.day_of_hour(hour)
    first = hour - (hour - day.first_hour) % every
    return range(first, min(first + every, day.end_hour))


def closing_time(plant: Plant, hour: int) -> datetime:
    """From then on, only reports count."""
    return plant.clock.hour_start(period_of(plant, hour)[-1]) + HOUR + timedelta(minutes=plant.live.report_grace_min)


def late_until(plant: Plant, moment: datetime) -> datetime | None:
    """How long reports without `hour_start` go on being about an hour that had ended by `moment`, if they still are."""
    if not plant.live.in_batches:
        return None
    hour = int(plant.clock.minute_at(moment) // 60)
    grace = timedelta(minutes=plant.live.report_grace_min) if hour else -timedelta.resolution
    last = plant.clock.hour_start(hour) + grace
    return last if last >= moment else None


@dataclass
class HourReports:
    moulded: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """By machine, then product. A report of 0 leaves its key."""
    last_moulded_at: dict[tuple[str, str], datetime] = field(default_factory=dict)
    poured: Counter[str] = field(default_factory=Counter)
    scrapped: Counter[str] = field(default_factory=Counter)
    scrapped_in_store: Counter[str] = field(default_factory=Counter)
    tapped_kg: float | None = None
    """Reported with no furnace."""
    closed: bool = False
    heats: list[Report] = field(default_factory=list)
    grades: list[tuple[datetime, str]] = field(default_factory=list)
    """What the cupola was said to be on, and when that was said."""
    counted: set[tuple[str, str]] = field(default_factory=set)
    """Machines, each with one product or "" for all, whose count over several hours covers this one."""
    partly_counted: set[str] = field(default_factory=set)
    """Machines whose moulds here are no account of their whole hour."""

    def add(self, report: Report) -> None:
        if report.type == "pieces_moulded":
            self.moulded[report.machine][report.product] += int(report.amount)
            run = report.machine, report.product
            self.last_moulded_at[run] = max(report.time, self.last_moulded_at.get(run, report.time))
        elif report.type == "iron_tapped":
            # Rounding keeps the sum independent of the order of arrival.
            self.tapped_kg = round((self.tapped_kg or 0) + report.amount, 6)
            self.grades += [(report.time, report.grade)] if report.grade else []
        elif report.type == "pieces_poured":
            self.poured[report.product] += int(report.amount)
        elif report.type == "hour_closed":
            self.closed = True
        elif report.type == "pieces_scrapped":
            self.scrapped[report.product] += int(report.amount)
            if report.stage == "mould":
                self.scrapped_in_store[report.product] += int(report.amount)

    def moulded_by_product(self) -> Counter[str]:
        total: Counter[str] = Counter()
        for counts in self.moulded.values():
            total.update(counts)
        return total


def by_hour(plant: Plant, reports: Iterable[Report]) -> dict[int, HourReports]:
    hours: dict[int, HourReports] = defaultdict(HourReports)
    for report in reports:
        own = hours[hour_of(plant, report.time, report.hour_start)]
        if report.type == "iron_tapped" and report.machine in plant.furnaces:
            own.heats.append(report)
        else:
            own.add(report)
    return dict(hours)
