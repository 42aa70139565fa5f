"""A date for a new order, and remedies for a late one. Neither stores anything, and both count as what-ifs."""

from collections.abc import Callable
from datetime import datetime

from aiohttp import web

from taphole.learning.replan import fold_with
from taphole.model.errors import InputError
from taphole.usecases.dry_run import DryRun, dry_run
from taphole.usecases.questions import read_question
from taphole.usecases.quote import Enquiry, quote
from taphole.usecases.remedies import LateLine, remedies
from taphole.web.api import parsed_body
from taphole.web.site import SITE, read_plant, refusal
from taphole.web.what_if import gate, refusing_without_plan, tried_out

routes = web.RouteTableDef()


@routes.post("/api/plants/{name:[^/]+}/quote")
async def give_quote(request: web.Request) -> web.Response:
    method = request.app[SITE].method

    def work(body: object, floor: DryRun, _: datetime | None) -> str:
        enquiry = read_question(Enquiry, body)
        return quote(fold_with(floor.record, floor.now, floor.rates).problem, enquiry, method).to_json()

    return await _answer(request, work)


@routes.post("/api/plants/{name:[^/]+}/remedies")
async def give_remedies(request: web.Request) -> web.Response:
    site, name = request.app[SITE], request.match_info["name"]

    def work(body: object, floor: DryRun, wall_time: datetime | None) -> str:
        record, now, asked = floor.record, floor.now, read_question(LateLine, body)
        found = remedies(
            record.plant, record.book, floor.in_force, now, asked, lambda e: tried_out(site, name, e, now, wall_time)
        )
        return found.model_dump_json()

    return await _answer(request, work)


async def _answer(request: web.Request, work: Callable[[object, DryRun, datetime | None], str]) -> web.Response:
    site, name, body = request.app[SITE], request.match_info["name"], await request.read()
    wall_time = site.wall_time()
    await read_plant(request, lambda _, row: row)

    def on_floor() -> bytes:
        return work(parsed_body(body), dry_run(site.database, site.catalogue, name, [], wall_time), wall_time).encode()

    try:
        with refusing_without_plan(name):
            return web.Response(body=await gate.run(on_floor), content_type="application/json")
    except InputError as error:
        raise refusal(web.HTTPUnprocessableEntity, "; ".join(error.faults)) from None
