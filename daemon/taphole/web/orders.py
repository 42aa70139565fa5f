"""Uploads of an order book."""

from datetime import UTC, datetime
from pathlib import PureWindowsPath
from typing import cast, get_args

from aiohttp import web

from taphole.files.order_book import reading_of
from taphole.model import limits
from taphole.model.errors import InputError, shown
from taphole.store.loading import Mode
from taphole.store.uploads import PlantChangedError, Upload, upload
from taphole.web.answers import FaultyFile, answer
from taphole.web.gate import Gate
from taphole.web.site import SITE, read_plant, refusal

FAULTS_LISTED = 200

routes = web.RouteTableDef()
gate = Gate("uploads", limits.FILES_AT_ONCE)


@routes.post("/api/plants/{name:[^/]+}/orders")
async def orders(request: web.Request) -> web.Response:
    site = request.app[SITE]
    mode = cast(Mode, _choice(request, "mode", get_args(Mode)))
    apply = _choice(request, "apply", ("false", "true")) == "true"
    content = await request.read()
    plant = await read_plant(request, lambda db, row: site.catalogue.entry(db, row).plant)

    def work() -> Upload:
        book, source, warnings, _ = reading_of(content, _file_name(request, content), plant)
        done = upload(site.database, site.catalogue, plant, book, mode, datetime.now(UTC), apply=apply)
        return done.model_copy(update={"read": source, "warnings": [*warnings, *done.warnings]})

    try:
        return answer(await gate.run(work))
    except InputError as error:
        reason, faults = "the order book has faults, so nothing was changed; correct them", error.faults
        return answer(FaultyFile(error=reason, faults=faults[:FAULTS_LISTED], faults_count=len(faults)), status=422)
    except PlantChangedError:
        raise refusal(web.HTTPConflict, "the plant's settings changed meanwhile; send the file again") from None


def _choice(request: web.Request, name: str, choices: tuple[str, ...]) -> str:
    """The first is the default."""
    given = request.query.get(name, choices[0])
    if given not in choices:
        raise refusal(web.HTTPBadRequest, f"{name} is {shown(given)}: use one of {', '.join(choices)}")
    return given


def _file_name(request: web.Request, content: bytes) -> str:
    """It only appears in faults. No file is opened by it."""
    name = PureWindowsPath(request.query.get("filename", "")).name[-limits.NAME_CHARS :]
    if name and name.isprintable():
        return name
    return "orders.xlsx" if content.startswith(b"PK\x03\x04") else "orders.csv"
