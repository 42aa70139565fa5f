"""Who may ask."""

import time

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, ValidationError

from taphole.model import limits
from taphole.web.answers import Session, answer
from taphole.web.origins import is_behind_https
from taphole.web.session import COOKIE, SESSION_SECONDS, is_session, is_token, new_session
from taphole.web.site import SITE, refusal

OPEN = frozenset({"/healthz", "/readyz", "/metrics", "/", "/static", "/sign-in", "/sign-out"})
"""The page and its files hold nothing about any plant."""

routes = web.RouteTableDef()


class SignIn(BaseModel):
    token: str


def is_open(route: str) -> bool:
    return route in OPEN or route.startswith("/static/")


def is_signed_in(request: web.Request) -> bool:
    """True for everyone where no token is set."""
    token = request.app[SITE].token
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    return (
        not token
        or (scheme.lower() == "bearer" and is_token(given.strip(), token))
        or is_session(request.cookies.get(COOKIE, ""), token, time.time())
    )


@web.middleware
async def require_token(request: web.Request, handler: Handler) -> web.StreamResponse:
    # The matched route decides, so that no spelling of a path can pass for an open one.
    resource = request.match_info.route.resource
    if not ((resource and is_open(resource.canonical)) or is_signed_in(request)):
        raise _unauthorized("this needs the token; send it as `Authorization: Bearer <token>`, or sign in on the page")
    return await handler(request)


@routes.post("/sign-in")
async def sign_in(request: web.Request) -> web.Response:
    token, reply = request.app[SITE].token, answer(Session(signed_in=True))
    if token:
        if not is_token(await _offered_token(request), token):
            raise _unauthorized("that is not the token; ask whoever set TAPHOLE_TOKEN")
        session, secure = new_session(token, time.time()), is_behind_https(request)
        reply.set_cookie(COOKIE, session, max_age=SESSION_SECONDS, httponly=True, samesite="Strict", secure=secure)
    return reply


@routes.post("/sign-out")
async def sign_out(request: web.Request) -> web.Response:
    reply = answer(Session(signed_in=not request.app[SITE].token))
    reply.del_cookie(COOKIE, httponly=True, samesite="Strict", secure=is_behind_https(request))
    return reply


async def _offered_token(request: web.Request) -> str:
    try:
        # Anyone may call this, so it reads far less than other routes do.
        body = await request.clone(client_max_size=limits.EVENT_BYTES).read()
        return SignIn.model_validate_json(body).token.strip()
    except (ValidationError, web.HTTPRequestEntityTooLarge):
        raise _unauthorized('send the token as JSON: {"token": "..."}') from None


def _unauthorized(reason: str) -> web.HTTPError:
    error = refusal(web.HTTPUnauthorized, reason)
    error.headers["WWW-Authenticate"] = "Bearer"
    return error
