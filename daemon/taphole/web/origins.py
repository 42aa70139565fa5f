"""Keeps other sites from using a visitor's browser against the daemon."""

import ipaddress
from urllib.parse import SplitResult, urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from taphole.model.errors import UnavailableError, shown
from taphole.store.users import has_had_users
from taphole.web.site import SITE, in_store, refusal

READING = frozenset({"GET", "HEAD", "OPTIONS"})


@web.middleware
async def refuse_other_sites(request: web.Request, handler: Handler) -> web.StreamResponse:
    if not (request.app[SITE].token or is_own_host(request) or await _has_had_users(request)):
        reason = f"Host is {shown(request.host)}; to be reached by that name, set TAPHOLE_PUBLIC_URL or TAPHOLE_TOKEN"
        raise refusal(web.HTTPForbidden, reason)
    if request.method not in READING and is_from_another_site(request):
        raise refusal(web.HTTPForbidden, "this was sent by a page of another site; use Taphole's own page")
    return await handler(request)


def is_behind_https(request: web.Request) -> bool:
    """The daemon speaks plain HTTP, so only the browser, the proxy or the settings can tell."""
    public = _parts(request.app[SITE].public_url)
    return (
        _parts(request.headers.get("Origin", "")).scheme == "https"
        or request.headers.get("X-Forwarded-Proto", "").lower().startswith("https")
        or (public.scheme == "https" and _parts(f"//{request.host}").hostname == public.hostname)
    )


async def _has_had_users(request: web.Request) -> bool:
    try:
        return await in_store(request, has_had_users)
    except UnavailableError:
        return False


def is_own_host(request: web.Request) -> bool:
    """A site can point its own name at 127.0.0.1, and the browser then takes the daemon for part of that site."""
    if "Host" not in request.headers:
        return True
    name = _parts(f"//{request.host}").hostname or ""
    try:
        loopback = ipaddress.ip_address(name).is_loopback
    except ValueError:
        loopback = name == "localhost"
    return loopback or name == _parts(request.app[SITE].public_url).hostname


def is_from_another_site(request: web.Request) -> bool:
    """Browsers send Sec-Fetch-Site only to loopback and over https, but Origin everywhere. Programs send neither."""
    if (relation := request.headers.get("Sec-Fetch-Site")) is not None:
        return relation not in ("same-origin", "none")
    if (origin := request.headers.get("Origin")) is None:
        return False
    sender, public = _parts(origin), _parts(request.app[SITE].public_url)
    return not (sender.netloc and (sender.netloc == request.host.lower() or sender[:2] == public[:2]))


def _parts(url: str) -> SplitResult:
    try:
        return urlsplit(url.lower())
    except ValueError:
        return urlsplit("")
