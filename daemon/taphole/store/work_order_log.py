"""What the log knows of UMH's work orders."""

from collections.abc import Sequence

from pydantic_core import to_json
from sqlalchemy import Connection, Text, func, insert, or_, select

from taphole.mes.work_orders import SOURCE, WorkOrder
from taphole.model.events import Event, OrderChanged
from taphole.store import log
from taphole.store.database import among
from taphole.store.tables import events, work_order_assets

COUNTS = ("pieces_moulded", "pieces_scrapped")
# PostgreSQL's own operators fail on a whole query if one event has a NUL in an unknown field.
ORDER_IN_JSON = func.substring(events.c.body.cast(Text), r'"order":("(?:[^"\\]|\\.)*")')


Assets = dict[tuple[str, str], tuple[str, str | None]]
"""The asset and its machine, by product and order."""


def order_changes(connection: Connection, plant: str, codes: set[str], names: Sequence[str]) -> list[OrderChanged]:
    """UMH's own, in order of arrival: of these products, and of those that have an order of one of these names."""
    own = events.c.type == "order_changed", events.c.source == SOURCE
    if names:
        named = among(ORDER_IN_JSON, [to_json(name).decode() for name in names])
        codes = codes | set(connection.scalars(select(events.c.product).where(events.c.plant == plant, *own, named)))
    query = log.of_plant(plant, *own, among(events.c.product, list(codes))).order_by(events.c.number)
    return [event for _, event in log.read(connection, query) if isinstance(event, OrderChanged)]


def assets(connection: Connection, plant: str) -> Assets:
    query = select(work_order_assets).where(work_order_assets.c.plant == plant)
    return {(row.product, row.name): (row.asset, row.machine) for row in connection.execute(query)}


def add_assets(connection: Connection, plant: str, new: Assets) -> None:
    for (code, name), (asset, machine) in new.items():
        row = {"plant": plant, "product": code, "name": name, "asset": asset, "machine": machine}
        connection.execute(insert(work_order_assets), row)


def counts_during(connection: Connection, plant: str, order: WorkOrder) -> list[Event]:
    """Its product's counts while any part of it that has stopped was running."""
    spans = (events.c.time.between(part.since, part.until) for part in order.parts if part.until)
    own = events.c.product == order.product, events.c.type.in_(COUNTS), or_(*spans), log.STANDS
    return [event for _, event in log.read(connection, log.of_plant(plant, *own))]
