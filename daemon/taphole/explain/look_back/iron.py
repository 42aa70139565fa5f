"""Iron melted, used and pigged, by the hour and by the day."""

import math
from collections import Counter
from collections.abc import Sequence

from taphole.explain.look_back.figures import IronDay, IronHour, IronUse
from taphole.explain.look_back.period import Period, known_sum
from taphole.explain.look_back.rota import whole_day
from taphole.explain.past_shifts import planned_hour
from taphole.floor.pours import iron_kg
from taphole.model.calendar import WorkDay


def iron_of(period: Period) -> tuple[list[IronDay], list[IronHour]]:
    days, hours = [], []
    for day in period.days:
        own = _hours(period, day)
        days.append(IronDay(day=day.date, **dict(iron_sum(own))))
        hours += own
    return days, hours


def iron_sum(parts: Sequence[IronUse]) -> IronUse:
    return IronUse(**{name: known_sum(getattr(part, name) for part in parts) for name in IronUse.model_fields})


def _hours(period: Period, day: WorkDay) -> list[IronHour]:
    """Those that have ended."""
    plan, silent, hours = period.plan_for(whole_day(day)), day in period.silent_days, []
    for hour in range(day.first_hour, min(day.end_hour, int(period.minute // 60))):
        row = IronHour(begins=period.time(60 * hour))
        if plan and (planned := planned_hour(period.record, plan.promises, hour)):
            row.planned_kg = round(planned.cupola_kg + planned.heats_kg, 1)
        if not silent and (actual := period.actuals.get(hour)):
            later, tapped = actual.hindsight, (period.heats_kg.get((name, hour), 0) for name in period.plant.furnaces)
            row.assumed_heats_kg = round(math.fsum(later.assumed_heats.values()), 1)
            row.melted_kg = round(actual.melt_kg - actual.heats_ready_kg + math.fsum(tapped) + row.assumed_heats_kg, 1)
            row.used_kg = round(actual.drawn_kg - later.unpoured_kg, 1)
            row.pigged_kg = max(0.0, round(actual.pigged_kg - later.unpigged_kg, 1))
            row.assumed_used_kg = max(0.0, round(row.used_kg - _reported_use(period, hour), 1))
        hours.append(row)
    return hours


def _reported_use(period: Period, hour: int) -> float:
    """The iron that was weighed, or else that of the moulds and pours that were counted."""
    plant, book, reports = period.plant, period.record.book, period.of(hour)
    moulded = reports.moulded_by_product()
    counted = Counter({code: n for code, n in moulded.items() if plant.line(book[code].technology).kind == "conveyor"})
    counted.update({c: n for c, n in reports.poured.items() if plant.line(book[c].technology).kind != "conveyor"})
    from_cupola = Counter({code: n for code, n in counted.items() if plant.cupola_melts(book[code].iron(plant))})
    weighed = reports.tapped_kg if plant.has_cupola else None
    known = [iron_kg(book, from_cupola) if weighed is None else weighed, iron_kg(book, counted - from_cupola)]
    return round(math.fsum(known), 1)
