"""The HTTP server."""

import logging

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from taphole.model import limits
from taphole.model.errors import InputError, UnavailableError
from taphole.store.catalogue import PlantGoneError
from taphole.web import (
    access,
    api,
    doubts,
    downloads,
    first_plant,
    look_back,
    openapi,
    orders,
    page,
    quotes,
    rates,
    view,
    view_pulse,
    what_if,
)
from taphole.web.guesses import Guesses
from taphole.web.identity import GUESSES
from taphole.web.origins import refuse_other_sites
from taphole.web.route_table import ROUTES
from taphole.web.site import SITE, Site, refusal

__all__ = ["Site", "listen", "make_app"]

log = logging.getLogger(__name__)


def _without_request_text(record: logging.LogRecord) -> bool:
    """The parser's errors quote the line that they stumbled on, which may hold the token."""
    error = record.exc_info and record.exc_info[1]
    if isinstance(error, HttpProcessingError | web.RequestPayloadError):
        record.msg, record.args, record.exc_info = "Refused a request that is not valid HTTP", None, None
    return True


log.addFilter(_without_request_text)


@web.middleware
async def explain_errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except UnavailableError as error:
        unavailable = refusal(web.HTTPServiceUnavailable, f"{error}; try again shortly")
        unavailable.headers["Retry-After"] = "5"
        raise unavailable from None
    except PlantGoneError:
        raise refusal(web.HTTPNotFound, "the plant has just been deleted; /api/plants lists the others") from None
    except web.RequestPayloadError:
        raise refusal(web.HTTPBadRequest, "the body cannot be decoded; check its Content-Encoding") from None
    except web.HTTPRequestEntityTooLarge:
        reason = f"the body is over the limit of {limits.BODY_BYTES:,} bytes; send less at a time"
        return web.json_response({"error": reason}, status=413)


def make_app(site: Site) -> web.Application:
    middlewares = [refuse_other_sites, explain_errors, access.require_token]
    app = web.Application(middlewares=middlewares, client_max_size=limits.BODY_BYTES)
    app[SITE], app[GUESSES] = site, Guesses()
    app[access.RULES] = {(route.method, route.path): route.needs for route in ROUTES}
    app.add_routes([*access.routes, *api.routes, *what_if.routes, *orders.routes, *downloads.routes, *openapi.routes])
    app.add_routes([*page.routes, *view.routes, *view_pulse.routes, *doubts.routes, *rates.routes])
    app.add_routes(first_plant.routes)
    app.add_routes(look_back.routes)
    app.add_routes(quotes.routes)
    return app


async def listen(site: Site, host: str, port: int) -> None:
    runner = web.AppRunner(make_app(site), access_log=None, logger=log)
    await runner.setup()
    try:
        await web.TCPSite(runner, host, port).start()
    except OSError as error:
        raise InputError(f"cannot listen on {host}:{port} ({error.strerror}); set TAPHOLE_HTTP to another") from None
