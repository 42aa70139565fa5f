"""Who may ask."""

import hashlib
import hmac

from aiohttp import web
from aiohttp.typedefs import Handler

from taphole.web.site import SITE, refusal

OPEN = frozenset({"/healthz", "/readyz", "/metrics"})


def is_token(given: str, token: str) -> bool:
    """Digests are compared, so that not even the length shows in the time taken."""
    one, other = (hashlib.sha256(text.encode(errors="surrogateescape")).digest() for text in (given, token))
    return hmac.compare_digest(one, other)


@web.middleware
async def require_token(request: web.Request, handler: Handler) -> web.StreamResponse:
    token = request.app[SITE].token
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    if token and request.path not in OPEN and not (scheme.lower() == "bearer" and is_token(given.strip(), token)):
        error = refusal(web.HTTPUnauthorized, "this needs the token; send it as `Authorization: Bearer <token>`")
        error.headers["WWW-Authenticate"] = "Bearer"
        raise error
    return await handler(request)
