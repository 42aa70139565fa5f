"""The plant and order book that a stored plan was made for."""

import gzip

from sqlalchemy import Connection, select

from taphole.model.orders import Book
from taphole.model.plan_inputs import Inputs
from taphole.model.plant import Plant
from taphole.store.catalogue import Catalogue, PlantRow
from taphole.store.tables import plans


def plan_sources(connection: Connection, catalogue: Catalogue, row: PlantRow, version: int) -> tuple[Plant, Book]:
    """A plan that came back from Kafka has lost them, so today's stand in."""
    zipped = connection.scalar(select(plans.c.inputs).where(plans.c.plant == row.name, plans.c.version == version))
    if zipped is None:
        entry = catalogue.entry(connection, row)
        return entry.plant, entry.book
    inputs = Inputs.model_validate_json(gzip.decompress(zipped))
    return inputs.plant.with_days(inputs.calendar), {product.code: product for product in inputs.products}
