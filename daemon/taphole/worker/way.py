"""All that a further way in needs of the worker: to store, to say how it is, and to hear of plans."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from taphole.messages.incoming import Incoming, Outcome
from taphole.model.errors import UnavailableError
from taphole.monitoring.way_state import WayState
from taphole.store.in_force import InForce, in_force
from taphole.worker.assignments import POLL_SECONDS, Assignments
from taphole.worker.backoff import in_thread, with_backoff
from taphole.worker.context import Context
from taphole.worker.intake import take_in

RETRY_SECONDS = 2.0


class Way(WayState):
    """Call `alive()` every few seconds, or `stopped(reason)`."""

    def __init__(self, name: str, context: Context, assignments: Assignments) -> None:
        super().__init__(name)
        self.context, self._assignments = context, assignments

    def plants(self) -> list[str]:
        """Those that this worker plans. In a handover two workers may both name one for a moment."""
        return [replanner.row.name for replanner in self._assignments.in_charge()]

    def leads(self) -> bool:
        """True in one worker, for work that belongs to no plant. As above, but for a handover."""
        return self._assignments.stream.confirmed and self._assignments.stream.owns(None)

    async def store(self, messages: Sequence[Incoming]) -> list[Outcome]:
        """One outcome for each, all durable by the time this returns. It waits out a database that is away."""
        if not messages:
            return []
        return await with_backoff("store events", partial(take_in, self.context, messages, self.name))

    async def follow_plans(self, deliver: Callable[[InForce], Awaitable[None]]) -> None:
        """Deliver what is in force for each of `plants()`, and again after each new plan, until cancelled.

        Nothing is queued, so a crash loses nothing, and a slow receiver skips to the newest. If `deliver` raises
        UnavailableError, the way shows as stopped and that plant is tried again, while the others go on.
        """
        delivered: dict[str, int] = {}
        while True:
            newest = {each.row.name: each.row.plan_version for each in self._assignments.in_charge()}
            delivered = {name: version for name, version in delivered.items() if name in newest}
            faults = []
            for name in [name for name, version in newest.items() if version > delivered.get(name, 0)]:
                if found := await in_thread("read the plan in force", partial(in_force, self.context.database, name)):
                    try:
                        await deliver(found)
                        delivered[name] = found.row.plan_version
                    except UnavailableError as error:
                        faults.append(str(error))
            if faults:
                self.stopped(faults[0], "plans")
            else:
                self.mended("plans")
            await asyncio.sleep(RETRY_SECONDS if faults else POLL_SECONDS)


WayLoop = Callable[[Way], Awaitable[None]]


async def keep_running(way: Way, loop: WayLoop) -> None:
    """UnavailableError marks the way as stopped, and starts its loop again. Any other end stops the worker."""
    while True:
        try:
            await loop(way)
        except* UnavailableError as errors:
            way.stopped(str(errors.exceptions[0]))
        else:
            return
        await asyncio.sleep(RETRY_SECONDS)
