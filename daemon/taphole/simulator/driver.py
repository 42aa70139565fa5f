"""Plays a foundry against a running daemon, in lockstep: report, wait for the plan that answers, work on."""

import asyncio
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from taphole.kafka.broker import Broker
from taphole.model.errors import InputError, UnavailableError, shown
from taphole.model.plan import Plan
from taphole.simulator.foundry import Foundry
from taphole.simulator.link import Link, Published, connect
from taphole.simulator.reports import Report

NAP_SECONDS = 0.1
PATIENCE_SECONDS = 120


@dataclass
class Driver:
    foundry: Foundry
    on_plan: Callable[[Plan], None]
    watch: Callable[[], None] = lambda: None
    """Called several times a second. It ends the run by raising."""
    seconds_per_hour: float = 0
    patience_seconds: float = PATIENCE_SECONDS
    plan: Published | None = None
    """The one in force."""
    events_sent: int = 0
    _others_events: int = 0

    def run(self, broker: Broker) -> None:
        async def connected() -> None:
            async with connect(broker, self.foundry.plant.name) as link:
                await self.play(link)

        asyncio.run(connected())

    async def play(self, link: Link) -> None:
        self._follow(await self._first_plan(link))
        began = time.monotonic()
        while events := self.foundry.advance():
            await self._rest_until(began + self.seconds_per_hour * self.foundry.minute / 60)
            await link.send(events)
            self.events_sent += len(events)
            self._follow(await self._answer(link, events[-1]))

    async def _first_plan(self, link: Link) -> Published:
        for _ in self._patiently("the topics do not exist; start `taphole serve` with the same TAPHOLE_TOPIC_PREFIX"):
            if await link.subscribe():
                break
            await asyncio.sleep(NAP_SECONDS)
        name = shown(self.foundry.plant.name)
        for _ in self._patiently(f"no plan for plant {name} came; run `taphole load` and `taphole serve`"):
            # Tansu's end offsets fall short, so a quiet poll is needed as well.
            plans = (await link.poll()).plans
            self._newer(plans)
            if self.plan and (self.plan.events_seen or (not plans and await link.caught_up())):
                break
        assert self.plan
        self._require_untouched(self.plan)
        self.on_plan(self.plan)
        return self.plan

    def _require_untouched(self, plan: Published) -> None:
        name = shown(self.foundry.plant.name)
        if plan.events_seen:
            raise InputError(
                f"plant {name} already has {plan.events_seen:,} events, and a simulation starts from an empty floor; "
                "give it another name in the plant file and load that"
            )
        if plan.start.minute:
            raise InputError(f"the plan for plant {name} starts after its first minute; use `serve --clock events`")
        planned = {code: count for code, count in plan.start.owed.items() if count}
        if not plan.partial and planned != dict(+self.foundry.books.remaining):
            raise InputError(f"the plan for plant {name} is for another order book; `taphole load` this one first")

    async def _answer(self, link: Link, last: Report) -> Published:
        identity = {"source": last["source"], "id": last["id"]}
        for _ in self._patiently(f"no plan answered event {last['id']}; check that `taphole serve` is running"):
            news = await link.poll()
            if news.refusals:
                raise InputError(
                    f"the daemon rejected a simulated event: {news.refusals[0]}",
                    "the daemon needs `--clock events`, and the same plant file and order book as the simulator",
                )
            for plan in self._newer(news.plans):
                self.on_plan(plan)
            assert self.plan
            # Someone else may report on this plant too, and then the last event need not be ours.
            if self.plan.last_event == identity or self.plan.events_seen >= self.events_sent + self._others_events:
                break
        assert self.plan
        self._others_events = self.plan.events_seen - self.events_sent
        return self.plan

    def _newer(self, plans: list[Published]) -> list[Published]:
        newer = []
        for plan in sorted(plans, key=lambda plan: plan.version):
            if self.plan is None or plan.version > self.plan.version:
                self.plan = plan
                newer.append(plan)
        return newer

    def _follow(self, plan: Published) -> None:
        if plan.partial:
            # It may leave out the counts of products that it has no rows for; they are not thereby finished.
            plan.start.remaining = dict(self.foundry.books.remaining) | plan.start.remaining
        self.foundry.follow(plan)

    def _patiently(self, complaint: str) -> Iterator[None]:
        deadline = time.monotonic() + self.patience_seconds
        while time.monotonic() < deadline:
            self.watch()
            yield
        raise UnavailableError(f"after {self.patience_seconds:g} s, {complaint}")

    async def _rest_until(self, moment: float) -> None:
        while (seconds := moment - time.monotonic()) > 0:
            self.watch()
            await asyncio.sleep(min(seconds, NAP_SECONDS))
