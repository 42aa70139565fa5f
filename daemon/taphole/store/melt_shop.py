"""How the furnaces and flasks stood when a plan was made. Kept with it, so that a scrape need not fold the log."""

from collections.abc import Sequence

from pydantic import BaseModel
from sqlalchemy import Connection, select

from taphole.floor.furnace_status import FurnaceStatus
from taphole.store.database import among
from taphole.store.tables import plans, plants


class MeltShop(BaseModel):
    furnaces: dict[str, FurnaceStatus] = {}
    flasks_in_use: dict[str, int] = {}


def melt_shops(connection: Connection, names: Sequence[str]) -> dict[str, MeltShop]:
    """At each plant's plan in force. A plan that came back from Kafka has none."""
    in_force = (plans.c.plant == plants.c.name) & (plans.c.version == plants.c.plan_version)
    query = select(plants.c.name, plans.c.melt_shop).join_from(plants, plans, in_force)
    found = connection.execute(query.where(among(plants.c.name, names)))
    return {name: MeltShop.model_validate(shop) for name, shop in found if shop}
