"""Setting up the first plant."""

import asyncio
import logging
from datetime import UTC, datetime

from aiohttp import web
from pydantic import Base64Bytes, BaseModel, Field, ValidationError

from taphole.model.book_layout import Column
from taphole.model.errors import InputError
from taphole.usecases.first_plant import File, FirstPlant, PlantExistsError, set_up
from taphole.web.access import person_of
from taphole.web.answers import answer
from taphole.web.orders import choice, gate, plain_name
from taphole.web.site import SITE, refusal

MOST_MATCHES = 256

routes = web.RouteTableDef()
log = logging.getLogger(__name__)


class SentFile(BaseModel):
    name: str = Field(default="", description="Named in faults.")
    base64: Base64Bytes


class FirstFiles(BaseModel):
    plant_file: SentFile
    order_book: SentFile
    matches: dict[str, Column | None] = Field(
        default_factory=dict, max_length=MOST_MATCHES, description="By heading: its column, or null to leave it unread."
    )


@routes.post("/api/plants")
async def first_plant(request: web.Request) -> web.Response:
    site, apply = request.app[SITE], choice(request, "apply", ("false", "true")) == "true"
    try:
        sent = await asyncio.to_thread(FirstFiles.model_validate_json, await request.read())
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))[:200] or "the body"
        raise refusal(web.HTTPBadRequest, f"{place}: {fault['msg']}; /openapi.json describes the body") from None

    def work() -> FirstPlant:
        plant_file = File(plain_name(sent.plant_file.name) or "plant.toml", sent.plant_file.base64)
        orders = File(plain_name(sent.order_book.name) or "the order book", sent.order_book.base64)
        result = set_up(
            site.database, plant_file, orders, sent.matches, datetime.now(UTC), apply, person_of(request).name
        )
        if result.applied and result.plant_file and site.keep_plant_file:
            try:
                result.saved_as = site.keep_plant_file(result.plant_file)
            except InputError as error:
                log.warning("%s", error)
        return result

    try:
        result = await gate.run(work)
    except PlantExistsError:
        raise refusal(
            web.HTTPConflict, "there is a plant already; change it, or add one, with `taphole load`"
        ) from None
    return answer(result, status=422 if result.faults else 200)
