"""Upkeep that no replan should wait for."""

import asyncio
import logging
from functools import partial

from taphole.kafka.whole_topic import newest_versions
from taphole.moved import logger_name
from taphole.store.catalogue import PlantRow, plant_rows
from taphole.store.rejection_cap import drop_beyond_cap, newest_rejection
from taphole.store.retention import thin_plans
from taphole.worker.assignments import Assignments
from taphole.worker.backoff import in_thread, with_backoff
from taphole.worker.context import Context

ROUND_SECONDS = 2.0
PLANS_BETWEEN_ROUNDS = 50

log = logging.getLogger(logger_name(__name__))


async def run_upkeep(context: Context, assignments: Assignments) -> None:
    thinned_at: dict[str, int] = {}
    capped_at = 0
    while True:
        if assignments.stream.owns(None):
            capped_at = await in_thread("cap the refused messages", partial(_cap_rejected, context, capped_at))
        for row in [replanner.row for replanner in assignments.in_charge()]:
            if row.plan_version >= thinned_at.get(row.name, context.keep_plans) + min(
                context.keep_plans, PLANS_BETWEEN_ROUNDS
            ):
                await in_thread("thin old plans", partial(thin_plans, context.database, row.name, context.keep_plans))
                thinned_at[row.name] = row.plan_version
        await asyncio.sleep(ROUND_SECONDS)


def _cap_rejected(context: Context, capped_at: int) -> int:
    """Give the newest one's id. Until that changes there is nothing to count."""
    if (newest := newest_rejection(context.database)) != capped_at:
        for plant, count in drop_beyond_cap(context.database).items():
            context.metrics.rejected_dropped.inc(count)
            log.warning(
                "Dropped %d old refused messages of %s at the cap; see `taphole rejected`, and mend the sender",
                *(count, plant or "no loaded plant"),
                extra={"plant": plant or None},
            )
    return newest


async def warn_if_restored(context: Context) -> None:
    """A plan is stored before it is sent, so Kafka can only be ahead of a database that has been set back."""

    def stored() -> dict[str, PlantRow]:
        with context.database.snapshot() as connection:
            return plant_rows(connection)

    published = await with_backoff("read the history topic", partial(newest_versions, context.kafka))
    for name, row in (await in_thread("read the plants", stored)).items():
        if published.get(name, 0) > row.plan_version:
            log.error(
                "Kafka has plan %d of %s, but the database ends at %d. If it was restored from a backup, "
                "stop the workers and run `taphole replay`, or the events since the backup will be missing",
                *(published[name], name, row.plan_version),
                extra={"plant": name},
            )
