"""What the page reads: the plan as it is drawn, the past shifts, the latest replans and the latest events."""

import asyncio
from collections.abc import Callable
from functools import partial

from aiohttp import web
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from taphole.explain.past_shifts import Past, past_of
from taphole.explain.plan_changes import Changes, changes
from taphole.explain.triggers import describe
from taphole.model import limits
from taphole.model.errors import shown
from taphole.model.plan import Plan
from taphole.page.view import PlanView, first_hour_shown, plan_view
from taphole.store import log
from taphole.store.catalogue import PlantRow
from taphole.store.database import zipped
from taphole.store.floor_record import read_record
from taphole.store.plan_sources import plan_sources
from taphole.store.plans import plan_in_force
from taphole.store.recent import recent_events
from taphole.web.access import person_of
from taphole.web.answers import answer
from taphole.web.page import zipped_answer
from taphole.web.site import SITE, Site, read_plant, refusal
from taphole.web.view_cache import Shared

PAGE_SOURCE = "page"
REPLANS_LISTED = 5
EVENTS_LISTED = 40


class Replan(BaseModel):
    version: int
    time: str | None
    cause: str
    changes: Changes | None = Field(description="From the version before, if there is one to compare with.")


class Replans(BaseModel):
    replans: list[Replan] = Field(description="Newest first.")


class RecentEvent(BaseModel):
    source: str
    id: str
    time: str
    summary: str
    voided: bool
    by: str | None = Field(default=None, description="Who sent it, if it came over HTTP.")
    voided_by: str | None = None
    can_void: bool = Field(default=True, description="Whether whoever is asking has the right.")


class RecentEvents(BaseModel):
    events: list[RecentEvent] = Field(description="Newest first.")


routes = web.RouteTableDef()
_plans = Shared[Plan | None](most=4, seconds=600)
_drawings = Shared[bytes](most=32, seconds=60)
_replans = Shared[Replan | None](most=128, seconds=600)


@routes.get("/api/plants/{name:[^/]+}/view")
async def view(request: web.Request) -> web.Response:
    return await _drawing(request, _view)


@routes.get("/api/plants/{name:[^/]+}/past")
async def past(request: web.Request) -> web.Response:
    return await _drawing(request, _past)


@routes.get("/api/plants/{name:[^/]+}/replans")
async def replans(request: web.Request) -> web.Response:
    row = await read_plant(request, lambda _, row: row)
    found = []
    for version in range(row.plan_version, max(row.void_versions, row.plan_version - REPLANS_LISTED), -1):
        if replan := await _replans.get(_key(request, row, version), partial(_replan, request, row, version)):
            found.append(replan)
    return answer(Replans(replans=found))


@routes.get("/api/plants/{name:[^/]+}/recent-events")
async def events(request: web.Request) -> web.Response:
    words = request.query.get("search", "").strip()
    if len(words) > limits.NAME_CHARS or not words.isprintable():
        raise refusal(web.HTTPBadRequest, f"search is {shown(words)}: give part of a machine, product, id or type")

    def read(connection: Connection, row: PlantRow) -> RecentEvents:
        plant = request.app[SITE].catalogue.entry(connection, row).plant
        recent = recent_events(connection, row, words, PAGE_SOURCE, EVENTS_LISTED)
        ids = [event.id for event, _ in recent]
        senders, voiders = log.senders(connection, row.name, ids), log.voiders(connection, row.name, ids)
        found = [
            RecentEvent(
                source=event.source,
                id=event.id,
                time=event.time.astimezone(plant.clock.zone).isoformat(),
                summary=describe(event, plant),
                voided=voided,
                by=senders[event.key],
                voided_by=voiders.get(event.key),
                can_void=person_of(request).may_void(event.type, senders[event.key]),
            )
            for event, voided in recent
        ]
        return RecentEvents(events=found)

    return answer(await read_plant(request, read))


async def _drawing(request: web.Request, draw: Callable[[Site, Connection, PlantRow, Plan], BaseModel]) -> web.Response:
    """Worked out once for each plan, however many screens ask."""
    state = await read_plant(request, lambda _, row: row)
    known = await _plan(request, state, state.plan_version)

    def read(connection: Connection, row: PlantRow) -> bytes:
        plan = plan_in_force(connection, row, known)
        if plan is None:
            raise refusal(web.HTTPNotFound, f"{shown(row.name)} has no plan yet; try again shortly")
        return zipped(draw(request.app[SITE], connection, row, plan).model_dump_json().encode())

    key = _key(request, state, state.plan_version), draw, state.book_revision
    body = await _drawings.get(key, partial(read_plant, request, read))
    return zipped_answer(request, body, "application/json", {"Cache-Control": "no-store"})


def _view(site: Site, connection: Connection, row: PlantRow, plan: Plan) -> PlanView:
    """With the plan's own plant and book, as in its downloads. Today's may have changed since."""
    plant, book = plan_sources(connection, site.catalogue, row, plan.version)
    return plan_view(plant, book, plan, first_hour_shown(plant, plan.start.hour))


def _past(site: Site, connection: Connection, row: PlantRow, plan: Plan) -> Past:
    entry = site.catalogue.entry(connection, row)
    now, from_hour = row.now(site.wall_time(), entry.plant), first_hour_shown(entry.plant, plan.start.hour)
    return past_of(read_record(connection, row, entry, plan, now, from_hour).record, now, from_hour)


async def _replan(request: web.Request, row: PlantRow, version: int) -> Replan | None:
    after, before = await _plan(request, row, version), await _plan(request, row, version - 1)
    if after is None:
        return None
    plant = await read_plant(request, lambda connection, row: request.app[SITE].catalogue.entry(connection, row).plant)
    changed = await asyncio.to_thread(changes, plant, before, after) if before else None
    return Replan(version=version, time=after.start.time, cause=after.trigger.summary, changes=changed)


def _key(request: web.Request, row: PlantRow, version: int) -> tuple[int, str, int, int]:
    return id(request.app), row.name, row.generation, version


async def _plan(request: web.Request, state: PlantRow, version: int) -> Plan | None:
    """None if it is no longer kept, or was made under another calendar."""

    def read(connection: Connection, row: PlantRow) -> Plan | None:
        return plan_in_force(connection, row._replace(plan_version=version))

    return await _plans.get(_key(request, state, version), partial(read_plant, request, read))
