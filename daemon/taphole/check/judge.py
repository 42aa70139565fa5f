"""Judge a schedule from nothing but the plant, the book and its own rows."""

from dataclasses import dataclass, field

from taphole.check.findings import BrokenRuleError, Findings, FirstFinding
from taphole.check.horizon import horizon_of
from taphole.check.hours import Hours
from taphole.check.lines import poured_moulds
from taphole.check.machines import finished_moulds
from taphole.check.orders import Settlement, settle
from taphole.check.pins import PinCheck, false_claims
from taphole.check.start import misfits, nonsense
from taphole.model.orders import Book
from taphole.model.plan import Heat, HourTotal, OrderOutcome, PinOutcome, Plan, Schedule, Score
from taphole.model.plant import Cost, Plant

PROMISED_MIN = 8 * 60
KEPT_WITHIN_MIN = 12 * 60


@dataclass(frozen=True)
class Verdict:
    score: Score
    hours: list[HourTotal]
    orders: list[OrderOutcome]
    """The lines that are open when the plan starts."""
    heats: list[Heat] = field(default_factory=list)
    """The schedule's, in order of time, with what follows from each: its end, its hours and what is pigged of it."""
    pins: list[PinOutcome] = field(default_factory=list)
    """One for each of the start's, unless a rule is broken."""


def judge(plant: Plant, book: Book, schedule: Schedule, *, live: bool = True) -> Verdict:
    """With `live` the schedule's own start is trusted; without, it must be an empty floor at minute 0."""
    return _judge(plant, book, schedule, live, Findings())


def judge_until_broken(plant: Plant, book: Book, schedule: Schedule) -> Verdict:
    """The same verdict on a valid live schedule. A broken one gets only its first fault, and no score."""
    try:
        return _judge(plant, book, schedule, True, FirstFinding())
    except BrokenRuleError as fault:
        return Verdict(Score(broken=[str(fault)]), [], [])


def _judge(plant: Plant, book: Book, schedule: Schedule, live: bool, findings: Findings) -> Verdict:
    senseless = nonsense(plant, book, schedule)
    for fault in senseless or misfits(plant, book, schedule, live):
        findings.add(fault)
    if senseless:
        return Verdict(Score(broken=findings.broken), [], [])
    finished = finished_moulds(plant, book, schedule, findings)
    poured = poured_moulds(book, schedule, findings)
    horizon = horizon_of(plant.clock, schedule.start.hour, schedule.end_hour)
    hours = Hours(plant, book, schedule, horizon, findings)
    hours.follow(finished, poured)
    settlement = settle(plant, book, schedule.start, horizon, poured)
    pins = []
    if not findings.broken:
        if schedule.start.pins:
            pins = PinCheck(plant, book, schedule, horizon, (hours.totals, finished, poured)).outcomes()
        for claim in false_claims(schedule.pins, pins) if isinstance(schedule, Plan) else ():
            findings.add(claim)
    score = _score(plant.cost, schedule, hours, settlement, findings)
    for hour in hours.totals:
        # Only now, so that the score is summed from exact figures. Adding 0.0 turns -0.0 into 0.0.
        hour.poured_kg, hour.pigged_kg = round(hour.poured_kg, 3), round(hour.pigged_kg, 3)
        hour.melt_kg, hour.balance_kg = round(hour.melt_kg, 3), round(hour.balance_kg, 3) + 0.0
    return Verdict(score, hours.totals, settlement.outcomes, hours.heats, pins)


def _score(weights: Cost, schedule: Schedule, walk: Hours, orders: Settlement, findings: Findings) -> Score:
    hours, changeovers, heats = walk.totals, len(schedule.changeovers), len(schedule.heats)
    unfilled = sum(outcome.unfilled > 0 for outcome in orders.outcomes)
    cost = weights.changeover * changeovers + (
        weights.unfilled_kg * orders.unfilled_kg
        + weights.unfilled_order * unfilled
        + weights.late_kg_day * orders.late_kg_days
        + weights.early_kg_day * orders.early_kg_days
        + weights.late_order * sum(orders.waiting.values())
        + weights.heat * heats
        + weights.grade_change * walk.grade_changes
    )
    for place, hour in enumerate(hours):
        loss = weights.pigged_kg * hour.pigged_kg + weights.short_flask * hour.short_flasks
        cost += (2 - place / len(hours)) * loss
    return Score(
        hours=len(hours),
        good_hours=sum(hour.good for hour in hours),
        pigged_kg=round(walk.pigged_kg, 1),
        short_flasks=sum(hour.short_flasks for hour in hours),
        changeovers=changeovers,
        heats=heats,
        grade_changes=walk.grade_changes,
        unfilled_kg=round(orders.unfilled_kg, 1),
        unfilled_orders=unfilled,
        late_orders=sum(outcome.late for outcome in orders.outcomes),
        cost=round(cost, 1),
        broken=findings.broken,
    )


def kept_share(previous: Schedule, plan: Schedule) -> float:
    """The share of the open work promised for the next 8 hours that stays on its machine and starts within 12."""
    now = plan.start.minute
    soon = (row for row in previous.moulding if now <= row.start_min < now + PROMISED_MIN)
    promised = {(row.machine, row.product) for row in soon if plan.start.remaining.get(row.product, 0) > 0}
    if not promised:
        return 1.0
    kept = promised.intersection(
        (row.machine, row.product) for row in plan.moulding if row.start_min < now + KEPT_WITHIN_MIN
    )
    return len(kept) / len(promised)
