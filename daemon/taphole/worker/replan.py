"""One replan: read, fold, plan, check, commit. It blocks, so it runs in a thread."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from taphole.explain.doubts import NO_MISGIVINGS, Misgivings
from taphole.explain.triggers import trigger_of
from taphole.learning.replan import fold_with
from taphole.model.plan import Plan, Trigger
from taphole.model.plan_inputs import Inputs
from taphole.planner.carry import carried_on
from taphole.solve.best import candidate, choose_best
from taphole.solve.compose import make_plan, plan_of
from taphole.solve.effort import Effort
from taphole.store import queries
from taphole.store.catalogue import PlantRow, plant_rows
from taphole.store.doubts import read_misgivings
from taphole.store.floor_record import read_record
from taphole.store.plans import Basis, commit_plan, plan_in_force
from taphole.usecases.learn import rates_for_replan
from taphole.worker.context import Context

GAP_SHARE = 0.05
"""A better plan must close this much of the gap to the lower bound, after paying for the work that it moves."""


@dataclass(frozen=True)
class Draft:
    basis: Basis
    trigger: Trigger
    last_event: dict[str, str] | None
    misgivings: Misgivings = NO_MISGIVINGS


def read_draft(context: Context, name: str, known: Plan | None) -> Draft:
    with context.database.snapshot() as connection:
        row = plant_rows(connection, [name])[name]
        entry = context.catalogue.entry(connection, row)
        now = row.now(context.wall_time(), entry.plant)
        reading = read_record(connection, row, entry, plan_in_force(connection, row, known), now)
        news = queries.unplanned_events(connection, row)
        last_event = queries.last_event(connection, row)
        misgivings = read_misgivings(connection, context.catalogue, row, now)
        rates = rates_for_replan(connection, context.catalogue, row, entry, reading.record, now)
    count, in_force = row.events - row.planned_events, reading.record.in_force
    trigger = trigger_of(entry.plant, news, count, _other_causes(row), in_force)
    return Draft(Basis(row, reading, fold_with(reading.record, now, rates)), trigger, last_event, misgivings)


def _other_causes(row: PlantRow) -> list[str]:
    if row.loads != row.planned_loads:
        return ["plant and order book loaded"]
    return [] if row.events > row.planned_events else ["the clock moved on"]


def ends_an_hour(context: Context, row: PlantRow) -> bool:
    """The latest event says that all of an hour's reports are in, so there is nothing to wait for."""
    with context.database.snapshot() as connection:
        news = queries.unplanned_events(connection, row._replace(planned_events=row.events - 1))
    return bool(news) and news[-1].type == "hour_closed"


def replan(context: Context, name: str, known: Plan | None) -> tuple[Plan, PlantRow]:
    """Give the new plan, and the plant as it stood when the plan was begun."""
    draft = read_draft(context, name, known)
    plan = make_plan(draft.basis.floor.problem, context.method)
    _commit(context, draft, plan)
    return plan, draft.basis.row


def improve(context: Context, known: Plan, called_off: Callable[[], bool]) -> Plan | None:
    """Search at length from the plan in force. Store the result only if the gain is worth a new plan."""
    draft = read_draft(context, known.plant, known)
    row, problem = draft.basis.row, draft.basis.floor.problem
    if (row.events, row.loads, row.plan_version) != (row.planned_events, row.planned_loads, known.version):
        return None
    gap = known.score.cost - (known.lower_bound or 0)
    least_gain = max(1.0, problem.plant.cost.moved_job, GAP_SHARE * gap)
    if gap < least_gain and all(pin.kept for pin in known.pins):
        return None
    standing = candidate(problem, carried_on(problem, known))
    # Only a repair decided the promised hours in haste.
    repaired = known.kept_share is not None and not known.on_plan
    effort = Effort("improve" if repaired else "improve_later_hours", called_off=called_off)
    began = time.perf_counter()
    choice = choose_best(problem, known.version, effort)
    gain = standing.price - choice.winner.price
    more_pins = sum(pin.kept for pin in choice.winner.verdict.pins) > sum(pin.kept for pin in standing.verdict.pins)
    # A search that was cut short could not be computed again, and a replan is waiting.
    if called_off() or gain == math.inf or (gain < least_gain and not more_pins):
        return None
    plan = plan_of(problem, choice, "best", known.version, effort, time.perf_counter() - began)
    summary = "a longer search kept more pins" if more_pins else f"a longer search saved {gain:,.0f}"
    _commit(context, replace(draft, trigger=Trigger(summary=summary)), plan)
    return plan


def _commit(context: Context, draft: Draft, plan: Plan) -> None:
    row, problem = draft.basis.row, draft.basis.floor.problem
    plan.version, plan.trigger = row.plan_version + 1, draft.trigger
    plan.events_seen, plan.last_event = row.events, draft.last_event
    draft.misgivings.add_to(plan)
    inputs = Inputs.of(problem, row.plan_version).model_dump_json(exclude_defaults=True).encode()
    commit_plan(context.database, context.name, draft.basis, plan, inputs, context.base_url)
