"""Looks after one plant: decides when to replan it."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from taphole.model.errors import UnavailableError
from taphole.model.plan import Plan
from taphole.monitoring.log_context import WORKING_FOR
from taphole.moved import logger_name
from taphole.solve.compose import BrokenPlanError
from taphole.store.catalogue import PlantGoneError, PlantRow, plant_rows
from taphole.store.plans import SupersededError, plan_in_force, take_over
from taphole.worker.backoff import in_thread, rest
from taphole.worker.context import Context
from taphole.worker.replan import ends_an_hour, improve, replan
from taphole.worker.time_sharing import TimeSharing

QUIET_SECONDS = 0.02
"""A burst is over once it has paused for this long, or has said that the hour is closed."""
LONGEST_WAIT_SECONDS = 1.0
"""A steady stream is replanned this often."""
RETAKE_SECONDS = 3.0
"""Long enough for a worker that has been replaced to learn that its partitions are gone."""
LONGEST_RETRY_SECONDS = 60.0
IDLE_SECONDS = 1.0
"""After this long without news, the search for a better plan goes on."""


class Replanner:
    def __init__(
        self, context: Context, row: PlantRow, time_sharing: TimeSharing, is_assigned: Callable[[], bool]
    ) -> None:
        self.context, self.row, self.time_sharing, self._is_assigned = context, row, time_sharing, is_assigned
        self.log = logging.LoggerAdapter(logging.getLogger(logger_name(__name__)), {"plant": row.name})
        self.plan: Plan | None = None
        self.in_charge = False
        self._news = asyncio.Event()
        self._news_at = 0.0
        self._failures = 0
        self._improve_at: float | None = None
        self._call_off = threading.Event()

    def update(self, row: PlantRow) -> None:
        """Take note of the plant's row, unless it was read before the last plan was stored."""
        if row.plan_version >= self.row.plan_version:
            self._note(row)

    def _note(self, row: PlantRow) -> None:
        changed, self.row = (row.events, row.loads) != (self.row.events, self.row.loads), row
        if changed:
            self._news_at = time.monotonic()
            self._news.set()
            self._call_off.set()

    async def run(self) -> None:
        WORKING_FOR.set(lambda: {"plant": self.row.name, "plan_version": self.row.plan_version or None})
        while True:
            try:
                await in_thread("take a plant over", self._take_over)
                self.in_charge = True
                self.log.info("Planning %s from here", self.row.name)
                self._improve_later()
                await self._keep_planned()
            except SupersededError:
                self.in_charge = False
                self.log.warning("Another worker has taken %s over", self.row.name)
                await asyncio.sleep(RETAKE_SECONDS)
            except PlantGoneError:
                self.in_charge = False
                await asyncio.sleep(RETAKE_SECONDS)
            except Exception as error:
                # Ending the process would pass the plant on, to end the next worker too.
                await self._failed(error)

    def _take_over(self) -> None:
        context, name = self.context, self.row.name
        if not self._is_assigned():
            judge = "Kafka" if context.broker else "PostgreSQL"
            raise UnavailableError(f"{judge} has not confirmed that {name} belongs to this worker")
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
            elif self._improve_at and time.monotonic() >= self._improve_at and self.time_sharing.is_idle():
                await self._improve()
            else:
                await rest(self._news, 0.25)

    async def _refresh(self) -> None:
        def read() -> PlantRow:
            with self.context.database.transaction() as connection:
                return plant_rows(connection, [self.row.name])[self.row.name]

        self._note(await in_thread("read a plant", read))
        if self.row.owner != self.context.name:
            raise SupersededError

    def _is_due(self) -> bool:
        row, now = self.row, self.context.wall_time()
        overdue = now is not None and row.wake_at is not None and now >= row.wake_at
        return overdue or row.events > row.planned_events or row.loads != row.planned_loads

    async def _let_burst_end(self) -> None:
        """The pause counts from the news itself, so that winding up a search adds nothing to it."""
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        while (until := min(deadline, self._news_at + QUIET_SECONDS)) > time.monotonic():
            self._news.clear()
            if await in_thread("read the latest event", partial(ends_an_hour, self.context, self.row)):
                return
            await rest(self._news, until - time.monotonic())

    async def _replan(self) -> None:
        context, name = self.context, self.row.name
        try:
            async with self.time_sharing.turn():
                began = time.perf_counter()
                plan, row = await in_thread("replan", partial(replan, context, name, self.plan))
        except (SupersededError, PlantGoneError):
            pass
        except Exception as error:
            await self._failed(error)
        else:
            self._failures = 0
            context.metrics.planned(plan, time.perf_counter() - began, row.waiting_since)
            if context.broker is None:
                context.metrics.published(name, plan.version)
            if plan.method != context.method:
                context.metrics.failures.labels(name, "fallback").inc()
            self._adopt(plan)
            self._improve_later()
        await self._refresh()

    def _improve_later(self) -> None:
        plan = self.plan
        worth_trying = plan is not None and plan.method == self.context.method == "best" and plan.effort == "usual"
        self._improve_at = time.monotonic() + IDLE_SECONDS if worth_trying else None

    async def _improve(self) -> None:
        """News for this plant, or any other plant's replan, calls it off. The plan in force is sound either way."""
        assert self.plan is not None
        self._call_off = call_off = threading.Event()
        self._improve_at, plan = None, None
        try:
            with self.time_sharing.spare_time(call_off):
                plan = await asyncio.to_thread(improve, self.context, self.plan, call_off.is_set)
        except (SupersededError, PlantGoneError, UnavailableError):
            call_off.set()
        except Exception:
            self.context.metrics.failures.labels(self.row.name, "error").inc()
            self.log.exception("The search for a better plan for %s failed", self.row.name)
        if plan is not None:
            self._adopt(plan)
            await self._refresh()
        elif call_off.is_set():
            self._improve_later()

    def _adopt(self, plan: Plan) -> None:
        self.plan = plan
        self.context.letters_written.set()
        figures = plan.plant, plan.version, plan.trigger.summary, plan.score.good_hours, plan.score.hours
        about = {"plant": plan.plant, "plan_version": plan.version}
        self.log.logger.info("%s v%d: %s; %d of %d hours good", *figures, extra=about)

    async def _failed(self, error: Exception) -> None:
        """The plan in force stays. New events bring the next attempt forward."""
        broken = isinstance(error, BrokenPlanError)
        self.context.metrics.failures.labels(self.row.name, "check" if broken else "error").inc()
        self.log.error("No new plan for %s: %s", self.row.name, error, exc_info=None if broken else error)
        self._failures += 1
        await asyncio.sleep(LONGEST_WAIT_SECONDS)
        await rest(self._news, min(LONGEST_RETRY_SECONDS, 2 ** min(self._failures, 10)))
