"""The pins and holds that stand, and how far each pin's job has come."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import TypeVar

from taphole.floor.bookings import Bookings, Span
from taphole.floor.machines import MachineHour
from taphole.model.events import Event, JobPinned, JobUnpinned, ProductHeld, ProductReleased
from taphole.model.orders import Book
from taphole.model.plan import Hold, Pin
from taphole.model.plant import Plant

Word = TypeVar("Word", bound=JobPinned | JobUnpinned | ProductHeld | ProductReleased)


def _last_words(events: Iterable[Word], before: datetime | None = None) -> list[Word]:
    """One for each product. `events` and the answer are in order of time."""
    last = {event.product: event for event in events if before is None or event.time < before}
    return sorted(last.values(), key=lambda event: (event.time, event.key))


def _label(pin: JobPinned) -> str:
    return f"{pin.source}\n{pin.id}"


class Overrules:
    def __init__(self, plant: Plant, book: Book, notices: Iterable[Event], made: Mapping[str, int]) -> None:
        """`made` is the checkpoint's."""
        self.plant, self.clock, self.book = plant, plant.clock, book
        in_turn = sorted(notices, key=lambda event: (event.time, event.key))
        self._pinning = [event for event in in_turn if isinstance(event, JobPinned | JobUnpinned)]
        self._holding = [event for event in in_turn if isinstance(event, ProductHeld | ProductReleased)]
        self._made, self._ended = Counter(made), set[str]()
        self._this_hour: Counter[str] = Counter()

    def follow(self, played: MachineHour, bookings: Bookings, *, over: bool) -> None:
        """Count an hour's moulds. A replaced pin is followed too, since a void may bring it back."""
        floor = played.floor
        for pin in self._pinning:
            if not isinstance(pin, JobPinned) or self.clock.minute_at(pin.time) >= played.from_min + 60:
                continue
            label, made = _label(pin), self._made_in(pin, played, bookings)
            (self._made if over else self._this_hour)[label] += made
            none_left = floor.made[pin.product] >= floor.complete_at[pin.product]
            if over and (none_left or (pin.count is not None and self._made[label] >= pin.count)):
                self._ended.add(label)

    def _made_in(self, pin: JobPinned, played: MachineHour, bookings: Bookings) -> int:
        """What the plans had the machine make of the product ahead of the job is no part of it."""
        made = played.made_on(pin.machine, pin.product, after=pin.time)
        begins, hour = self.clock.minute_at(max(pin.time, pin.start or pin.time)), int(played.from_min // 60)
        if made and begins > played.from_min:
            ahead = Span(played.from_min, min(begins, played.from_min + 60), range(hour, hour + 1))
            made -= bookings.planned(pin.machine, ahead)[hour][pin.product]
        return max(0, made)

    def _standing_pins(self, before: datetime | None = None) -> list[JobPinned]:
        last = _last_words(self._pinning, before)
        return [pin for pin in last if isinstance(pin, JobPinned) and _label(pin) not in self._ended]

    def standing_holds(self, moment: datetime, before: datetime | None = None) -> list[ProductHeld]:
        last = _last_words(self._holding, before)
        return [hold for hold in last if isinstance(hold, ProductHeld) and (hold.until is None or hold.until > moment)]

    def kept(self, since: datetime) -> tuple[list[JobPinned | ProductHeld], dict[str, int]]:
        """For a checkpoint: the events from before `since` that still hold, and the moulds made under those pins."""
        pins = self._standing_pins(since)
        made = {_label(pin): self._made[_label(pin)] for pin in pins if self._made[_label(pin)]}
        return [*pins, *self.standing_holds(since, since)], made

    def pins(self, remaining: Mapping[str, int]) -> Iterator[Pin]:
        for pin in self._standing_pins():
            left = remaining.get(pin.product, 0)
            if pin.count is not None:
                left = min(left, pin.count - self._made[_label(pin)] - self._this_hour[_label(pin)])
            if left > 0:
                start_min = None if pin.start is None else round(self.clock.minute_at(pin.start), 4)
                yield Pin(machine=pin.machine, product=pin.product, start_min=start_min, count=left)

    def holds(self, now: datetime, minute: float) -> Iterator[Hold]:
        for hold in self.standing_holds(now):
            until_min = None if hold.until is None else round(self.clock.minute_at(hold.until), 4)
            if hold.product in self.book and (until_min is None or until_min > minute):
                yield Hold(product=hold.product, until_min=until_min, reason=hold.reason)

    def notes(self, remaining: Mapping[str, int], hour: int) -> Iterator[str]:
        """Of pins that have just been set, and ask for more than there is to make."""
        for pin in self._standing_pins():
            label, left = _label(pin), remaining.get(pin.product, 0)
            fresh = self.clock.minute_at(pin.time) >= 60 * hour and not self._this_hour[label]
            if fresh and left < (pin.count or 1):
                yield f"The pin of {pin.product} on {pin.machine} covers only the moulds that remain: {left:,}."
