"""A plan as a file."""

import re
from functools import partial
from urllib.parse import quote

from aiohttp import web
from sqlalchemy import Connection

from taphole.exports.formats import render_plan
from taphole.model import limits
from taphole.model.plan import Plan
from taphole.store.catalogue import PlantRow
from taphole.store.plan_sources import plan_sources
from taphole.web.api import asked_plan
from taphole.web.gate import Gate
from taphole.web.site import SITE, on_plant

MEDIA_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".csv": "text/csv",
    ".html": "text/html",
    ".xml": "application/xml",
}
NAME_CHARS = 50
"""At four bytes a character, this still fits a file system's 255."""

gate = Gate("downloads", limits.FILES_AT_ONCE)


async def download(suffix: str, request: web.Request) -> web.Response:
    def read(connection: Connection, row: PlantRow) -> tuple[int, "partial[bytes]"]:
        plan = Plan.model_validate_json(asked_plan(request, connection, row))
        plant, book = plan_sources(connection, request.app[SITE].catalogue, row, plan.version)
        return plan.version, partial(render_plan, suffix, plant, book, plan)

    def work() -> tuple[int, bytes]:
        # Rendering is slow, so the connection goes back first.
        version, render = on_plant(request, read)
        return version, render()

    version, content = await gate.run(work)
    return file_answer(request, content, f"-v{version}", suffix)


def file_answer(request: web.Request, content: bytes, ending: str, suffix: str) -> web.Response:
    disposition = attachment(request.match_info["name"], ending + suffix)
    return web.Response(
        body=content,
        content_type=MEDIA_TYPES[suffix],
        charset=None if suffix == ".xlsx" else "utf-8",
        headers={"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff"},
    )


def attachment(plant: str, ending: str) -> str:
    """Only letters and digits of the name are kept: all of them for browsers, and the ASCII ones for the rest."""
    whole, plain = (re.sub(r"\W+", "-", plant, flags=flags)[:NAME_CHARS].strip("-") for flags in (0, re.ASCII))
    return f"attachment; filename=\"{plain or 'plan'}{ending}\"; filename*=UTF-8''{quote(whole or 'plan')}{ending}"


def _route(suffix: str) -> web.RouteDef:
    async def handle(request: web.Request) -> web.Response:
        return await download(suffix, request)

    return web.get(f"/api/plants/{{name:[^/]+}}/plan{suffix}", handle)


routes = [_route(suffix) for suffix in MEDIA_TYPES]
