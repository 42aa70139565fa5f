"""A schedule's heats, campaigns and cooling flasks, cut at a moment."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from taphole.model.calendar import HOUR
from taphole.model.plan import Cooling, FurnaceStart, Heat, Iron, Schedule
from taphole.model.plant import Plant
from taphole.model.problem import Problem
from taphole.model.shifts import ROUNDING_MIN

DUST_KG = 1e-3


def _end_min(plant: Plant, heat: Heat, grade_before: str | None) -> float:
    furnace = plant.furnaces[heat.furnace]
    return heat.start_min + furnace.heat_min + (grade_before not in (None, heat.grade)) * furnace.grade_change_min


def heats_still_to_come(problem: Problem, previous: Schedule) -> Iterator[Heat]:
    """One that finds its furnace busy waits for it, which often leaves the rest of the plan as it was."""
    plant, furnaces = problem.plant, dict(problem.start.furnaces)
    for row in sorted(previous.heats, key=lambda row: row.start_min):
        if row.start_min >= problem.start.minute and row.furnace in plant.furnaces:
            before = furnaces.get(row.furnace, FurnaceStart())
            free_min = before.ready_min or 0
            start_min = free_min if free_min > row.start_min + ROUNDING_MIN / 2 else row.start_min
            heat = Heat(furnace=row.furnace, grade=row.grade, start_min=start_min, kg=row.kg)
            furnaces[row.furnace] = FurnaceStart(grade=row.grade, ready_min=_end_min(plant, heat, before.grade))
            yield heat


def iron_at(problem: Problem, schedule: Schedule, hour: int) -> dict[str, Any]:
    """The fields of a start at `hour` that concern iron and flasks, on a floor that follows a valid schedule."""
    plant, clock, start = problem.plant, problem.plant.clock, schedule.start
    furnaces, iron = dict(start.furnaces), [row.model_copy() for row in start.iron]
    for heat in sorted((row for row in schedule.heats if row.start_min < 60 * hour), key=lambda row: row.start_min):
        end_min = _end_min(plant, heat, furnaces.get(heat.furnace, FurnaceStart()).grade)
        furnaces[heat.furnace] = FurnaceStart(grade=heat.grade, ready_min=end_min)
        ready = int((end_min - ROUNDING_MIN) // 60)
        last = clock.hour_at(clock.hour_start(ready) + plant.furnaces[heat.furnace].hold_h * HOUR)
        iron.append(Iron(grade=heat.grade, kg=heat.kg, from_hour=ready, until_hour=min(last, problem.end_hour - 1)))
    iron.sort(key=lambda row: row.until_hour)
    drawn: dict[tuple[int, str | None], float] = defaultdict(float)
    cooling = Counter[tuple[str, int]]()
    for row in start.cooling:
        cooling[row.line, row.until_hour] += row.count
    for pour in (row for row in schedule.pouring if row.hour < hour):
        product = problem.book[pour.product]
        if not plant.cupola_melts(product.iron(plant)):
            drawn[pour.hour, product.iron(plant)] += pour.count * product.iron_kg
        if product.cooling_h and plant.line(product.technology).kind != "conveyor":
            free_min = clock.minute_at(clock.hour_start(pour.hour) + product.cooling_h * HOUR)
            cooling[product.technology, math.ceil(free_min / 60 - 1e-9)] += pour.count
    for (poured_in, grade), kg in sorted(drawn.items(), key=lambda item: item[0][0]):
        for lot in iron:
            if lot.grade == grade and lot.from_hour <= poured_in <= lot.until_hour:
                lot.kg, kg = max(0.0, lot.kg - kg), max(0.0, kg - lot.kg)
    campaigns = sorted((row.hour, row.grade) for row in schedule.campaigns if start.hour <= row.hour < hour)
    return {
        "grade": campaigns[-1][1] if campaigns else start.grade,
        "furnaces": furnaces,
        "iron": [lot for lot in iron if lot.until_hour >= hour and lot.kg > DUST_KG],
        "cooling": [Cooling(line=line, count=n, until_hour=h) for (line, h), n in sorted(cooling.items()) if h >= hour],
    }
