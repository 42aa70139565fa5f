"""One replan: read, fold, plan, check, commit. It blocks, so it runs in a thread."""

from dataclasses import dataclass

from taphole.floor.fold import fold
from taphole.model.plan import Plan, Trigger
from taphole.service.causes import trigger_of
from taphole.service.compose import make_plan
from taphole.service.inputs import Inputs
from taphole.store import queries
from taphole.store.catalogue import PlantRow, plant_rows
from taphole.store.plans import Basis, commit_plan, plan_in_force
from taphole.store.records import read_record
from taphole.worker.context import Context


@dataclass(frozen=True)
class Draft:
    basis: Basis
    trigger: Trigger
    last_event: dict[str, str] | None


def read_draft(context: Context, name: str, known: Plan | None) -> Draft:
    with context.database.snapshot() as connection:
        row = plant_rows(connection, [name])[name]
        entry = context.catalogue.entry(connection, row)
        now = row.now(context.wall_time(), entry.plant)
        reading = read_record(connection, row, entry, plan_in_force(connection, row, known), now)
        news = queries.unplanned_events(connection, row)
        last_event = queries.last_event(connection, row)
    trigger = trigger_of(entry.plant, news, row.events - row.planned_events, _other_causes(row))
    return Draft(Basis(row, reading, fold(reading.record, now)), trigger, last_event)


def _other_causes(row: PlantRow) -> list[str]:
    if row.loads != row.planned_loads:
        return ["plant and order book loaded"]
    return [] if row.events > row.planned_events else ["the clock moved on"]


def replan(context: Context, name: str, known: Plan | None) -> tuple[Plan, PlantRow]:
    """Give the new plan, and the plant as it stood when the plan was begun."""
    draft = read_draft(context, name, known)
    row, problem = draft.basis.row, draft.basis.floor.problem
    plan = make_plan(problem, context.method)
    plan.version, plan.trigger = row.plan_version + 1, draft.trigger
    plan.events_seen, plan.last_event = row.events, draft.last_event
    inputs = Inputs.of(problem, row.plan_version).model_dump_json(exclude_defaults=True).encode()
    commit_plan(context.database, context.name, draft.basis, plan, inputs, context.base_url)
    return plan, row
