"""Who is asking."""

import logging
import time

from aiohttp import web

from taphole.model.errors import shown
from taphole.model.people import ANYONE, TOKEN_HOLDER, Person
from taphole.store import users
from taphole.web.guesses import UNGUESSABLE_CHARS, WRONG_TOKENS, Guesses, Tally
from taphole.web.origins import is_from_another_site, is_own_host
from taphole.web.session import COOKIE, is_session, is_token
from taphole.web.sign_on import peer_of
from taphole.web.site import SITE, in_store, refusal

GUESSES = web.AppKey("guesses", Guesses)

log = logging.getLogger(__name__)


async def identify(request: web.Request) -> Person:
    """Raises the refusal if nobody is known."""
    if person := await _signed_on(request):
        return person
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    token = given.strip() if scheme.lower() == "bearer" else ""
    if await is_unguarded(request):
        return ANYONE
    if token and (person := await token_holder(request, token)):
        return person
    if person := await _cookie_holder(request, request.cookies.get(COOKIE, "")):
        return person
    if token:
        raise wrong_token(request)
    raise unauthorized("this needs the token; send it as `Authorization: Bearer <token>`, or sign in on the page")


async def is_unguarded(request: web.Request) -> bool:
    site = request.app[SITE]
    if site.token or site.sign_on:
        return False
    return not await in_store(request, users.has_had_users)


async def token_holder(request: web.Request, token: str) -> Person | None:
    """A wrong one is counted."""
    shared, guesses = request.app[SITE].token, request.app[GUESSES]
    tally = guesses.tally(peer_of(request))
    # Nothing is awaited between comparing and counting, or guesses sent together would all be compared.
    if shared and not _is_barred(shared, tally) and is_token(token, shared):
        return TOKEN_HOLDER
    if token.startswith(users.PREFIX) and len(token) == users.SECRET_CHARS:
        if person := await in_store(request, lambda db: users.user_with_token(db, token)):
            return person
        tally = guesses.tally(peer_of(request))
    guesses.note_wrong(tally, token)
    tally.tries += 1
    if tally.tries == WRONG_TOKENS + 1:
        log.warning("More than %d wrong tokens have come from %s within a minute", WRONG_TOKENS, request.remote)
    return None


def wrong_token(request: web.Request) -> web.HTTPError:
    tally = request.app[GUESSES].tally(peer_of(request))
    if tally.tries > WRONG_TOKENS or (tally.is_guessing and tally.tries < WRONG_TOKENS):
        return _too_many(request, tally)
    return unauthorized("that is not the token; ask whoever set TAPHOLE_TOKEN, or ran `taphole user add`")


def unauthorized(reason: str) -> web.HTTPError:
    error = refusal(web.HTTPUnauthorized, reason)
    error.headers["WWW-Authenticate"] = "Bearer"
    return error


def _is_barred(shared: str, tally: Tally) -> bool:
    """Letting a right guess in would leave no limit. Only a token short enough to be guessed needs that."""
    return tally.is_guessing and len(shared) < UNGUESSABLE_CHARS


def _too_many(request: web.Request, tally: Tally) -> web.HTTPError:
    seconds = request.app[GUESSES].seconds_left(tally)
    error = refusal(web.HTTPTooManyRequests, f"too many wrong tokens came from this address; try again in {seconds} s")
    error.headers["Retry-After"] = str(seconds)
    return error


async def _cookie_holder(request: web.Request, cookie: str) -> Person | None:
    shared, guesses = request.app[SITE].token, request.app[GUESSES]
    if cookie.startswith(users.PREFIX):
        return await in_store(request, lambda db: users.user_with_cookie(db, cookie))
    if not (shared and cookie):
        return None
    # It is signed with the token, so a made-up one is a guess at that.
    tally = guesses.tally(peer_of(request))
    if _is_barred(shared, tally) and not guesses.was_good(cookie):
        raise _too_many(request, tally)
    if not is_session(cookie, shared, time.time()):
        guesses.note_wrong(tally, cookie)
        return None
    guesses.note_good(cookie)
    return TOKEN_HOLDER


def is_signed_on(request: web.Request) -> bool:
    sign_on = request.app[SITE].sign_on
    return bool(sign_on and sign_on.names(request))


async def _signed_on(request: web.Request) -> Person | None:
    sign_on = request.app[SITE].sign_on
    if not (sign_on and (names := sign_on.names(request))):
        return None
    if len(names) > 1:
        raise refusal(web.HTTPForbidden, f"{sign_on.header} came twice; have the proxy replace it, not add to it")
    # The proxy vouches for the browser, whichever site's page is making it ask.
    if not is_own_host(request):
        raise refusal(
            web.HTTPForbidden, f"Host is {shown(request.host)}; set TAPHOLE_PUBLIC_URL to the proxy's address"
        )
    if request.path != "/" and is_from_another_site(request):
        raise refusal(web.HTTPForbidden, "this was asked for by a page of another site; use Taphole's own page")
    name = names[0]
    if name.isprintable() and (person := await in_store(request, lambda db: users.user_named(db, name))):
        return person
    raise refusal(web.HTTPForbidden, f"{shown(name)} is signed on but has no role; give one with `taphole user add`")
