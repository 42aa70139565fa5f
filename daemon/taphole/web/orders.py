"""The order book: uploading it, downloading it, and restoring an earlier one."""

from datetime import UTC, datetime
from functools import partial
from pathlib import PureWindowsPath
from typing import cast, get_args

from aiohttp import web
from sqlalchemy import Connection

from taphole.exports.order_book import book_csv, book_xlsx
from taphole.model import limits
from taphole.model.errors import InputError, shown
from taphole.model.orders import Book
from taphole.model.plant import Plant
from taphole.readers.orders.book import reading_of
from taphole.store.catalogue import PlantRow
from taphole.store.kept_books import kept_book, list_books, standing_book, still_to_pour
from taphole.usecases.load import Mode
from taphole.usecases.upload import NotKeptError, PlantChangedError, Upload, restore, upload
from taphole.web import downloads
from taphole.web.access import person_of
from taphole.web.answers import FaultyFile, answer
from taphole.web.gate import Gate
from taphole.web.site import SITE, on_plant, read_plant, refusal

FAULTS_LISTED = 200
WRITERS = {".xlsx": book_xlsx, ".csv": book_csv}

routes = web.RouteTableDef()
gate = Gate("uploads", limits.FILES_AT_ONCE)


@routes.post("/api/plants/{name:[^/]+}/orders")
async def orders(request: web.Request) -> web.Response:
    site = request.app[SITE]
    mode = cast(Mode, choice(request, "mode", get_args(Mode)))
    apply = choice(request, "apply", ("false", "true")) == "true"
    content = await request.read()
    name = _file_name(request, content)
    plant = await read_plant(request, lambda db, row: site.catalogue.entry(db, row).plant)

    usual = plant.order_book.quantities
    lists_open = choice(request, "quantities", tuple(dict.fromkeys((usual, "total", "open")))) == "open"

    def work() -> Upload:
        book, source, warnings, _ = reading_of(content, name, plant)
        now, origin = datetime.now(UTC), f"uploaded from {name}"
        done = upload(
            site.database,
            site.catalogue,
            plant,
            book,
            mode,
            now,
            apply=apply,
            lists_open=lists_open,
            origin=origin,
            by=person_of(request).name,
        )
        return done.model_copy(update={"read": source, "warnings": [*warnings, *done.warnings]})

    try:
        return answer(await gate.run(work))
    except InputError as error:
        reason, faults = "the order book has faults, so nothing was changed; correct them", error.faults
        return answer(FaultyFile(error=reason, faults=faults[:FAULTS_LISTED], faults_count=len(faults)), status=422)
    except PlantChangedError:
        raise refusal(web.HTTPConflict, "the plant's settings changed meanwhile; send the file again") from None


@routes.get("/api/plants/{name:[^/]+}/books")
async def books(request: web.Request) -> web.Response:
    catalogue = request.app[SITE].catalogue
    return answer(await read_plant(request, lambda db, row: list_books(db, catalogue.entry(db, row).plant)))


@routes.post("/api/plants/{name:[^/]+}/restore")
async def restore_book(request: web.Request) -> web.Response:
    site, number = request.app[SITE], _book_number(request)
    apply = choice(request, "apply", ("false", "true")) == "true"
    name = await read_plant(request, lambda _, row: row.name)
    work = partial(
        restore, site.database, site.catalogue, name, number, datetime.now(UTC), apply=apply, by=person_of(request).name
    )
    try:
        return answer(await gate.run(work))
    except NotKeptError:
        raise _not_kept(number) from None
    except InputError as error:
        raise refusal(web.HTTPConflict, str(error)) from None


@routes.get("/api/plants/{name:[^/]+}/orders.xlsx")
@routes.get("/api/plants/{name:[^/]+}/orders.csv")
async def download_book(request: web.Request) -> web.Response:
    suffix = "." + request.path.rpartition(".")[2]
    number = _book_number(request) if "book" in request.query else None

    def read(connection: Connection, row: PlantRow) -> tuple[Plant, Book]:
        plant = request.app[SITE].catalogue.entry(connection, row).plant
        found = standing_book(connection, row.name) if number is None else kept_book(connection, row.name, number)
        if found is None:
            raise _not_kept(number)
        # It must mean the same when it is uploaded again.
        lists_open = plant.order_book.quantities == "open"
        return plant, still_to_pour(connection, row.name, found) if lists_open else found.book()

    content = await downloads.gate.run(lambda: WRITERS[suffix](*on_plant(request, read)))
    return downloads.file_answer(request, content, "-orders" if number is None else f"-book-{number}", suffix)


def _book_number(request: web.Request) -> int:
    asked = request.query.get("book", "")
    if not (asked.isascii() and asked.isdigit() and len(asked) < 19):
        raise refusal(web.HTTPBadRequest, f"book is {shown(asked)}: give the number of a kept book")
    return int(asked)


def _not_kept(number: int | None) -> web.HTTPError:
    return refusal(web.HTTPNotFound, f"there is no kept book {number}; the plant's /books lists them")


def choice(request: web.Request, name: str, choices: tuple[str, ...]) -> str:
    """The first is the default."""
    given = request.query.get(name, choices[0])
    if given not in choices:
        raise refusal(web.HTTPBadRequest, f"{name} is {shown(given)}: use one of {', '.join(choices)}")
    return given


def _file_name(request: web.Request, content: bytes) -> str:
    usual = "orders.xlsx" if content.startswith(b"PK\x03\x04") else "orders.csv"
    return plain_name(request.query.get("filename", "")) or usual


def plain_name(given: str) -> str:
    """It only appears in faults and in the list of kept books. No file is opened by it."""
    name = PureWindowsPath(given).name[-limits.NAME_CHARS :]
    return name if name.isprintable() else ""
