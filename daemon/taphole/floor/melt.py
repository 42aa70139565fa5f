"""How much the cupola melts in each hour."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

from taphole.model.events import Event, MeltRate
from taphole.model.plant import Plant


def melt_events(notices: Iterable[Event]) -> list[MeltRate]:
    return sorted((event for event in notices if isinstance(event, MeltRate)), key=lambda e: (e.time, e.key))


def still_telling(events: list[MeltRate], since: datetime) -> list[MeltRate]:
    """Those from before `since` that bear on the rate after it."""
    before = [event for event in events if event.time < since]
    lasting = [event for event in before if event.until is None][-1:]
    return lasting + [event for event in before[-1:] if event.until and event.until > since]


def _spells(events: list[MeltRate], usual: float, end: datetime) -> Iterator[tuple[datetime, datetime, float]]:
    """A rate holds until the next event. After its `until`, the last rate given without one returns."""
    lasting = usual
    for index, event in enumerate(events):
        replaced = min(events[index + 1].time, end) if index + 1 < len(events) else end
        over = min(event.until or end, replaced)
        yield min(event.time, end), over, event.kg_per_hour
        if event.until is None:
            lasting = event.kg_per_hour
        yield over, replaced, lasting


def usual_melt_kg(plant: Plant, hour: int) -> float:
    return plant.cupola.kg_per_hour * (_worked_min(plant, hour, 60 * hour, 60 * hour + 60) / 60)


def _worked_min(plant: Plant, hour: int, begin: float, end: float) -> float:
    if not plant.cupola.shift:
        return end - begin
    # Whole horizons, so that few timetables are made.
    days = plant.calendar.usual.days
    end_hour = plant.clock.day((plant.clock.day_of_hour(hour).number // days + 1) * days - 1).end_hour
    return plant.timetable(plant.cupola.shift, end_hour).worked(begin, end)


def melt_by_hour(plant: Plant, events: list[MeltRate], first_hour: int, end_hour: int) -> dict[int, float]:
    """The hours that differ from the usual rate."""
    clock, usual = plant.clock, plant.cupola.kg_per_hour
    extra: dict[int, float] = defaultdict(float)
    for begins, ends, rate in _spells(events, usual, clock.hour_start(end_hour)):
        if rate != usual and ends > begins:
            begin, end = clock.minute_at(begins), clock.minute_at(ends)
            for hour in range(max(first_hour, int(begin // 60)), min(end_hour, int(end // 60) + 1)):
                minutes = _worked_min(plant, hour, max(begin, 60 * hour), min(end, 60 * hour + 60))
                extra[hour] += (rate - usual) * minutes / 60
    changed = ((hour, kg) for hour, kg in sorted(extra.items()) if abs(kg) > 1e-3)
    return {hour: max(0.0, round(usual_melt_kg(plant, hour) + kg, 3)) for hour, kg in changed}
