"""How long machines stood, and why. Hindsight knows more than a replan did: a repair may come after its `until`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from taphole.explain.look_back.figures import PastStop, StopReason
from taphole.explain.look_back.period import Period
from taphole.floor.reports import period_of
from taphole.floor.stops import Stop, find_stops
from taphole.model.calendar import HOUR
from taphole.model.events import MachineDown, MachineUp

End = Literal["reported", "announced", "assumed", "open"]


class Stoppage(NamedTuple):
    machine: str
    reason: str | None
    from_min: float
    to_min: float
    end: End


def stoppages(period: Period) -> list[Stoppage]:
    """Within the report's days. No two of one machine overlap."""
    found: list[Stoppage] = []
    for stop in sorted(_on_the_clock(period), key=lambda stop: (stop.machine, stop.from_min)):
        last = found[-1] if found and found[-1].machine == stop.machine else None
        if last and stop.from_min <= last.to_min and last.end != "reported" and stop.reason in (None, last.reason):
            # A further word on the same stop.
            found[-1] = last._replace(to_min=stop.to_min, end=stop.end) if stop.to_min >= last.to_min else last
        elif (begins := max(stop.from_min, last.to_min if last else 0)) < stop.to_min:
            found.append(stop._replace(from_min=begins))
    first, last_min = 60 * period.hours.start, period.minute
    clipped = (
        stop._replace(
            from_min=max(first, stop.from_min),
            to_min=min(last_min, stop.to_min),
            end="open" if stop.to_min > last_min else stop.end,
        )
        for stop in found
    )
    return sorted((stop for stop in clipped if _minutes(period, stop)), key=lambda stop: stop.from_min)


def _on_the_clock(period: Period) -> Iterator[Stoppage]:
    record, clock = period.record, period.plant.clock
    notices = {event.key: event for event in (*record.checkpoint.notices, *record.notices)}
    repairs, words = defaultdict(list), set()
    for event in notices.values():
        if isinstance(event, MachineUp):
            repairs[event.machine].append(event.time)
        elif isinstance(event, MachineDown) and event.until == event.begins:
            # So a floor that sends only `machine_down` says that a stop is over.
            repairs[event.machine].append(event.begins)
        elif isinstance(event, MachineDown):
            words.add((event.machine, event.begins))
    endless = [e.model_copy(update={"until": None}) if isinstance(e, MachineDown) else e for e in notices.values()]
    latest = {stop.event.key: stop.ends for stop in find_stops(period.plant, endless, period.sent)}
    for stop in find_stops(period.plant, list(notices.values()), period.sent):
        event = stop.event
        if event.until == event.begins:
            continue
        replaced = [begins for machine, begins in words if machine == event.machine and begins > event.begins]
        repair = min((time for time in repairs[event.machine] if time >= event.begins), default=None)
        if repair and any(begins < repair for begins in replaced):
            repair = None
        ends, end = _end(period, stop, repair, latest[event.key])
        to_min = clock.minute_at(min(ends, clock.hour_start(period.hours.stop + 1))) if ends else float("inf")
        if event.begins <= period.now:
            yield Stoppage(event.machine, event.reason, clock.minute_at(event.begins), to_min, end)


def _end(period: Period, stop: Stop, repair: datetime | None, latest: datetime | None) -> tuple[datetime | None, End]:
    """`latest` is where it would end but for its `until`: at most the start of the hours in which it worked again."""
    plant, clock, event = period.plant, period.plant.clock, stop.event
    if event.until and event.until <= event.time and stop.ends == event.until:
        return event.until, "reported"
    if repair and latest and latest < repair:
        worked = period_of(plant, max(0, clock.hour_at(latest)))
        repair = repair if repair <= clock.hour_start(worked[-1]) + HOUR else None
    if repair:
        return repair, "reported"
    if event.until and stop.ends and event.until <= period.now:
        worked = period_of(plant, max(0, clock.hour_at(stop.ends)))
        if event.until <= max(stop.ends, clock.hour_start(worked[-1]) + HOUR) and _by_work(period, stop):
            return event.until, "announced"
    if stop.ends is None:
        return None, "open"
    return stop.ends, "announced" if stop.ends == event.until else "assumed"


def _by_work(period: Period, stop: Stop) -> bool:
    """It was ended by moulds counted for an hour, which may all have been made late in that hour."""
    clock = period.plant.clock
    if stop.ends is None or stop.event.machine in period.plant.furnaces:
        return False
    return stop.ends == clock.hour_start(max(0, clock.hour_at(stop.ends)))


def _minutes(period: Period, stop: Stoppage) -> float:
    timetable = period.plant.timetable(period.plant.shift_of(stop.machine), period.hours.stop)
    return round(timetable.worked(stop.from_min, stop.to_min), 1)


def past_stops(period: Period, stops: Sequence[Stoppage]) -> list[PastStop]:
    return [
        PastStop(
            machine=stop.machine,
            reason=stop.reason,
            begins=period.time(stop.from_min),
            ends=period.time(stop.to_min, ending=True),
            minutes=_minutes(period, stop),
            end=stop.end,
        )
        for stop in stops
    ]


def by_reason(stops: Sequence[PastStop]) -> list[StopReason]:
    """People type these, so case and spacing make no other reason."""
    alike = defaultdict(list)
    for stop in stops:
        alike[" ".join((stop.reason or "").casefold().split())].append(stop)
    reasons = [
        StopReason(
            reason=own[0].reason if words else None,
            stops=len(own),
            minutes=round(sum(stop.minutes for stop in own), 1),
            assumed_minutes=round(sum(stop.minutes for stop in own if stop.end in ("announced", "assumed")), 1),
            machines=sorted({stop.machine for stop in own}),
        )
        for words, own in alike.items()
    ]
    return sorted(reasons, key=lambda reason: -reason.minutes)
