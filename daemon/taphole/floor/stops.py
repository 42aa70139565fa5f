"""When machines are down."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from taphole.floor.reports import Report, hour_of, period_of
from taphole.model.calendar import HOUR
from taphole.model.events import Event, HeatStarted, MachineDown, MachineUp
from taphole.model.plan import Downtime
from taphole.model.plant import Plant


class Stop(NamedTuple):
    event: MachineDown
    ends: datetime | None

    def holds_at(self, moment: datetime) -> bool:
        return self.event.begins <= moment and (self.ends is None or moment < self.ends)


def find_stops(plant: Plant, notices: Sequence[Event], reports: Iterable[Report]) -> list[Stop]:
    downs: dict[str, list[MachineDown]] = defaultdict(list)
    for event in sorted(notices, key=lambda event: (event.time, event.key)):
        if isinstance(event, MachineDown) and (event.machine in plant.machines or event.machine in plant.furnaces):
            downs[event.machine].append(event)
    ups = _times_up(notices)
    worked = _hours_worked(plant, (report for report in reports if report.machine in downs))
    stops = []
    for machine, events in downs.items():
        news: datetime | None = None
        for event in reversed(events):
            ends = [event.until, _first(ups[machine], event.begins), _first(worked[machine], event.begins, later=True)]
            if news is not None and news >= event.begins:
                ends.append(news)
            stops.append(Stop(event, min((end for end in ends if end), default=None)))
            if event.begins <= event.time:
                # A later word on a machine that is down replaces the earlier one; an announcement does not.
                news = event.time
    return sorted(stops, key=lambda stop: (stop.event.begins, stop.event.key))


def still_open(stops: Iterable[Stop], since: datetime) -> list[MachineDown]:
    """The events from before `since` that bear on the stops after it."""
    kept = []
    for event, ends in stops:
        if event.happened_at >= since:
            continue
        # What ends a stop exactly at `since` is later news, and may yet be voided.
        if ends is None or ends >= since:
            kept.append(event)
        elif event.time >= since:
            # Told in hindsight: it is over, but it still ends the machine's earlier stop.
            kept.append(event.model_copy(update={"until": ends}))
    return kept


def _times_up(notices: Iterable[Event]) -> dict[str, set[datetime]]:
    ups = defaultdict(set)
    for event in notices:
        if isinstance(event, MachineUp):
            ups[event.machine].add(event.time)
        elif isinstance(event, HeatStarted):
            # Strictly after: a stop of the same moment interrupts the heat.
            ups[event.furnace].add(event.time - timedelta.resolution)
    return ups


def _hours_worked(plant: Plant, reports: Iterable[Report]) -> dict[str, set[datetime]]:
    starts = defaultdict(set)
    for report in reports:
        heat = report.type == "iron_tapped"
        if report.amount > 0 and heat == (report.machine in plant.furnaces):
            hour = hour_of(plant, report.time, report.hour_start)
            # A count for a whole shift may be all from before the stop.
            first = hour if heat or hour < 0 else period_of(plant, hour).start
            unplaced = report.hour_start or report.time - HOUR
            starts[report.machine].add(report.since or (plant.clock.hour_start(first) if hour >= 0 else unplaced))
    return starts


def _first(moments: Iterable[datetime], since: datetime, *, later: bool = False) -> datetime | None:
    return min((moment for moment in moments if moment > since or (moment == since and not later)), default=None)


def as_downtime(plant: Plant, stops: Iterable[Stop], minute: float, end_hour: int) -> list[Downtime]:
    """The stops on the working clock, past ones included."""
    clock, repair = plant.clock, plant.live.default_repair_min
    horizon = clock.hour_start(end_hour)
    rows = []
    for event, ends in stops:
        begin = clock.minute_at(min(event.begins, horizon))
        if ends is None:
            # Whole steps, so that the estimate does not move with every replan.
            end = begin + repair * max(1, math.floor((minute - begin + 1e-3) / repair) + 1)
        else:
            end = clock.minute_at(min(ends, horizon))
        begin, end = round(begin, 4), round(min(end, 60.0 * end_hour), 4)
        if end > begin:
            rows.append(
                Downtime(machine=event.machine, from_min=begin, to_min=end, reason=event.reason, estimated=ends is None)
            )
    return rows
