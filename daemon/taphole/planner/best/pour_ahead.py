"""From the day by which each mould is needed to the day on which it is poured."""

import numpy as np

from taphole.planner.best.days.model import Answer, Days
from taphole.planner.best.encoding.days import DayTables, fill_heat
from taphole.planner.best.tables import Ints, column


def pour_ahead(tables: DayTables, days: Days, in_running_totals: Answer) -> Ints:
    """From the last period back, each fills its own heats, and leaves the other moulds to the one before."""
    moulds, periods, first = in_running_totals.moulds.copy(), tables.periods.count, len(days.items) + len(days.orders)
    heats_by = column(in_running_totals.entries, "heats")[first : first + len(days.grades) * periods]
    heats_by = heats_by.reshape(-1, periods).astype(np.int64)
    unplaced, releases = heats_by[:, -1].copy(), column(days.items, "release")
    for t in range(periods - 1, 0, -1):
        heats = _within_capacity(tables, t, np.maximum(0, unplaced - heats_by[:, t - 1]))
        unplaced -= heats
        for grade, count in zip(days.grades, heats.tolist(), strict=True):
            items = days.grade_items[grade.first_item : grade.end_item]
            kgs, left = tables.periods.iron_kg[items].tolist(), moulds[items, t].tolist()
            for _ in range(count):
                fill_heat(grade.heat_kg, kgs, left)
            earlier = np.array(left, np.int64) * (releases[items] < t) * (grade.heat_kg > 0)
            moulds[items, t] -= earlier
            moulds[items, t - 1] += earlier
    return moulds


def _within_capacity(tables: DayTables, t: int, heats: Ints) -> Ints:
    """The grade with the most heats gives one up, until the rest fit."""
    for resource in (each for each in tables.resources if each.counts_heats):
        while heats @ resource.per_unit + (heats > 0) @ resource.per_lot > resource.capacity[t] + 1e-6:
            heats[(heats * resource.per_unit).argmax()] -= 1
    return heats
