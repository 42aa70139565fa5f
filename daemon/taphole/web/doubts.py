"""Whether a report is hard to believe, for a sender who can still ask the person who made it."""

from aiohttp import web
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from taphole.messages.admission import RejectedError, admit, as_fields, latest_allowed, parse_json, to_event
from taphole.model.plan import Doubt
from taphole.store.catalogue import PlantRow
from taphole.store.doubts import doubts_about
from taphole.usecases.what_if import completed
from taphole.web.answers import answer
from taphole.web.site import SITE, read_plant, refusal


class Doubts(BaseModel):
    doubts: list[Doubt] = Field(description="Empty if the event is believable.")


routes = web.RouteTableDef()


@routes.post("/api/plants/{name:[^/]+}/doubts")
async def doubts(request: web.Request) -> web.Response:
    site, body = request.app[SITE], await request.read()

    def read(connection: Connection, row: PlantRow) -> Doubts:
        entry, wall_time = site.catalogue.entry(connection, row), site.wall_time()
        fields = completed(as_fields(parse_json(body)), row.name, row.now(wall_time, entry.plant))
        event = to_event(fields, entry.plant)
        admit(event, entry.plant, entry.book, latest_allowed(entry.plant, wall_time, row.latest_event_at))
        return Doubts(doubts=doubts_about(connection, site.catalogue, row, event))

    try:
        return answer(await read_plant(request, read))
    except RejectedError as error:
        raise refusal(web.HTTPUnprocessableEntity, str(error)) from None
