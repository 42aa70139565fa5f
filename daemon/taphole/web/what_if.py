"""What some events would do to the plan."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from aiohttp import web

from taphole.messages.incoming import Incoming
from taphole.model import limits
from taphole.model.errors import shown
from taphole.solve.compose import BrokenPlanError
from taphole.usecases.dry_run import UnfitError, UnplannedError, dry_run
from taphole.usecases.what_if import WhatIf, completed, what_if
from taphole.web.answers import Receipt, UnfitEvents, answer
from taphole.web.api import parsed_body
from taphole.web.gate import Gate
from taphole.web.site import SITE, Site, read_plant, refusal

routes = web.RouteTableDef()
gate = Gate("what-ifs", limits.WHAT_IFS_AT_ONCE)


@routes.post("/api/plants/{name:[^/]+}/what-if")
async def suppose(request: web.Request) -> web.Response:
    site, name, body = request.app[SITE], request.match_info["name"], await request.read()
    wall_time = site.wall_time()
    now = await read_plant(request, lambda db, row: row.now(wall_time, site.catalogue.entry(db, row).plant))

    def work() -> bytes:
        return tried_out(site, name, _listed(body), now, wall_time).to_json().encode()

    try:
        with refusing_without_plan(name):
            return web.Response(body=await gate.run(work), content_type="application/json")
    except UnfitError as error:
        receipt = Receipt.of(error.outcomes)
        first = next(result.reason for result in receipt.results if result.reason)
        return answer(UnfitEvents(error=first, rejected=receipt.rejected, results=receipt.results), status=422)


def tried_out(site: Site, name: str, given: Sequence[object], now: datetime, wall_time: datetime | None) -> WhatIf:
    events = [completed(event, name, now) for event in given]
    messages = [Incoming(json.dumps(event, ensure_ascii=False).encode(), key=name.encode()) for event in events]
    tried = dry_run(site.database, site.catalogue, name, messages, wall_time)
    effect = what_if(tried.record, tried.now, tried.in_force, tried.trigger, site.method, events, tried.rates)
    tried.misgivings.add_to(effect.plan)
    return effect


@contextmanager
def refusing_without_plan(name: str) -> Iterator[None]:
    try:
        yield
    except UnplannedError:
        raise refusal(web.HTTPConflict, f"{shown(name)} has no plan to compare with yet; try again shortly") from None
    except BrokenPlanError as error:
        raise refusal(web.HTTPInternalServerError, f"the checker refused the plan for these events: {error}") from None


def _listed(body: bytes) -> list[object]:
    value = parsed_body(body)
    events = value if isinstance(value, list) else [value]
    if len(events) > limits.WHAT_IF_EVENTS:
        reason = f"{len(events):,} events are over the limit of {limits.WHAT_IF_EVENTS:,} for a what-if; send fewer"
        raise refusal(web.HTTPBadRequest, reason)
    return events
