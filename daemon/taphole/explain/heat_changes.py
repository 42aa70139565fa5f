"""What differs between two plans in the melt shop."""

from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel

from taphole.check.judge import PROMISED_MIN
from taphole.model.plan import Heat, Plan
from taphole.model.plant import Plant

NOTICED_MIN = 15
NOTICED_SHARE = 0.05
"""A heat that starts within those minutes of its old time, with a charge within this share, has not changed."""

HeatChangeKind = Literal["grade", "later", "earlier", "charge", "added", "dropped"]


class HeatSlot(BaseModel):
    grade: str | None
    kg: float
    start_min: float
    start_time: str


class HeatChange(BaseModel):
    furnace: str
    kind: HeatChangeKind
    before: HeatSlot | None
    after: HeatSlot | None


class GradeChange(BaseModel):
    """From this hour on the cupola is on another grade than the earlier plan had."""

    hour: int
    time: str
    before: str | None
    after: str | None


def heat_changes(plant: Plant, before: Plan, after: Plan) -> list[HeatChange]:
    """Those that touch the promised hours, soonest first."""
    now, found = after.start.minute, []
    for name, furnace in plant.furnaces.items():
        near = now + PROMISED_MIN + furnace.heat_min
        old, new = ([h for h in p.heats if h.furnace == name and now <= h.start_min < near] for p in (before, after))
        for one, other in _paired(old, new, furnace.heat_min):
            minute = min(heat.start_min for heat in (one, other) if heat)
            if minute < now + PROMISED_MIN and (kind := _kind(one, other)):
                change = HeatChange(furnace=name, kind=kind, before=_slot(plant, one), after=_slot(plant, other))
                found.append((minute, change))
    return [change for _, change in sorted(found, key=lambda each: each[0])]


def _paired(old: list[Heat], new: list[Heat], within_min: float) -> Iterator[tuple[Heat | None, Heat | None]]:
    """Each heat with the one that starts nearest to it, if any does within a heat's length."""
    gaps = ((abs(a.start_min - b.start_min), i, j) for i, a in enumerate(old) for j, b in enumerate(new))
    left, right = dict(enumerate(old)), dict(enumerate(new))
    for _, i, j in sorted(gap for gap in gaps if gap[0] < within_min):
        if i in left and j in right:
            yield left.pop(i), right.pop(j)
    yield from ((heat, None) for heat in left.values())
    yield from ((None, heat) for heat in right.values())


def _kind(old: Heat | None, new: Heat | None) -> HeatChangeKind | None:
    if old is None or new is None:
        return "added" if new else "dropped"
    if old.grade != new.grade:
        return "grade"
    if abs(new.start_min - old.start_min) > NOTICED_MIN:
        return "later" if new.start_min > old.start_min else "earlier"
    return "charge" if abs(new.kg - old.kg) > NOTICED_SHARE * old.kg else None


def _slot(plant: Plant, heat: Heat | None) -> HeatSlot | None:
    if heat is None:
        return None
    time = plant.clock.local(heat.start_min).isoformat()
    return HeatSlot(grade=heat.grade, kg=heat.kg, start_min=heat.start_min, start_time=time)


def grade_changes(plant: Plant, before: Plan, after: Plan) -> list[GradeChange]:
    """Within the promised hours."""
    was, found, last = {total.hour: total.grade for total in before.hours}, [], None
    for total in after.hours:
        pair = was.get(total.hour, total.grade), total.grade
        if pair[0] != pair[1] and pair != last and 60 * total.hour < after.start.minute + PROMISED_MIN:
            time = plant.clock.local(60 * total.hour).isoformat()
            found.append(GradeChange(hour=total.hour, time=time, before=pair[0], after=pair[1]))
        last = pair
    return found
