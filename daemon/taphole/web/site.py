"""What the routes need from the daemon, and the habits that they share."""

import asyncio
import json
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar

from aiohttp import web
from sqlalchemy import Connection

from taphole.messages.incoming import Incoming, Outcome
from taphole.model.errors import shown
from taphole.store.catalogue import Catalogue, PlantRow, plant_rows
from taphole.store.database import Database
from taphole.web.sign_on import SignOn

T = TypeVar("T")


@dataclass(frozen=True)
class Site:
    database: Database
    catalogue: Catalogue
    token: str | None = field(repr=False)
    public_url: str
    method: str
    wall_time: Callable[[], datetime | None]
    faults: Callable[[], Awaitable[list[str]]]
    """Why the worker is not ready."""
    metrics: Callable[[], Awaitable[bytes]]
    take_in: Callable[[Sequence[Incoming]], Awaitable[list[Outcome]]]
    unread_topics: Callable[[], dict[str, str]] = dict
    way_faults: Callable[[], dict[str, str | None]] = dict
    keep_plant_file: Callable[[str], str | None] | None = None
    sign_on: SignOn | None = None


SITE = web.AppKey("site", Site)


def refusal(kind: type[web.HTTPError], reason: str) -> web.HTTPError:
    return kind(text=json.dumps({"error": reason}), content_type="application/json")


async def in_store(request: web.Request, work: Callable[[Connection], T]) -> T:
    """One transaction, off the event loop."""

    def run() -> T:
        with request.app[SITE].database.transaction() as connection:
            return work(connection)

    return await asyncio.to_thread(run)


def on_plant(request: web.Request, read: Callable[[Connection, PlantRow], T]) -> T:
    """Read about the plant that the address names, from one snapshot. This blocks."""
    name = request.match_info["name"]
    with request.app[SITE].database.snapshot() as connection:
        row = plant_rows(connection, [name]).get(name) if "\0" not in name else None
        if row is None:
            raise refusal(web.HTTPNotFound, f"there is no plant {shown(name)}; /api/plants lists them")
        return read(connection, row)


async def read_plant(request: web.Request, read: Callable[[Connection, PlantRow], T]) -> T:
    """`on_plant`, off the event loop."""
    return await asyncio.to_thread(on_plant, request, read)
