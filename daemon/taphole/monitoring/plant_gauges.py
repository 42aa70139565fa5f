"""One plant's gauges, from its stored figures and its plan."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from taphole.model.calendar import HOUR, WorkClock
from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.monitoring.melt_gauges import GRAMS_PER_KG, MELT_GAUGES, melt_ahead, melt_samples
from taphole.monitoring.melt_gauges import Sample as Sample
from taphole.monitoring.stored_figures import LastHour, PlantFigures

HOURS_AHEAD = (2, 8)
LONGEST_SHIFT = timedelta(hours=24)
# Each has the label `plant`, and then those listed.
PLANT_GAUGES: dict[str, tuple[str, list[str]]] = {
    "clock_timestamp_seconds": ("Now, on the clock that the plant is planned by.", []),
    "working_time": ("1 during the calendar's working hours.", []),
    "shift_elapsed_seconds": ("Working time since the last break, up to 24 hours; 0 in a break.", []),
    "report_interval_seconds": ("The longest usual gap between reports, with its grace.", []),
    "last_event_timestamp_seconds": ("The time of the plant's latest event; 0 before the first.", []),
    "machine_up": ("1 unless the machine or furnace is down.", ["machine"]),
    "remaining_moulds": ("Moulds ordered and not yet reported as made.", []),
    "replan_due_seconds": ("How long the plan in force has been out of date.", []),
    "rejected_open": ("Rejected events that were neither retried with success nor dismissed.", []),
    "conveyor_band_flasks": ("The least and the most flasks that the conveyors should take in this hour.", ["edge"]),
    "conveyor_planned_flasks": ("Flasks planned for the current working hour.", []),
    "melt_grams": ("The melt of the current working hour.", []),
    "last_hour_planned_grams": ("Iron planned for the last closed hour, as the plan stood when it began.", []),
    "last_hour_tapped_grams": ("Iron reported as tapped in the last closed hour.", []),
    "last_hour_planned_flasks": ("Flasks planned for the last closed hour, as the plan stood when it began.", []),
    "last_hour_moulded_flasks": ("Conveyor moulds reported for the last closed hour.", []),
    "plan_version": ("The version of the plan in force.", []),
    "plan_good_hours_ratio": ("The share of the plan's hours that are good.", []),
    "iron_utilisation_ratio": ("The share of the melt that the plan pours.", []),
    "plan_pigged_grams": ("Iron that the plan pigs in the next working hours, the current one included.", ["ahead"]),
    "plan_late_orders": ("Order lines that the plan finishes late.", []),
    "plan_unfilled_orders": ("Order lines that the plan leaves unfilled.", []),
    "doubted_reports": ("Recent reports of more than there was time for, which the plan counts.", []),
    "plan_cost": ("The plan's cost, by the plant's weights.", []),
    "plan_gap_ratio": ("The share of the cost that lies above the lower bound.", []),
} | MELT_GAUGES


def plant_samples(figures: PlantFigures, plan: Plan | None, wall_time: datetime | None) -> Iterator[Sample]:
    row, plant = figures.row, figures.plant
    now = row.now(wall_time, plant)
    elapsed = shift_elapsed(plant.clock, now)
    yield "clock_timestamp_seconds", [], now.timestamp()
    yield "working_time", [], elapsed is not None
    yield "shift_elapsed_seconds", [], elapsed.total_seconds() if elapsed else 0
    yield (
        "report_interval_seconds",
        [],
        plant.live.report_every_h * HOUR.total_seconds() + 60 * plant.live.report_grace_min,
    )
    yield "last_event_timestamp_seconds", [], row.latest_event_at.timestamp() if row.latest_event_at else 0
    yield "remaining_moulds", [], figures.remaining
    yield "replan_due_seconds", [], figures.due_seconds
    minute = plant.clock.minute_at(now)
    yield from _band(plant, int(minute // 60))
    yield from melt_samples(plant, figures.melt_shop, now)
    for machine in (*plant.machines, *plant.furnaces):
        yield "machine_up", [machine], machine not in figures.down
    yield from _of_last_hour(plant, figures.last_hour)
    if plan is not None:
        yield from _of_plan(plan)
        # After a change of calendar, the plan's hours are not the clock's.
        if plan.version > row.void_versions:
            yield from _ahead(plan, int(minute // 60))
            yield from melt_ahead(plant, plan, minute)


def shift_elapsed(clock: WorkClock, now: datetime) -> timedelta | None:
    """None outside working hours. Work around the clock has no morning, so its days run together."""
    day = clock.day_begun_by(now)
    if day is None or now >= day.end:
        return None
    unbroken = day.number > 0 and clock.day(day.number - 1).end >= day.start
    return min(LONGEST_SHIFT, now - (clock.day(day.number - 1) if unbroken else day).start)


def _band(plant: Plant, hour: int) -> Iterator[Sample]:
    conveyors = [
        (line, plant.timetable(line.shift, hour + 1).share_of(hour) if line.shift else 1)
        for line in plant.lines.values()
        if line.kind == "conveyor"
    ]
    if not conveyors and plant.named_lines:
        return
    yield "conveyor_band_flasks", ["least"], sum(int(line.min_flasks_per_hour * share) for line, share in conveyors)
    limits = [int(most * share) for line, share in conveyors if (most := line.max_flasks_per_hour) is not None]
    if len(limits) == len(conveyors):
        yield "conveyor_band_flasks", ["most"], sum(limits)


def _of_last_hour(plant: Plant, last: LastHour) -> Iterator[Sample]:
    if last.planned is not None:
        # A heat is reported when it is ready, and may be poured hours later.
        planned_kg = last.planned.melt_kg if plant.furnaces else last.planned.poured_kg
        yield "last_hour_planned_grams", [], GRAMS_PER_KG * planned_kg
        yield "last_hour_planned_flasks", [], last.planned.flasks
    if last.reported is not None and last.reported.tapped_kg is not None:
        yield "last_hour_tapped_grams", [], GRAMS_PER_KG * last.reported.tapped_kg
    if last.reported is not None and last.reported.flasks is not None:
        yield "last_hour_moulded_flasks", [], last.reported.flasks


def _of_plan(plan: Plan) -> Iterator[Sample]:
    score = plan.score
    melt, poured = sum(hour.melt_kg for hour in plan.hours), sum(hour.poured_kg for hour in plan.hours)
    yield "plan_version", [], plan.version
    yield "plan_good_hours_ratio", [], score.good_hours / score.hours if score.hours else 1
    yield "iron_utilisation_ratio", [], min(1.0, poured / melt) if melt else 1
    yield "plan_late_orders", [], score.late_orders
    yield "plan_unfilled_orders", [], score.unfilled_orders
    yield "doubted_reports", [], len(plan.doubts)
    yield "plan_cost", [], score.cost
    if plan.gap is not None:
        yield "plan_gap_ratio", [], plan.gap


def _ahead(plan: Plan, hour: int) -> Iterator[Sample]:
    coming = [each for each in plan.hours if hour <= each.hour < hour + max(HOURS_AHEAD)]
    for hours in HOURS_AHEAD:
        pigged_kg = sum(each.pigged_kg for each in coming if each.hour < hour + hours)
        yield "plan_pigged_grams", [f"{hours}h"], GRAMS_PER_KG * pigged_kg
    if coming and coming[0].hour == hour:
        yield "melt_grams", [], GRAMS_PER_KG * coming[0].melt_kg
        yield "conveyor_planned_flasks", [], coming[0].flasks
