"""Thins old plan versions. What they said about their time in force stays in `promises`, so no state is lost."""

from zoneinfo import ZoneInfo

from sqlalchemy import BigInteger, all_, delete, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from taphole.store.database import Database
from taphole.store.tables import plans, plants

KEEP_PLANS = 1_000


def thin_plans(database: Database, plant: str, keep: int) -> int:
    """Keep the newest `keep`, and each day's last. Each keeps the one before, to be computed again from."""
    own = plans.c.plant == plant
    newest = select(plants.c.plan_version).where(plants.c.name == plant).scalar_subquery()
    with database.transaction() as connection:
        named = select(plants.c.settings["calendar"]["timezone"].astext).where(plants.c.name == plant)
        # A plant that has just been deleted has no plans to thin.
        zone = ZoneInfo(connection.scalar(named) or "UTC")
        starts = connection.execute(select(plans.c.version, plans.c.starts_at).where(own).order_by(plans.c.version))
        lasts = {starts_at.astimezone(zone).date(): version for version, starts_at in starts}.values()
        kept = literal([*lasts, *(version - 1 for version in lasts)], ARRAY(BigInteger))
        spare = delete(plans).where(own, plans.c.version < newest - keep, plans.c.version != all_(kept))
        return connection.execute(spare).rowcount
