"""What the last few shifts came to, beside what the plans had asked of them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from pydantic import BaseModel, Field

from taphole.floor.fold import Floor, fold
from taphole.floor.pours import iron_kg
from taphole.floor.promises import Promise, planned_pours
from taphole.floor.record import Record
from taphole.floor.reports import HourReports
from taphole.floor.stops import as_downtime, find_stops
from taphole.model.events import Event
from taphole.model.plan import Downtime


@dataclass(slots=True)
class PastHour:
    """`available_kg` is the cupola's melt and the balance carried in. Only the last two kg are the furnaces'.

    Nothing is `planned` where no plan was in force.
    """

    hour: int
    available_kg: float
    planned_kg: float | None
    drawn_kg: float
    tapped: bool
    planned_flasks: int | None
    flasks: int
    planned_by_line: dict[str, int] | None = None
    flasks_by_line: dict[str, int] = field(default_factory=dict)
    planned_from_heats_kg: float | None = None
    drawn_from_heats_kg: float = 0


@dataclass(slots=True)
class Made:
    """What a machine reported over one hour, or over several in a row with one product."""

    machine: str
    from_min: float
    to_min: float
    counts: list[tuple[str, int]]


@dataclass(slots=True)
class Tapped:
    """A reported heat. Only its end is known, so it is given the furnace's usual length."""

    machine: str
    from_min: float
    to_min: float
    grade: str | None
    kg: float


class Past(BaseModel):
    hours: list[PastHour]
    made: list[Made]
    stops: list[Downtime] = Field(description="Those that are over. The plan has the rest.")
    heats: list[Tapped] = Field(default_factory=list)


def past_of(record: Record, now: datetime, from_hour: int) -> Past:
    plant, floor = record.plant, fold(record, now)
    minute = floor.problem.start.minute
    stops = as_downtime(plant, find_stops(plant, _notices(record), record.reports), minute, floor.problem.end_hour)
    return Past(
        hours=[hour for hour in _hours(record, floor) if hour.hour >= from_hour],
        made=_made(floor, from_hour, minute),
        stops=[stop for stop in stops if 60 * from_hour < stop.to_min <= minute],
        heats=[heat for heat in _tapped(record) if heat.to_min > 60 * from_hour],
    )


def _notices(record: Record) -> list[Event]:
    return list({event.key: event for event in (*record.checkpoint.notices, *record.notices)}.values())


def _hours(record: Record, floor: Floor) -> Iterator[PastHour]:
    clock, tolerance = record.plant.clock, record.plant.cupola.tolerance_kg
    promises = [*record.promises, *([floor.promise] if floor.promise else [])]
    balance = record.checkpoint.balance_kg
    for actual in floor.actuals:
        hour, drawn = actual.hour, round(actual.drawn_kg - actual.heats_drawn_kg, 1)
        reports, planned = floor.reports.get(hour) or HourReports(), planned_hour(record, promises, hour)
        carried = 0 if hour == clock.day_of_hour(hour).first_hour else balance
        available = actual.melt_kg - actual.heats_ready_kg + carried
        balance = max(-tolerance, min(tolerance, available - drawn))
        conveyed = _by_conveyor(record, reports.moulded_by_product())
        if len(conveyed) == 1:
            conveyed = dict.fromkeys(conveyed, actual.flasks)
        elif not actual.closed:
            # Only the total has the work that is taken to have gone as planned.
            conveyed = {}
        yield PastHour(
            hour=hour,
            available_kg=round(available, 1),
            planned_kg=planned.cupola_kg if planned else None,
            drawn_kg=drawn,
            tapped=reports.tapped_kg is not None,
            planned_flasks=sum(planned.flasks.values()) if planned else None,
            flasks=actual.flasks,
            planned_by_line=planned.flasks if planned else None,
            flasks_by_line=conveyed,
            planned_from_heats_kg=planned.heats_kg if planned else None,
            drawn_from_heats_kg=actual.heats_drawn_kg,
        )


@dataclass(slots=True)
class _Planned:
    cupola_kg: float
    heats_kg: float
    flasks: dict[str, int]


def planned_hour(record: Record, promises: Sequence[Promise], hour: int) -> _Planned | None:
    """Each plan answers for its own part of the hour."""
    plant, book, begins, ends = record.plant, record.book, 60 * hour, 60 * hour + 60
    in_force = [promise for promise in promises if promise.from_min < ends and promise.to_min > begins]
    if not in_force:
        return None
    conveyed: Counter[str] = Counter()
    for promise in in_force:
        since, until = max(begins, promise.from_min), min(ends, promise.to_min)
        for step in promise.steps:
            if step.moulds and step.end_min > since and plant.line(book[step.product].technology).kind == "conveyor":
                conveyed[step.product] += step.finished_by(until) - step.finished_by(since)
    poured = conveyed + Counter(planned_pours(promises, hour))
    from_cupola = Counter({code: n for code, n in poured.items() if plant.cupola_melts(book[code].iron(plant))})
    cupola_kg, heats_kg = (round(iron_kg(book, moulds), 1) for moulds in (from_cupola, poured - from_cupola))
    return _Planned(cupola_kg, heats_kg, _by_conveyor(record, conveyed))


def _by_conveyor(record: Record, moulds: Mapping[str, int]) -> dict[str, int]:
    flasks = {name: 0 for name, line in record.plant.lines.items() if line.kind == "conveyor"}
    for code, count in moulds.items():
        if code in record.book and (line := record.book[code].technology) in flasks:
            flasks[line] += count
    return flasks


def _tapped(record: Record) -> Iterator[Tapped]:
    plant, free_min = record.plant, dict.fromkeys(record.plant.furnaces, 0.0)
    heats = (report for report in record.reports if report.type == "iron_tapped" and report.machine in plant.furnaces)
    for heat in sorted(heats, key=lambda report: report.time):
        ready_min = plant.clock.minute_at(heat.time)
        began = max(free_min[heat.machine], ready_min - plant.furnaces[heat.machine].heat_min)
        free_min[heat.machine] = ready_min
        yield Tapped(heat.machine, began, ready_min, heat.grade or None, heat.amount)


def _made(floor: Floor, from_hour: int, minute: float) -> list[Made]:
    by_machine: dict[str, list[Made]] = {}
    for hour, reports in sorted(floor.reports.items()):
        for machine, moulded in reports.moulded.items():
            counts = (+moulded).most_common()
            if counts and from_hour <= hour < minute / 60:
                _join(by_machine.setdefault(machine, []), Made(machine, 60 * hour, min(minute, 60 * hour + 60), counts))
    return [made for own in by_machine.values() for made in own]


def _join(earlier: list[Made], made: Made) -> None:
    last, (code, count) = earlier[-1] if earlier else None, made.counts[0]
    if last and last.to_min == made.from_min and {other for other, _ in last.counts + made.counts} == {code}:
        earlier[-1] = replace(last, to_min=made.to_min, counts=[(code, last.counts[0][1] + count)])
    else:
        earlier.append(made)
