"""One plant's gauges, from its stored figures and its plan."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from taphole.model.calendar import HOUR, WorkClock
from taphole.model.plan import Plan
from taphole.monitoring.stored_figures import LastHour, PlantFigures

GRAMS_PER_KG = 1000
HOURS_AHEAD = (2, 8)
LONGEST_SHIFT = timedelta(hours=24)
# Each has the label `plant`, and then those listed.
PLANT_GAUGES: dict[str, tuple[str, list[str]]] = {
    "clock_timestamp_seconds": ("Now, on the clock that the plant is planned by.", []),
    "working_time": ("1 during the calendar's working hours.", []),
    "shift_elapsed_seconds": ("Working time since the last break, up to 24 hours; 0 in a break.", []),
    "report_interval_seconds": ("The longest usual gap between reports: an hour and its grace.", []),
    "last_event_timestamp_seconds": ("The time of the plant's latest event; 0 before the first.", []),
    "machine_up": ("1 unless the machine is down.", ["machine"]),
    "remaining_moulds": ("Moulds ordered and not yet reported as made.", []),
    "replan_due_seconds": ("How long the plan in force has been out of date.", []),
    "rejected_open": ("Rejected events that were neither retried with success nor dismissed.", []),
    "conveyor_band_flasks": ("The least and the most flasks that the conveyor should take in an hour.", ["edge"]),
    "conveyor_planned_flasks": ("Flasks planned for the current working hour.", []),
    "melt_grams": ("The melt of the current working hour.", []),
    "last_hour_planned_grams": ("Iron planned for the last closed hour, as the plan stood when it began.", []),
    "last_hour_tapped_grams": ("Iron reported as tapped in the last closed hour.", []),
    "last_hour_planned_flasks": ("Flasks planned for the last closed hour, as the plan stood when it began.", []),
    "last_hour_moulded_flasks": ("Small moulds reported for the last closed hour.", []),
    "plan_version": ("The version of the plan in force.", []),
    "plan_good_hours_ratio": ("The share of the plan's hours that are good.", []),
    "iron_utilisation_ratio": ("The share of the melt that the plan pours.", []),
    "plan_pigged_grams": ("Iron that the plan pigs in the next working hours, the current one included.", ["ahead"]),
    "plan_late_orders": ("Order lines that the plan finishes late.", []),
    "plan_unfilled_orders": ("Order lines that the plan leaves unfilled.", []),
    "doubted_reports": ("Recent reports of more than there was time for, which the plan counts.", []),
    "plan_cost": ("The plan's cost, by the plant's weights.", []),
    "plan_gap_ratio": ("The share of the cost that lies above the lower bound.", []),
}
Sample = tuple[str, list[str], float]


def plant_samples(figures: PlantFigures, plan: Plan | None, wall_time: datetime | None) -> Iterator[Sample]:
    row, plant = figures.row, figures.plant
    now = row.now(wall_time, plant)
    elapsed = shift_elapsed(plant.clock, now)
    yield "clock_timestamp_seconds", [], now.timestamp()
    yield "working_time", [], elapsed is not None
    yield "shift_elapsed_seconds", [], elapsed.total_seconds() if elapsed else 0
    yield "report_interval_seconds", [], HOUR.total_seconds() + 60 * plant.live.report_grace_min
    yield "last_event_timestamp_seconds", [], row.latest_event_at.timestamp() if row.latest_event_at else 0
    yield "remaining_moulds", [], figures.remaining
    yield "replan_due_seconds", [], figures.due_seconds
    yield "conveyor_band_flasks", ["least"], plant.conveyor.least
    yield "conveyor_band_flasks", ["most"], plant.conveyor.most
    for machine in plant.machines:
        yield "machine_up", [machine], machine not in figures.down
    yield from _of_last_hour(figures.last_hour)
    if plan is not None:
        yield from _of_plan(plan)
        # After a change of calendar, the plan's hours are not the clock's.
        if plan.version > row.void_versions:
            yield from _ahead(plan, int(plant.clock.minute_at(now) // 60))


def shift_elapsed(clock: WorkClock, now: datetime) -> timedelta | None:
    """None outside working hours. Work around the clock has no morning, so its days run together."""
    day = clock.day_begun_by(now)
    if day is None or now >= day.end:
        return None
    unbroken = day.number > 0 and clock.day(day.number - 1).end >= day.start
    return min(LONGEST_SHIFT, now - (clock.day(day.number - 1) if unbroken else day).start)


def _of_last_hour(last: LastHour) -> Iterator[Sample]:
    if last.planned is not None:
        yield "last_hour_planned_grams", [], GRAMS_PER_KG * last.planned.poured_kg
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
