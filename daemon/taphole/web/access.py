"""Who may ask: each route's rule, and signing in."""

import time
from collections.abc import Mapping
from typing import Literal

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, ValidationError

from taphole.model import limits
from taphole.model.errors import UnavailableError
from taphole.model.people import RIGHTS, TOKEN_HOLDER, Person, Right
from taphole.store import users
from taphole.web.answers import Me, Session, answer
from taphole.web.identity import GUESSES, identify, is_signed_on, is_unguarded, token_holder, unauthorized, wrong_token
from taphole.web.origins import is_behind_https
from taphole.web.session import COOKIE, SESSION_SECONDS, new_session
from taphole.web.site import in_store, refusal

Rule = Right | Literal["nothing"]
"""What a route needs of whoever asks."""
RULES = web.AppKey("rules", Mapping[tuple[str, str], Rule])
PERSON = web.RequestKey("person", Person)

routes = web.RouteTableDef()


class SignIn(BaseModel):
    token: str


def person_of(request: web.Request) -> Person:
    """On any route that needs a right."""
    return request[PERSON]


def _rule(request: web.Request) -> Rule:
    # The matched route decides, so that no spelling of a path can pass for an open one.
    if (resource := request.match_info.route.resource) is None:
        return "read"
    if resource.canonical.startswith("/static/"):
        return "nothing"
    method = "get" if request.method == "HEAD" else request.method.lower()
    return request.app[RULES].get((method, resource.canonical), "plan")


@web.middleware
async def require_token(request: web.Request, handler: Handler) -> web.StreamResponse:
    if (rule := _rule(request)) != "nothing":
        request[PERSON] = person = await identify(request)
        if not person.may(rule):
            raise refusal(web.HTTPForbidden, person.lacks(rule, "do this"))
    return await handler(request)


async def is_signed_in(request: web.Request) -> bool:
    """For the page, which holds nothing and says for itself what is wrong."""
    try:
        await identify(request)
    except web.HTTPError:
        return False
    except UnavailableError:
        pass
    return True


@routes.get("/api/me")
async def me(request: web.Request) -> web.Response:
    person = person_of(request)
    has_session = person.name is not None and COOKIE in request.cookies and not is_signed_on(request)
    return answer(Me(name=person.name, role=person.role, rights=list(RIGHTS[person.role]), can_sign_out=has_session))


@routes.post("/sign-in")
async def sign_in(request: web.Request) -> web.Response:
    reply = answer(Session(signed_in=True))
    if await is_unguarded(request):
        return reply
    person = await token_holder(request, token := await _offered_token(request))
    if person is None:
        raise wrong_token(request)
    if person is TOKEN_HOLDER:
        request.app[GUESSES].note_good(cookie := new_session(token, time.time()))
    else:
        cookie = await in_store(request, lambda db: users.open_session(db, str(person.name), SESSION_SECONDS))
    secure = is_behind_https(request)
    reply.set_cookie(COOKIE, cookie, max_age=SESSION_SECONDS, httponly=True, samesite="Strict", secure=secure)
    return reply


@routes.post("/sign-out")
async def sign_out(request: web.Request) -> web.Response:
    if (cookie := request.cookies.get(COOKIE, "")).startswith(users.PREFIX):
        await in_store(request, lambda db: users.close_session(db, cookie))
    reply = answer(Session(signed_in=await is_unguarded(request)))
    reply.del_cookie(COOKIE, httponly=True, samesite="Strict", secure=is_behind_https(request))
    return reply


async def _offered_token(request: web.Request) -> str:
    try:
        # Anyone may call this, so it reads far less than other routes do.
        body = await request.clone(client_max_size=limits.EVENT_BYTES).read()
        return SignIn.model_validate_json(body).token.strip()
    except (ValidationError, web.HTTPRequestEntityTooLarge):
        raise unauthorized('send the token as JSON: {"token": "..."}') from None
