"""Thins old plan versions. What they said about their time in force stays in `promises`, so no state is lost."""

from collections.abc import Iterator

from sqlalchemy import BigInteger, all_, delete, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from taphole.explain.look_back.rota import reaching_back, shift_starts
from taphole.model.plant import Plant
from taphole.store.catalogue import stored_plant
from taphole.store.changed_days import with_logged_days
from taphole.store.database import Database
from taphole.store.shift_plans import PlanStarts
from taphole.store.tables import plans, plants

KEEP_PLANS = 1_000


def thin_plans(database: Database, plant: str, keep: int) -> int:
    """Keep the newest `keep`, and each day's last. Each keeps the one before, to be computed again from.

    The plan that each shift began with stays too, for the report.
    """
    own = plans.c.plant == plant
    newest = select(plants.c.plan_version).where(plants.c.name == plant).scalar_subquery()
    with database.transaction() as connection:
        starts = PlanStarts.read(connection, plant)
        if not starts.by_version:
            return 0
        settings = with_logged_days(connection, stored_plant(connection, plant))
        zone = settings.clock.zone
        lasts = {moment.astimezone(zone).date(): version for version, moment in starts.by_version.items()}.values()
        wanted = [*lasts, *(version - 1 for version in lasts), *_begun_with(settings, starts)]
        kept = literal(wanted, ARRAY(BigInteger))
        spare = delete(plans).where(own, plans.c.version < newest - keep, plans.c.version != all_(kept))
        return connection.execute(spare).rowcount


def _begun_with(plant: Plant, starts: PlanStarts) -> Iterator[int]:
    moments = starts.by_version.values()
    plant = reaching_back(plant, min(moments).astimezone(plant.clock.zone).date())
    first, last = (plant.clock.day_begun_by(moment) for moment in (min(moments), max(moments)))
    days = [plant.clock.day(n) for n in range(first.number if first else 0, last.number + 1 if last else 0)]
    return map(starts.last_by, shift_starts(plant, days))
