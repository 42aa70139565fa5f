"""Why a plan was made, in words."""

import json
from collections.abc import Sequence

from taphole.model import events
from taphole.model.events import Event
from taphole.model.plan import Downtime, Plan, Schedule, Trigger
from taphole.model.plant import Plant
from taphole.model.wording import counted

ROUTINE = ("pieces_moulded", "iron_tapped", "pieces_poured", "hour_closed")
NAMED = 3


def _counted(event: events.PiecesMoulded | events.PiecesScrapped | events.PiecesReworked) -> str:
    return str(event.count) if event.count is not None else f"{event.castings} casting{'s' * (event.castings != 1)}"


def describe(event: Event, plant: Plant) -> str:
    until = getattr(event, "until", None)
    ending = f" until {until.astimezone(plant.clock.zone):%a %H:%M}" if until else ""
    reason = event.reason if isinstance(event, events.MachineDown | events.ProductHeld) else None
    why = f" ({' '.join(reason.split())[:80]})" if reason else ""
    match event:
        case events.MachineDown():
            start = f" from {event.from_.astimezone(plant.clock.zone):%a %H:%M}" if event.from_ else ""
            return f"{event.machine} down{start}{ending}{why}"
        case events.MachineUp():
            return f"{event.machine} back up"
        case events.MeltRate():
            return f"cupola at {event.kg_per_hour:,.0f} kg an hour{ending}"
        case events.PiecesScrapped():
            return f"{_counted(event)} of {event.product} scrapped"
        case events.PiecesReworked():
            return f"{_counted(event)} of {event.product} saved by rework"
        case events.OrderChanged():
            return f"order for {event.product} now {event.quantity}"
        case events.PatternMounted():
            return f"{event.product} mounted on {event.machine}"
        case events.EventVoided():
            return f"event {event.target} voided"
        case events.PiecesMoulded():
            return f"{event.machine} moulded {_counted(event)} of {event.product}"
        case events.PiecesPoured():
            return f"{event.count} of {event.product} poured"
        case events.IronTapped():
            grade, furnace = event.given("grade"), event.given("furnace")
            iron = f"{event.kg:,.0f} kg" + (f" of {grade}" if grade else "")
            return f"{furnace} tapped {iron}" if furnace in plant.furnaces else f"{iron} tapped"
        case events.HeatStarted():
            charge = "a heat" if event.kg is None else f"{event.kg:,.0f} kg"
            return f"{event.furnace} began {charge}" + (f" of {event.grade}" if event.grade else "")
        case events.HourClosed():
            return "hour closed"
        case events.JobPinned():
            job = event.product if event.count is None else f"{event.count} of {event.product}"
            start = f"from {event.start.astimezone(plant.clock.zone):%a %H:%M}" if event.start else "as its next job"
            return f"{job} pinned on {event.machine} {start}"
        case events.JobUnpinned():
            return f"{event.product} unpinned"
        case events.ProductHeld():
            return f"{event.product} held{ending}{why}"
        case events.ProductReleased():
            return f"{event.product} released"
        case events.CalendarChanged():
            length = f"set to {counted(event.hours, 'hour')}" if event.hours else "closed"
            return f"{event.date:%a} {event.date} {length}"


def _without_repeats(plant: Plant, sample: Sequence[Event], previous: Schedule | None) -> list[Event]:
    """Many a machine says every few minutes that it is running. That is news only if it was down."""
    stops: list[Downtime | events.MachineDown] = [*previous.start.downtime] if previous else []
    stops += [event for event in sample if isinstance(event, events.MachineDown)]

    def ends(up: events.MachineUp, stop: Downtime | events.MachineDown) -> bool:
        if isinstance(stop, Downtime):
            minute = plant.clock.minute_at(up.time)
            return stop.from_min <= minute + 1e-3 and (stop.estimated or minute < stop.to_min)
        return stop.begins <= up.time and (stop.until is None or up.time < stop.until)

    repeats = set()
    for up in sorted((event for event in sample if isinstance(event, events.MachineUp)), key=lambda up: up.time):
        going_on = [stop for stop in stops if stop.machine != up.machine or not ends(up, stop)]
        if len(going_on) == len(stops):
            repeats.add(up.key)
        stops = going_on
    return [event for event in sample if event.key not in repeats]


def _weight(event: Event, plant: Plant) -> int:
    """A heat is routine too, but more likely to have changed the plan than a count."""
    tapped = isinstance(event, events.IronTapped) and event.given("furnace") in plant.furnaces
    return 1 if tapped or isinstance(event, events.HeatStarted) else 0 if event.type in ROUTINE else 2


def trigger_of(
    plant: Plant,
    sample: Sequence[Event],
    count: int,
    other_causes: Sequence[str] = (),
    previous: Schedule | None = None,
) -> Trigger:
    """`sample` holds some of the `count` new events, and all of the unusual ones if they are few."""
    named = _without_repeats(plant, sample, previous)
    if count > NAMED:
        ranked = sorted((weight, place) for place, event in enumerate(named) if (weight := _weight(event, plant)))
        named = [named[place] for place in sorted(place for _, place in ranked[-NAMED:])]
    parts = [*other_causes, *(describe(event, plant) for event in named)]
    if rest := count - len(named):
        parts.append(f"{rest} {'more ' if named else ''}{'report' if rest == 1 else 'reports'}")
    known = [
        json.loads(event.model_dump_json(exclude_none=True, exclude=set(event.model_extra or ()))) for event in named
    ]
    return Trigger(summary="; ".join(parts), event_count=count, events=known)


def trigger_since(plant: Plant, log: Sequence[Event], previous: Plan | None) -> Trigger:
    """For a log in order of time: the cause is whatever follows the events that `previous` had seen."""
    news = log[previous.events_seen :] if previous else log
    return trigger_of(plant, news, len(news), () if news else ["replan" if previous else "first plan"], previous)
