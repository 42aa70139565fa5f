"""What a plan says of the times that were guessed when the clocks went back."""

from collections.abc import Iterable

from taphole.explain.triggers import NAMED, describe
from taphole.model.events import Event
from taphole.model.plant import Plant

GUESSED = "time_is_ambiguous"
"""Marks an event whose place in the repeated hour is a guess."""
STOP_TYPES = ("machine_down", "machine_up")


def guess_note(plant: Plant, events: Iterable[Event]) -> str | None:
    guessed = [event for event in events if (event.model_extra or {}).get(GUESSED) is True]
    if not guessed:
        return None
    # Stops first, since their order decides whether a machine works.
    guessed.sort(key=lambda event: (event.type not in STOP_TYPES, event.time, event.key))
    zone = plant.clock.zone
    named = [
        f"{describe(event, plant)} at {event.happened_at.astimezone(zone).isoformat(' ', 'minutes')}"
        for event in guessed[:NAMED]
    ]
    more = f" and {len(guessed) - NAMED:,} more" if len(guessed) > NAMED else ""
    return (
        "the clocks went back, so some times without an offset are ambiguous; they were read as "
        f"{', '.join(named)}{more}. If one is wrong, void it and send it again with its offset"
    )
