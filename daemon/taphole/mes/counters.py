"""From running totals to amounts.

A reading becomes an event for its rise over the reading before, and that event keeps the total. A late reading
splits the next one's rise, so the next event is voided and issued anew. The sum is the same in any order of arrival.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from taphole.mes.draft import Draft
from taphole.mes.values import derived_id, whole_if_near
from taphole.messages.admission import Fields, RejectedError, to_event
from taphole.model.errors import shown
from taphole.model.events import Event
from taphole.model.mes import RunningTotal
from taphole.model.plant import Plant

COUNTER = "counter:"
"""How the source of every reading begins."""
TOTAL = "running_total"
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Reading(NamedTuple):
    time: datetime
    total: float
    fields: Fields
    """Of its event, in which the id and the amount depend on the reading before."""

    @property
    def amount_field(self) -> str:
        return _amount_field(self.fields)


class Span(NamedTuple):
    """Of one counter's new readings."""

    plant: str
    source: str
    first: datetime
    last: datetime


def _amount_field(fields: Fields) -> str:
    return "kg" if fields["type"] == "iron_tapped" else "castings" if fields.get("count") is None else "count"


def reading_of(draft: Draft, plant: Plant) -> Reading:
    assert draft.counter is not None
    name = _amount_field(draft.fields)
    if (total := draft.fields[name]) < 0:
        raise RejectedError(f"{name} is {shown(total)}: a running total cannot be below 0")
    event = to_event(draft.fields | {"id": "-", name: 0}, plant)
    names = {"machine": getattr(event, "furnace", "")} | event.__dict__
    about = [names.get(field) for field in sorted(set(draft.counter.per))]
    own = {"source": _source(draft.fields["source"], *about), TOTAL: total}
    return Reading(event.time, total, event.model_dump(mode="json", exclude_unset=True) | own)


def _source(mapping: str, *about: object) -> str:
    return COUNTER + derived_id(mapping, *filter(None, about), room=len(COUNTER))


def stored_reading(event: Event) -> Reading:
    fields = event.model_dump(mode="json", exclude_unset=True)
    return Reading(event.time, fields[TOTAL], fields)


def _void_of(fields: Fields) -> Fields:
    void = {name: fields[name] for name in ("plant", "source", "time")}
    return void | {"type": "event_voided", "id": f"void {fields['id']}", "target": fields["id"]}


class Meter:
    """One counter's readings: at least those next to any that will be added."""

    def __init__(self, readings: Iterable[Reading], settings: RunningTotal) -> None:
        self.readings = sorted({each.time: each for each in readings}.values(), key=lambda each: each.time)
        self.settings = settings

    def add(self, new: Reading, check: Callable[[Fields], object]) -> list[Fields]:
        """The events that the reading causes; none for a repeat. If `check` refuses one, nothing changes."""
        place = bisect_left(self.readings, new.time, key=lambda each: each.time)
        before = self.readings[place - 1] if place else None
        after = self.readings[place] if place < len(self.readings) else None
        if after and after.time == new.time:
            if after.total != new.total:
                raise RejectedError(
                    f"conflict: the counter stood at {after.total} at {new.time.isoformat()}, and now reads "
                    f"{new.total} for the same moment; give its readings finer times"
                )
            return []
        events = [self._rise(new, before)]
        if after:
            events += [_void_of(self._rise(after, before)), self._rise(after, new)]
        # A furnace's total that stands still is no heat of 0 kg, but the next reading needs it in the log.
        events += [_void_of(fields) for fields in events if fields.get("furnace") and not fields["kg"]]
        for fields in events:
            check(fields)
        self.readings.insert(place, new)
        return events

    def _rise(self, reading: Reading, before: Reading | None) -> Fields:
        if before is None:
            rise = reading.total if self.settings.starts_at_zero else 0
        else:
            # A total that falls has been reset, and has counted up from zero since.
            rise = reading.total - before.total if reading.total >= before.total else reading.total
        times = ((each.time - EPOCH) // timedelta.resolution if each else "start" for each in (before, reading))
        return reading.fields | {"id": "..".join(map(str, times)), reading.amount_field: whole_if_near(rise)}
