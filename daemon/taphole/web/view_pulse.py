"""How a screen learns of a new plan. It goes by the database, so any worker can answer for any plant."""

import asyncio
import time
from functools import partial

from aiohttp import web
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from taphole.store.catalogue import PlantRow
from taphole.web.answers import answer
from taphole.web.site import SITE, Site, read_plant
from taphole.web.view_cache import Shared

LOOK_SECONDS = 0.1
HOLD_SECONDS = 2.0
"""Short, so that a screen can soon tell a quiet daemon from a lost one."""


class Pulse(BaseModel):
    mark: str = Field(description="Changes with each new plan, event or load. Send it back as `after` to wait for one.")
    version: int = Field(description="Of the plan in force; 0 if there is none.")
    events: int
    replan_due: bool = Field(description="There is news that the plan in force does not reflect.")
    now: str = Field(description="The daemon's now, in plant time.")
    minute: float = Field(description="The same on the working clock.")
    working: bool = Field(description="False between shifts.")
    wall_clock: bool = Field(description="False where events set the clock.")


routes = web.RouteTableDef()
_pulses = Shared[Pulse](most=256, seconds=LOOK_SECONDS)


@routes.get("/api/plants/{name:[^/]+}/pulse")
async def pulse(request: web.Request) -> web.Response:
    read = partial(read_plant, request, partial(_pulse, request.app[SITE]))
    after, deadline = request.query.get("after"), time.monotonic() + HOLD_SECONDS
    if after is None:
        return answer(await read())
    key = id(request.app), request.match_info["name"]
    while (found := await _pulses.get(key, read)).mark == after and time.monotonic() < deadline:
        await asyncio.sleep(LOOK_SECONDS)
    return answer(found)


def _pulse(site: Site, connection: Connection, row: PlantRow) -> Pulse:
    plant, wall_time = site.catalogue.entry(connection, row).plant, site.wall_time()
    now = row.now(wall_time, plant)
    today = plant.clock.day_begun_by(now)
    return Pulse(
        mark=f"{row.plan_version}.{row.events}.{row.loads}",
        version=row.plan_version if row.plan_version > row.void_versions else 0,
        events=row.events,
        replan_due=row.is_due(wall_time),
        now=now.astimezone(plant.clock.zone).isoformat(),
        minute=plant.clock.minute_at(now),
        working=today is not None and now < today.end,
        wall_clock=wall_time is not None,
    )
