"""Health, metrics, plants, plans, state and events."""

import asyncio
import json
from collections import Counter
from typing import Any

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from sqlalchemy import Connection

from taphole.model import limits
from taphole.model.errors import shown
from taphole.service.incoming import Incoming
from taphole.service.reading import RejectedError, parse_json
from taphole.store import queries
from taphole.store.catalogue import PlantRow, plant_rows
from taphole.store.plans import plan_json
from taphole.web.site import SITE, read_plant, refusal

routes = web.RouteTableDef()


@routes.get("/healthz")
async def alive(_: web.Request) -> web.Response:
    return web.json_response({"alive": True})


@routes.get("/readyz")
async def ready(request: web.Request) -> web.Response:
    faults = await request.app[SITE].faults()
    return web.json_response({"ready": not faults, "faults": faults}, status=503 if faults else 200)


@routes.get("/metrics")
async def metrics(request: web.Request) -> web.Response:
    return web.Response(body=await request.app[SITE].metrics(), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})


@routes.get("/api/plants")
async def plants(request: web.Request) -> web.Response:
    def read() -> list[dict[str, Any]]:
        with request.app[SITE].database.snapshot() as connection:
            return [
                {
                    "name": row.name,
                    "plan_version": row.plan_version,
                    "events": row.events,
                    "planned_events": row.planned_events,
                    "latest_event_at": row.latest_event_at and row.latest_event_at.isoformat(),
                }
                for row in plant_rows(connection).values()
            ]

    return web.json_response(await asyncio.to_thread(read))


async def requested_plan(request: web.Request) -> bytes:
    """The plan in force, or the `version` asked for."""
    asked = request.query.get("version")
    if asked is not None and not (asked.isascii() and asked.isdigit() and len(asked) < 19):
        raise refusal(web.HTTPBadRequest, f"version is {shown(asked)}: give a whole number")

    def read(connection: Connection, row: PlantRow) -> bytes:
        body = plan_json(connection, row.name, row.plan_version if asked is None else int(asked))
        if body is None:
            newest = f"the plan in force is version {row.plan_version}" if row.plan_version else "it has no plan yet"
            raise refusal(web.HTTPNotFound, f"{shown(row.name)} has no such plan; {newest}")
        return body

    return await read_plant(request, read)


@routes.get("/api/plants/{name:[^/]+}/plan")
async def plan(request: web.Request) -> web.Response:
    return web.Response(body=await requested_plan(request), content_type="application/json")


@routes.get("/api/plants/{name:[^/]+}/state")
async def state(request: web.Request) -> web.Response:
    return web.json_response(await read_plant(request, queries.state))


async def posted_events(request: web.Request, most: int) -> list[Incoming]:
    """The body's one event, or each of its list."""
    body, key = await request.read(), request.match_info["name"].encode()
    try:
        value = await asyncio.to_thread(parse_json, body, limit=limits.BODY_BYTES)
    except RejectedError as error:
        raise refusal(web.HTTPBadRequest, str(error)) from None
    if not isinstance(value, list):
        return [Incoming(body, key=key)]
    if len(value) > most:
        raise refusal(web.HTTPBadRequest, f"{len(value):,} events are over the limit of {most:,}; send fewer at a time")
    return [Incoming(json.dumps(item, ensure_ascii=False).encode(), key=key) for item in value]


@routes.post("/api/plants/{name:[^/]+}/events")
async def events(request: web.Request) -> web.Response:
    await read_plant(request, lambda *_: None)
    messages = await posted_events(request, limits.EVENTS_POSTED)
    outcomes = await request.app[SITE].take_in(messages) if messages else []
    counts = Counter(outcome.outcome for outcome in outcomes)
    answer: dict[str, Any] = {kind: counts[kind] for kind in ("accepted", "duplicate", "rejected")}
    answer["results"] = [{"id": each.id, "outcome": each.outcome, "reason": each.reason} for each in outcomes]
    return web.json_response(answer, status=422 if counts["rejected"] else 200)
