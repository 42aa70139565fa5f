"""The OpenAPI document, built from the route table and the models."""

import asyncio
import re
from functools import cache
from importlib.metadata import version

from aiohttp import web

from taphole.messages.schemas import CloudEvent, Json, definitions, event_definitions, reference
from taphole.model import limits
from taphole.web.answers import Refusal
from taphole.web.route_table import ROUTES, Route, Shape
from taphole.web.session import COOKIE

routes = web.RouteTableDef()


@routes.get("/openapi.json")
async def document(_: web.Request) -> web.Response:
    return web.json_response(await asyncio.to_thread(openapi))


@cache
def openapi() -> Json:
    paths: dict[str, Json] = {}
    shapes: list[Shape | None] = [CloudEvent]
    for route in ROUTES:
        paths.setdefault(route.path, {})[route.method] = _operation(route)
        shapes += [route.takes, *(shape for _, shape in _answers(route).values())]
    models = dict.fromkeys(shape for shape in shapes if isinstance(shape, type))
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Taphole",
            "version": version("taphole"),
            "description": "The token or the cookie is needed once `TAPHOLE_TOKEN` is set, or a user is added.",
        },
        "security": [{"token": []}, {"cookie": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer"},
                "cookie": {"type": "apiKey", "in": "cookie", "name": COOKIE},
            },
            "schemas": _event_schemas() | definitions(models),
        },
    }


def _event_schemas() -> Json:
    """Each type may lack `id`, `plant` and `time` here, and each route says which of them it needs."""
    kinds = event_definitions()
    any_kind = kinds.pop("Event")
    for kind in kinds.values():
        kind["required"] = [name for name in kind["required"] if name not in ("id", "plant", "time")]
    supposed = "An event. Left out, `id` is made up, `plant` is the one addressed and `time` is the plant's now."
    posted = "An event. Left out, `plant` is the one addressed."
    return kinds | {
        "SupposedEvent": any_kind | {"description": supposed},
        "PostedEvent": any_kind | {"description": posted, "required": ["id", "time"]},
    }


def _answers(route: Route) -> dict[int, tuple[str, Shape]]:
    others: dict[int, str | tuple[str, Shape]] = {
        403: "Another site sent it, or there is no token and Host is unknown."
    }
    if route.needs != "nothing":
        others[401] = "The token is missing or wrong."
        others[403] = f"The user lacks the right to {route.needs}, another site sent it, or Host is unknown."
        others[429] = "Too many wrong tokens came from this address. See `Retry-After`."
    if route.path.startswith("/api/"):
        others[503] = "PostgreSQL is out of reach or busy. See `Retry-After`."
        if "{name}" in route.path:
            others[404] = "There is no such plant, or no such plan."
        if route.takes:
            others[413] = f"The body is over {limits.BODY_BYTES:,} bytes."
    others |= route.others
    shaped = {status: (words, Refusal) if isinstance(words, str) else words for status, words in others.items()}
    return {200: (f"{route.summary}.", route.gives)} | dict(sorted(shaped.items()))


def _operation(route: Route) -> Json:
    named = re.findall(r"\{(\w+)\}", route.path)
    parameters = [{"name": name, "in": "path", "required": True, "schema": {"type": "string"}} for name in named]
    parameters += [{"name": name, "in": "query", "schema": schema} for name, schema in route.query.items()]
    operation: Json = {"operationId": route.id, "summary": route.summary, "x-needs": route.needs}
    if route.needs == "nothing":
        operation["security"] = []
    if parameters:
        operation["parameters"] = parameters
    if route.takes:
        operation["requestBody"] = {"required": True, "content": _content(route.takes)}
    operation["responses"] = {
        str(status): {"description": words, "content": _content(shape)}
        for status, (words, shape) in _answers(route).items()
    }
    return operation


def _content(shape: Shape) -> Json:
    if isinstance(shape, str):
        return {shape: {}}
    return {"application/json": {"schema": shape if isinstance(shape, dict) else reference(shape.__name__)}}
