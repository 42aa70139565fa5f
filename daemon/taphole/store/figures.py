"""What a scrape reads. No query here walks the log."""

import gzip
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from pydantic import BaseModel
from sqlalchemy import Connection, func, select

from taphole.floor.reports import by_hour, closing_time, hour_of
from taphole.model.calendar import HOUR
from taphole.model.plan import HourTotal
from taphole.store import log
from taphole.store.catalogue import Entry, PlantRow
from taphole.store.database import among
from taphole.store.tables import events, outbox, plans, plants, rejected


class Reported(NamedTuple):
    """None where nothing was reported, which is not the same as 0."""

    hour: int
    tapped_kg: float | None
    flasks: int | None


class _Hours(BaseModel):
    """All of a stored plan that is needed here."""

    hours: list[HourTotal] = []


def last_closed_hour(connection: Connection, entry: Entry, now: datetime) -> Reported | None:
    """An hour that still waits for its reports would show a shortfall that is not there."""
    plant = entry.plant
    ended = int(plant.clock.minute_at(now) // 60) - 1
    if ended < 0:
        return None
    waiting = now < closing_time(plant, ended)
    since = plant.clock.hour_start(max(0, ended - waiting))
    recent = log.reports(connection, plant.name, since)
    hours = by_hour(plant, recent)
    hour = ended - 1 if waiting and not (ended in hours and hours[ended].closed) else ended
    if hour < 0:
        return None
    own = [report for report in recent if hour_of(plant, report.time, report.hour_start) == hour]
    taps = [report.amount for report in own if report.type == "iron_tapped"]
    # A count for a whole shift says nothing of its last hour.
    counts = [report for report in own if report.type == "pieces_moulded" and plant.live.report_every_h == 1]
    flasks = sum(
        report.amount / product.cavities if report.in_castings else report.amount
        for report in counts
        if (product := entry.book.get(report.product)) and plant.line(product.technology).kind == "conveyor"
    )
    return Reported(hour, round(sum(taps), 6) if taps else None, round(flasks) if counts else None)


def planned_for(connection: Connection, row: PlantRow, entry: Entry, hour: int) -> HourTotal | None:
    """By the plan in force when the hour began, or else the oldest one kept from within it."""
    start = entry.plant.clock.hour_start(hour)
    own = plans.c.plant == row.name, plans.c.version > row.void_versions
    newest_first = select(plans.c.version).where(*own).order_by(plans.c.version.desc())
    before = connection.scalar(newest_first.where(plans.c.starts_at <= start).limit(1)) or row.void_versions
    query = select(plans.c.version, plans.c.starts_at).where(*own, plans.c.version > before)
    after = connection.execute(query.order_by(plans.c.version).limit(1)).first()
    # With its successor thinned away, the earlier plan may have been replaced long before the hour.
    if before > row.void_versions and (after is None or after.version == before + 1):
        version = before
    elif after is not None and after.starts_at < start + HOUR:
        version = after.version
    else:
        return None
    body = connection.execute(select(plans.c.body).where(*own, plans.c.version == version)).scalar_one()
    return next((each for each in _Hours.model_validate_json(gzip.decompress(body)).hours if each.hour == hour), None)


def unplanned_seconds(connection: Connection, names: Sequence[str]) -> dict[str, float]:
    """How long ago the oldest event that no plan reflects was stored, for the plants that have one."""
    oldest = (events.c.plant == plants.c.name) & (events.c.number == plants.c.planned_events + 1)
    stored = select(events.c.received_at).where(oldest).scalar_subquery()
    found = connection.execute(select(plants.c.name, func.now(), stored).where(among(plants.c.name, names)))
    return {name: (now - since).total_seconds() for name, now, since in found if since is not None}


def outbox_backlog(connection: Connection) -> tuple[int, float]:
    """How many messages wait, and the seconds that the oldest has waited."""
    count, now, oldest = connection.execute(select(func.count(), func.now(), func.min(outbox.c.created_at))).one()
    return count, max(0.0, (now - oldest).total_seconds()) if oldest else 0.0


def open_rejections(connection: Connection) -> dict[str | None, int]:
    """By loaded plant. Any other name comes from the sender, so those all count under None."""
    query = select(plants.c.name, func.count()).outerjoin_from(rejected, plants, rejected.c.plant == plants.c.name)
    return dict(connection.execute(query.where(rejected.c.resolved_at.is_(None)).group_by(plants.c.name)).all())
