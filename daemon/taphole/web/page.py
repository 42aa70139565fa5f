"""The page and its files. They hold nothing about any plant, so anyone may have them."""

import asyncio
import gzip
import hashlib
from functools import cache

from aiohttp import web

from taphole.page import STATIC
from taphole.web.access import is_signed_in
from taphole.web.site import refusal

TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
FILES = {path.relative_to(STATIC).as_posix(): path for path in STATIC.rglob("*") if path.suffix in TYPES}
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    # A screen on the wall must not mix the modules of two releases.
    "Cache-Control": "no-cache",
}

routes = web.RouteTableDef()


@routes.get("/")
async def page(request: web.Request) -> web.Response:
    answer = web.Response(body=(STATIC / "index.html").read_bytes(), content_type="text/html", headers=HEADERS)
    if not await is_signed_in(request):
        answer.set_status(401)
        answer.headers["WWW-Authenticate"] = "Bearer"
    return answer


@routes.get("/static/{file:.+}")
async def static(request: web.Request) -> web.Response:
    name = request.match_info["file"]
    if name not in FILES:
        raise refusal(web.HTTPNotFound, "the page has no such file")
    zipped, tag = await asyncio.to_thread(_zipped, name)
    headers = HEADERS | {"ETag": tag}
    if request.headers.get("If-None-Match") == tag:
        return web.Response(status=304, headers=headers)
    return zipped_answer(request, zipped, TYPES[FILES[name].suffix], headers)


@cache
def _zipped(name: str) -> tuple[bytes, str]:
    content = FILES[name].read_bytes()
    return gzip.compress(content, compresslevel=6), f'W/"{hashlib.sha256(content).hexdigest()[:32]}"'


def zipped_answer(request: web.Request, zipped: bytes, kind: str, headers: dict[str, str]) -> web.Response:
    headers = headers | {"Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        headers["Content-Encoding"] = "gzip"
    else:
        zipped = gzip.decompress(zipped)
    return web.Response(body=zipped, content_type=kind, charset="utf-8", headers=headers)
