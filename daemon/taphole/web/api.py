"""Health, metrics, plants, plans, state and events."""

import asyncio
import json
from datetime import UTC, datetime
from functools import partial

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from sqlalchemy import Connection

from taphole.messages.admission import RejectedError, parse_json
from taphole.messages.cloudevents import is_header, item_headers
from taphole.messages.incoming import Incoming
from taphole.model import limits
from taphole.model.errors import shown
from taphole.store import queries
from taphole.store.catalogue import PlantRow, plant_rows
from taphole.store.plans import plan_json
from taphole.usecases.permissions import first_objection
from taphole.web.access import person_of
from taphole.web.answers import Alive, Plants, PlantSummary, Readiness, Receipt, State, answer
from taphole.web.site import SITE, read_plant, refusal

routes = web.RouteTableDef()


@routes.get("/healthz")
async def alive(_: web.Request) -> web.Response:
    return answer(Alive(alive=True))


@routes.get("/readyz")
async def ready(request: web.Request) -> web.Response:
    faults, unread = await request.app[SITE].faults(), request.app[SITE].unread_topics()
    ways = {way: fault or "running" for way, fault in request.app[SITE].way_faults().items()}
    readiness = Readiness(ready=not faults, faults=faults, unread_topics=unread, ways=ways)
    return answer(readiness, status=503 if faults else 200)


@routes.get("/metrics")
async def metrics(request: web.Request) -> web.Response:
    return web.Response(body=await request.app[SITE].metrics(), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})


@routes.get("/api/plants")
async def plants(request: web.Request) -> web.Response:
    def read() -> list[PlantSummary]:
        with request.app[SITE].database.snapshot() as connection:
            return [
                PlantSummary(
                    name=row.name,
                    plan_version=row.plan_version,
                    events=row.events,
                    planned_events=row.planned_events,
                    latest_event_at=row.latest_event_at and row.latest_event_at.isoformat(),
                )
                for row in plant_rows(connection).values()
            ]

    return answer(Plants(await asyncio.to_thread(read)))


def asked_plan(request: web.Request, connection: Connection, row: PlantRow) -> bytes:
    """The plan in force, or the `version` asked for."""
    asked = request.query.get("version")
    if asked is not None and not (asked.isascii() and asked.isdigit() and len(asked) < 19):
        raise refusal(web.HTTPBadRequest, f"version is {shown(asked)}: give a whole number")
    body = plan_json(connection, row.name, row.plan_version if asked is None else int(asked))
    if body is None:
        newest = f"the plan in force is version {row.plan_version}" if row.plan_version else "it has no plan yet"
        raise refusal(web.HTTPNotFound, f"{shown(row.name)} has no such plan; {newest}")
    return body


@routes.get("/api/plants/{name:[^/]+}/plan")
async def plan(request: web.Request) -> web.Response:
    return web.Response(body=await read_plant(request, partial(asked_plan, request)), content_type="application/json")


@routes.get("/api/plants/{name:[^/]+}/state")
async def state(request: web.Request) -> web.Response:
    return answer(State(**await read_plant(request, queries.state)))


def parsed_body(body: bytes) -> object:
    try:
        return parse_json(body, limit=limits.BODY_BYTES)
    except RejectedError as error:
        raise refusal(web.HTTPBadRequest, str(error)) from None


async def _posted_events(request: web.Request) -> list[Incoming]:
    """The body's one event, or each of its list."""
    body, key = await request.read(), request.match_info["name"].encode()
    # These alone are kept with a rejection, so never the token.
    headers = tuple((name.lower(), value) for raw, value in request.raw_headers if is_header(name := raw.decode()))
    now, sender = datetime.now(UTC), person_of(request)
    bodiless = not body and "ce-specversion" in request.headers
    value = None if bodiless else await asyncio.to_thread(parsed_body, body)
    if not isinstance(value, list):
        return [Incoming(body, key=key, headers=headers, sent_at=now, sender=sender)]
    if len(value) > (most := limits.EVENTS_POSTED):
        raise refusal(web.HTTPBadRequest, f"{len(value):,} events are over the limit of {most:,}; send fewer at a time")
    as_item = partial(Incoming, key=key, headers=item_headers(headers), sent_at=now, sender=sender)
    return [as_item(json.dumps(item, ensure_ascii=False).encode()) for item in value]


@routes.post("/api/plants/{name:[^/]+}/events")
async def events(request: web.Request) -> web.Response:
    await read_plant(request, lambda *_: None)
    messages = await _posted_events(request)
    if not (person := person_of(request)).may("plan"):

        def check(connection: Connection, row: PlantRow) -> str | None:
            plant = request.app[SITE].catalogue.entry(connection, row).plant
            return first_objection(connection, plant, person, messages)

        if reason := await read_plant(request, check):
            raise refusal(web.HTTPForbidden, f"nothing was stored: {reason}")
    outcomes = await request.app[SITE].take_in(messages) if messages else []
    receipt = Receipt.of(outcomes)
    return answer(receipt, status=422 if receipt.rejected else 200)
