"""One plant's gauges of its furnaces, grades and flasks."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime

from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.store.melt_shop import MeltShop

GRAMS_PER_KG = 1000
AHEAD_MIN = 480
NO_GRADE = "iron"
# Each has the label `plant`, and then those listed.
MELT_GAUGES: dict[str, tuple[str, list[str]]] = {
    "tapped_heats": ("Heats reported so far. A void lowers it.", ["furnace", "grade"]),
    "tapped_grams": ("The iron of the heats reported so far.", ["furnace", "grade"]),
    "heat_late_seconds": ("How long ago a heat was due that is still unreported; 0 if none is late.", ["furnace"]),
    "melt_capacity_grams": ("What the furnaces, and any cupola beside them, can melt in an hour.", []),
    "plan_heats": ("Heats that the plan starts in the next 8 working hours.", ["furnace"]),
    "plan_melt_grams": ("The iron of those heats, and the cupola's melt in those hours.", ["grade"]),
    "furnace_utilisation_ratio": ("The share of its shifts in those hours that the furnace is to melt.", ["furnace"]),
    "flasks_in_use": ("Stored and cooling moulds, on a line that has a limit of flasks.", ["line"]),
    "line_flasks": ("That limit.", ["line"]),
}
Sample = tuple[str, list[str], float]


def melt_samples(plant: Plant, shop: MeltShop, now: datetime) -> Iterator[Sample]:
    for name, furnace in plant.furnaces.items():
        if (status := shop.furnaces.get(name)) is None:
            continue
        grades = furnace.grades or plant.grades
        yield "heat_late_seconds", [name], max(0.0, (now - (status.late_since or now)).total_seconds())
        for grade, heats in _by_grade(grades, status.heats_by_grade.items()).items():
            yield "tapped_heats", [name, grade], heats
        for grade, kg in _by_grade(grades, status.kg_by_grade.items()).items():
            yield "tapped_grams", [name, grade], GRAMS_PER_KG * kg
    if plant.furnaces:
        hourly_kg = sum(60 * furnace.capacity_kg / furnace.heat_min for furnace in plant.furnaces.values())
        yield "melt_capacity_grams", [], GRAMS_PER_KG * (plant.cupola.kg_per_hour + hourly_kg)
    for name, line in plant.lines.items():
        if line.flasks is not None:
            yield "line_flasks", [name], line.flasks
            if name in shop.flasks_in_use:
                yield "flasks_in_use", [name], shop.flasks_in_use[name]


def melt_ahead(plant: Plant, plan: Plan, minute: float) -> Iterator[Sample]:
    """The plan may be from before the last load, and name other furnaces."""
    until = min(minute + AHEAD_MIN, 60 * plan.end_hour)
    starting = [heat for heat in plan.heats if minute <= heat.start_min < until]
    if plant.furnaces or plant.grades:
        melt = [(heat.grade, heat.kg) for heat in starting] + list(_cupola_melt(plant, plan, int(minute // 60)))
        for grade, kg in _by_grade(plant.grades, melt).items():
            yield "plan_melt_grams", [grade], GRAMS_PER_KG * kg
    heats = Counter(heat.furnace for heat in starting)
    for name, furnace in plant.furnaces.items():
        spans = [(heat.start_min, heat.end_min or 0) for heat in plan.heats if heat.furnace == name]
        spans += [(minute, start.ready_min or 0)] if (start := plan.start.furnaces.get(name)) else []
        melting = sum(max(0.0, min(until, ends) - max(minute, begins)) for begins, ends in spans)
        manned = plant.timetable(furnace.shift, max(1, plan.end_hour)).worked(minute, until)
        yield "plan_heats", [name], heats[name]
        yield "furnace_utilisation_ratio", [name], min(1.0, melting / manned) if manned else 0


def _cupola_melt(plant: Plant, plan: Plan, first_hour: int) -> Iterator[tuple[str, float]]:
    """An hour's `melt_kg` has the heats in it too."""
    ready = [(heat.ready_hour, heat.kg) for heat in plan.heats] + [(row.from_hour, row.kg) for row in plan.start.iron]
    for total in plan.hours if plant.cupola.grades else ():
        if total.grade and first_hour <= total.hour < first_hour + AHEAD_MIN // 60:
            yield total.grade, max(0.0, total.melt_kg - sum(kg for hour, kg in ready if hour == total.hour))


def _by_grade(grades: tuple[str, ...], amounts: Iterable[tuple[str | None, float]]) -> dict[str, float]:
    """Only the plant file's grades are labels: a furnace that lists none takes any word from a sender."""
    totals = dict.fromkeys(grades or [NO_GRADE], 0.0)
    for grade, amount in amounts:
        label = grade if grade and grade in grades else grades[0] if len(grades) == 1 and not grade else NO_GRADE
        totals[label] = totals.get(label, 0) + amount
    return totals
