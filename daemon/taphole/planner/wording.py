"""Counts, lists and plant times as they are written in reasons."""

from collections.abc import Sequence

from taphole.model.calendar import WorkClock

NAMES_SHOWN = 4


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def figure(amount: float) -> str:
    """Whole numbers, unless that would hide the amount."""
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"


def listed(names: Sequence[str]) -> str:
    """'S1', 'S1 and S2', or 'S1, S2, S3 and 9 more'."""
    if len(names) > NAMES_SHOWN:
        names = [*names[: NAMES_SHOWN - 1], f"{len(names) - NAMES_SHOWN + 1} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def are(names: Sequence[str]) -> str:
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"


def when(clock: WorkClock, minute: float, seen_from_hour: int | None = None, *, ending: bool = False) -> str:
    """'13:00' on the day of `seen_from_hour`, and 'Tue 9 Mar 13:00' on any other."""
    moment = clock.local(minute, ending=ending)
    if seen_from_hour is not None and clock.local(60 * seen_from_hour).date() == moment.date():
        return f"{moment:%H:%M}"
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"
