"""The report on days gone by, as JSON and as a workbook."""

import re
from contextlib import suppress
from datetime import date

from aiohttp import web
from sqlalchemy import Connection

from taphole.explain.look_back.figures import PastReport
from taphole.exports.report_xlsx import report_xlsx
from taphole.model import limits
from taphole.model.errors import InputError, shown
from taphole.store.catalogue import PlantRow
from taphole.usecases.look_back import look_back
from taphole.web.answers import answer
from taphole.web.downloads import file_answer
from taphole.web.gate import Gate
from taphole.web.site import SITE, on_plant, refusal

routes = web.RouteTableDef()
gate = Gate("reports", limits.REPORTS_AT_ONCE)


@routes.get("/api/plants/{name:[^/]+}/report")
async def report(request: web.Request) -> web.Response:
    return answer(await gate.run(lambda: _report(request)))


@routes.get("/api/plants/{name:[^/]+}/report.xlsx")
async def workbook(request: web.Request) -> web.Response:
    def work() -> tuple[PastReport, bytes]:
        found = _report(request)
        return found, report_xlsx(found)

    found, content = await gate.run(work)
    days = "-to-".join(str(day) for day in sorted({found.first_day, found.last_day}))
    return file_answer(request, content, f"-report-{days}", ".xlsx")


def _report(request: web.Request) -> PastReport:
    site = request.app[SITE]

    def read(connection: Connection, row: PlantRow) -> PastReport:
        return look_back(connection, site.catalogue, row, site.wall_time(), _day(request, "from"), _day(request, "to"))

    try:
        # A misspelt name would otherwise give the default day without a word.
        if unknown := sorted(request.query.keys() - {"from", "to"}):
            raise InputError(f"{shown(unknown[0])} is no parameter of a report: give `from` and `to`")
        return on_plant(request, read)
    except InputError as error:
        raise refusal(web.HTTPBadRequest, str(error)) from None


def _day(request: web.Request, name: str) -> date | None:
    if (text := request.query.get(name)) is None:
        return None
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return date.fromisoformat(text)
    raise InputError(f"{name} is {shown(text)}: write a day as 2027-03-08")
