"""Keeps what a plan said at its real times, when hours are put into its past or taken out."""

from typing import TYPE_CHECKING

from taphole.floor.changed_days import moved_minute
from taphole.model.calendar import WorkClock

if TYPE_CHECKING:
    from taphole.floor.promises import Promise, Step


def retimed(promise: "Promise", old: WorkClock, new: WorkClock, to_min: float | None = None) -> "Promise":
    """Its work pauses over hours that it did not know of. `to_min` is where it ends on the new clock."""
    to_min = moved_minute(old, new, promise.to_min) if to_min is None else to_min
    from_min = moved_minute(old, new, promise.from_min)
    if (from_min, to_min) == (promise.from_min, promise.to_min):
        return promise

    def ending(minute: float) -> float:
        return moved_minute(old, new, minute) if minute <= promise.to_min else minute + to_min - promise.to_min

    def beginning(minute: float) -> float:
        within = minute < promise.to_min
        return moved_minute(old, new, minute, ending=False) if within else minute + to_min - promise.to_min

    def moved(step: "Step") -> "Step":
        start, end = beginning(step.start_min), ending(step.end_min)
        strokes = range(60 * int(step.start_min // 60 + 1), int(min(step.end_min, promise.to_min)) + 1, 60)
        gaps = [(ending(stroke), beginning(stroke)) for stroke in strokes if stroke < step.end_min]
        gaps += [(beginning(begins), ending(ends)) for begins, ends in step.breaks]
        return step._replace(start_min=start, end_min=end, breaks=_apart(gaps))

    by, machines = from_min - promise.from_min, {}
    for name, start in promise.machines.items():
        minutes = {field: getattr(start, field) for field in ("last_change_min", "ready_min")}
        machines[name] = start.model_copy(update={field: at + by for field, at in minutes.items() if at is not None})
    kept = [hour for hour in promise.pours if ending(60 * hour + 60) > beginning(60 * hour)]
    heats = [h._replace(start_min=beginning(h.start_min), end_min=ending(h.end_min)) for h in promise.heats]
    changes = {
        "from_min": from_min,
        "to_min": to_min,
        "machines": machines,
        "steps": [step for step in map(moved, promise.steps) if step.end_min >= step.start_min + 1e-6 * step.moulds],
        "pours": {int(beginning(60 * hour) // 60): promise.pours[hour] for hour in kept},
        "heats": [heat for heat in heats if heat.end_min > heat.start_min],
        "campaigns": {int(beginning(60 * hour) // 60): grade for hour, grade in sorted(promise.campaigns.items())},
    }
    return promise.model_copy(update=changes)


def _apart(gaps: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """In order, and with none that is empty or lies within another."""
    kept: list[tuple[float, float]] = []
    for begins, ends in sorted(gaps):
        if ends > (begins := max(begins, kept[-1][1]) if kept else begins):
            kept.append((begins, ends))
    return tuple(kept)
