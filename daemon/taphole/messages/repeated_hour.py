"""When the clocks go back, an hour comes twice. This settles which of the two a time without an offset means."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache
from typing import NamedTuple

from taphole.explain.guessed_times import GUESSED, STOP_TYPES
from taphole.messages.admission import Fields, RejectedError, to_event
from taphole.model.calendar import HOUR
from taphole.model.events import Event
from taphole.model.plant import Plant

TIMES = ("time", "hour_start", "from", "until")
CLOCK_ERROR = timedelta(minutes=5)
PROMPTLY = timedelta(minutes=20)
_FULL_TIME_CHARS = len("2027-10-31T02:00")


class Twice(NamedTuple):
    """The two instants that one local time names."""

    first: datetime
    second: datetime

    def by_sending(self, sent_at: datetime | None) -> datetime | None:
        """None unless the message was sent at about that time."""
        if sent_at is None or not self.first - CLOCK_ERROR <= sent_at <= self.second + PROMPTLY:
            return None
        return self.first if sent_at < self.second - CLOCK_ERROR else self.second


def twice(written: object, zone: tzinfo) -> Twice | None:
    if isinstance(written, str) and len(written) >= _FULL_TIME_CHARS:
        with suppress(ValueError, OverflowError):
            local = datetime.fromisoformat(written)
            if local.tzinfo is None and zone.utcoffset(local) != zone.utcoffset(local.replace(fold=1)):
                both = Twice(*(local.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)))
                # In spring's missing hour they come the other way round.
                return both if both.first < both.second else None
    return None


def ambiguous_times(fields: Fields, zone: tzinfo) -> dict[str, Twice]:
    return {name: both for name in TIMES if name in fields and (both := twice(fields[name], zone))}


class EventReader:
    """Reads a plant's events in their order of arrival. `stored` gives those that came before, around a moment."""

    def __init__(self, plant: Plant, stored: Callable[[datetime], list[Event]] = lambda _: []) -> None:
        self._plant, self._zone, self._stored = plant, plant.clock.zone, cache(stored)
        self._read: list[Event] = []

    def read(self, fields: Fields, sent_at: datetime | None = None) -> Event:
        if open_times := ambiguous_times(fields, self._zone):
            hour = min(open_times.values()).second.replace(minute=0, second=0, microsecond=0)
            near = (event for event in self._read if abs(event.happened_at - hour) <= 3 * HOUR)
            event = _settled(fields, open_times, self._plant, [*self._stored(hour), *near], sent_at)
        else:
            event = to_event(fields, self._plant)
        self._read.append(event)
        return event


def _settled(
    fields: Fields, open_times: dict[str, Twice], plant: Plant, earlier: Sequence[Event], sent_at: datetime | None
) -> Event:
    # Read as the first, an `until` might be refused for lying before the start.
    event = to_event({name: value for name, value in fields.items() if name != "until"}, plant)
    chosen, guessed = {}, False
    if known := next((other for other in earlier if other.key == event.key), None):
        # Sent again, it must mean what it meant the first time.
        stored = known.model_dump()
        chosen = {name: stored[name] if stored.get(name) in both else both.first for name, both in open_times.items()}
        return to_event(fields | chosen, plant)
    time = event.time
    if both := open_times.get("time"):
        by_sending = both.by_sending(sent_at)
        time = chosen["time"] = by_sending or _by_order(event, both, earlier, plant)
        # Sent in the second hour, it may still be a late word on the first.
        guessed = by_sending != both.first
    if both := open_times.get("hour_start"):
        chosen["hour_start"] = _hour_meant(event, time, both, earlier, plant)
        guessed |= time >= both.second
    if both := open_times.get("from"):
        chosen["from"] = min(both, key=lambda moment: abs(moment - time))
    if both := open_times.get("until"):
        begins = chosen.get("from") or getattr(event, "from_", None) or time
        chosen["until"] = both.first if both.first > begins else both.second
        guessed |= both.first > begins
    guessed |= "from" in chosen
    try:
        return to_event(fields | chosen | ({GUESSED: True} if guessed else {}), plant)
    except RejectedError as error:
        raise RejectedError(f"{error}. The clocks go back then, so the time is ambiguous; add its offset") from None


def _subject(event: Event) -> tuple[object, ...]:
    kind = "stop" if event.type in STOP_TYPES else event.type
    return kind, getattr(event, "machine", None), getattr(event, "product", None)


def _by_order(event: Event, both: Twice, earlier: Sequence[Event], plant: Plant) -> datetime:
    """The second, if the first would mean that the sender's clock ran backwards."""
    own = [other for other in earlier if _subject(other) == _subject(event) and other.time <= both.second]
    # An hourly report comes once, so another at the same local time is the next hour's.
    once = plant.live.hourly_reports and event.type not in STOP_TYPES
    if any(other.time > both.first or (once and other.time == both.first) for other in own):
        return both.second
    moved_on = earlier and both.second - PROMPTLY <= earlier[-1].time <= both.second + CLOCK_ERROR
    return both.second if moved_on else both.first


def _hour_meant(event: Event, time: datetime, both: Twice, earlier: Sequence[Event], plant: Plant) -> datetime:
    grace = timedelta(minutes=plant.live.report_grace_min if plant.live.hourly_reports else 0)
    if time <= both.second + grace:
        return both.first
    if time <= both.second + HOUR + grace:
        return both.second
    told = (other for other in earlier if _subject(other) == _subject(event))
    return both.second if any(getattr(other, "hour_start", None) == both.first for other in told) else both.first
