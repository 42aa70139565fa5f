"""Looks after one plant: decides when to replan it."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial

from taphole.model.plan import Plan
from taphole.service.compose import BrokenPlanError
from taphole.store.catalogue import PlantRow, plant_rows
from taphole.store.plans import SupersededError, plan_in_force, take_over
from taphole.worker.context import Context
from taphole.worker.patience import in_thread, rest
from taphole.worker.replan import replan

QUIET_SECONDS = 0.04
"""A burst is over once it has paused for this long."""
LONGEST_WAIT_SECONDS = 1.0
"""A steady stream is replanned this often."""
RETAKE_SECONDS = 3.0
"""Long enough for a worker that was paused to learn that its partitions are gone."""
LONGEST_RETRY_SECONDS = 60.0
TURN_SECONDS = 1.0
SHARE_UNDER_BACKLOG = 0.15


class Turns:
    """Replans take turns, since they share one interpreter with the intake. A slow one loses its turn and runs on."""

    def __init__(self, behind: Callable[[], bool]) -> None:
        self._free = asyncio.Semaphore(2)
        self._behind = behind
        self._not_before = 0.0

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        await self._free.acquire()
        released = False

        def release() -> None:
            nonlocal released
            if not released:
                released = True
                self._free.release()

        try:
            while self._behind() and time.monotonic() < self._not_before:
                await asyncio.sleep(0.02)
            began = time.monotonic()
            self._not_before = began + TURN_SECONDS
            timer = asyncio.get_running_loop().call_later(TURN_SECONDS, release)
            yield
            timer.cancel()
            self._not_before = began + min(TURN_SECONDS, (time.monotonic() - began) / SHARE_UNDER_BACKLOG)
        finally:
            release()


class Steward:
    def __init__(self, context: Context, row: PlantRow, turns: Turns) -> None:
        self.context, self.row, self.turns = context, row, turns
        self.log = logging.LoggerAdapter(logging.getLogger(__name__), {"plant": row.name})
        self.plan: Plan | None = None
        self.in_charge = False
        self._news = asyncio.Event()
        self._failures = 0

    def update(self, row: PlantRow) -> None:
        """Take note of the plant's row, unless it was read before the last plan was stored."""
        if row.plan_version >= self.row.plan_version:
            changed, self.row = (row.events, row.loads) != (self.row.events, self.row.loads), row
            if changed:
                self._news.set()

    async def run(self) -> None:
        while True:
            await in_thread("take a plant over", self._take_over)
            self.in_charge = True
            self.log.info("Planning %s from here", self.row.name)
            with suppress(SupersededError):
                await self._keep_planned()
            self.in_charge = False
            self.log.warning("Another worker has taken %s over", self.row.name)
            await asyncio.sleep(RETAKE_SECONDS)

    def _take_over(self) -> None:
        context, name = self.context, self.row.name
        take_over(context.database, name, context.name, context.clock)
        with context.database.snapshot() as connection:
            row = plant_rows(connection, [name])[name]
            context.catalogue.entry(connection, row)
            self.row, self.plan = row, plan_in_force(connection, row, self.plan)

    async def _keep_planned(self) -> None:
        while True:
            if self.row.owner != self.context.name:
                await self._refresh()
            if self._is_due():
                await self._let_burst_end()
                await self._replan()
            else:
                await rest(self._news, 0.25)

    async def _refresh(self) -> None:
        def read() -> PlantRow:
            with self.context.database.transaction() as connection:
                return plant_rows(connection, [self.row.name])[self.row.name]

        self.row = await in_thread("read a plant", read)
        if self.row.owner != self.context.name:
            raise SupersededError

    def _is_due(self) -> bool:
        row, now = self.row, self.context.wall_time()
        overdue = now is not None and row.wake_at is not None and now >= row.wake_at
        return overdue or row.events > row.planned_events or row.loads != row.planned_loads

    async def _let_burst_end(self) -> None:
        deadline, seen = time.monotonic() + LONGEST_WAIT_SECONDS, None
        while seen != self.row.events and time.monotonic() < deadline:
            seen = self.row.events
            self._news.clear()
            await rest(self._news, QUIET_SECONDS)

    async def _replan(self) -> None:
        context, name = self.context, self.row.name
        try:
            async with self.turns.turn():
                began = time.perf_counter()
                plan, row = await in_thread("replan", partial(replan, context, name, self.plan))
        except SupersededError:
            pass
        except Exception as error:
            await self._failed(error)
        else:
            self.plan, self._failures = plan, 0
            context.metrics.planned(plan, time.perf_counter() - began, row.waiting_since)
            context.letters_written.set()
            message = "%s v%d: %s; %d of %d hours good"
            figures = name, plan.version, plan.trigger.summary, plan.score.good_hours, plan.score.hours
            self.log.logger.info(message, *figures, extra={"plant": name, "plan_version": plan.version})
        await self._refresh()

    async def _failed(self, error: Exception) -> None:
        """The plan in force stays. New events bring the next attempt forward."""
        broken = isinstance(error, BrokenPlanError)
        self.context.metrics.failures.labels(self.row.name, "check" if broken else "error").inc()
        self.log.error("No new plan for %s: %s", self.row.name, error, exc_info=None if broken else error)
        self._failures += 1
        await asyncio.sleep(LONGEST_WAIT_SECONDS)
        await rest(self._news, min(LONGEST_RETRY_SECONDS, 2 ** min(self._failures, 10)))
