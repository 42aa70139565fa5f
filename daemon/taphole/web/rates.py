"""The measured rates beside the book's."""

from aiohttp import web
from sqlalchemy import Connection

from taphole.learning.comparison import Comparison
from taphole.store.catalogue import PlantRow
from taphole.usecases.learn import compare_rates
from taphole.web.answers import answer
from taphole.web.site import SITE, read_plant

routes = web.RouteTableDef()


@routes.get("/api/plants/{name:[^/]+}/rates")
async def rates(request: web.Request) -> web.Response:
    site = request.app[SITE]

    def read(connection: Connection, row: PlantRow) -> Comparison:
        return compare_rates(connection, site.catalogue, row, site.wall_time())

    return answer(await read_plant(request, read))
