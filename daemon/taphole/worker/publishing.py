"""Carries the outbox to Kafka, and keeps the last record of each compacted key the newest."""

import asyncio
import logging
import time
from functools import partial
from itertools import chain, islice

from taphole.kafka.publisher import Outgoing, Publisher
from taphole.kafka.version_watcher import VERSION, Watcher
from taphole.messages.authorship import proof_headers
from taphole.messages.incoming import FORWARDED
from taphole.moved import logger_name
from taphole.store import outbox
from taphole.store.outbox import Lane, Letter
from taphole.store.plans import send_again
from taphole.store.users import read_signing_key
from taphole.worker.assignments import POLL_SECONDS, Assignments
from taphole.worker.backoff import LONGEST_WAIT_SECONDS, in_thread, rest, with_backoff
from taphole.worker.context import Context

log = logging.getLogger(logger_name(__name__))


class OutboxPublisher:
    def __init__(self, context: Context, assignments: Assignments, watcher: Watcher) -> None:
        self.context, self.assignments, self.watcher = context, assignments, watcher
        self.publisher = Publisher(context.kafka)
        self._checked: set[str] = set()
        self._signing_key = b""
        self._refused: dict[Lane, float] = {}
        """When to try again. Meanwhile the other lanes go on."""

    async def run(self) -> None:
        self._signing_key = await in_thread("read the signing key", self._read_key)
        await self.watcher.watching.wait()
        while True:
            busy = await with_backoff("publish", self._deliver)
            await self._check_last_records()
            if not busy:
                await rest(self.context.letters_written, POLL_SECONDS)

    def _read_key(self) -> bytes:
        with self.context.database.snapshot() as connection:
            return read_signing_key(connection)

    async def _deliver(self) -> bool:
        database, plants = self.context.database, [replanner.row.name for replanner in self.assignments.in_charge()]
        shut = [lane for lane, until in self._refused.items() if time.monotonic() < until]
        shut += [("", "events")] if self.context.copies.must_wait(self.context.backlog.is_there()) else []
        unowned = self.assignments.stream.owns(None)
        letters = await asyncio.to_thread(outbox.waiting, database, plants, unowned=unowned, shut=shut)
        if not letters:
            return False
        # Beforehand, or an old record that lands right behind this one would pass for having come first.
        for letter in letters.values():
            if letter.key and letter.version:
                self.watcher.expect(letter.key, letter.version)
        records = [self._outgoing(letter) for letter in letters.values()]
        answers = iter(await self.publisher.send(chain.from_iterable(records)))
        refusals = [max(filter(None, islice(answers, len(own))), default=None) for own in records]
        self._shut_refused_lanes(list(letters.values()), refusals)
        sent = {id: letters[id] for id, refusal in zip(letters, refusals, strict=True) if refusal is None}
        for letter in sent.values():
            if letter.topic == "plans" and letter.plant and letter.version:
                self.context.metrics.published(letter.plant, letter.version)
        await in_thread("clear the outbox", partial(outbox.remove, database, list(sent)))
        return True

    def _shut_refused_lanes(self, letters: list[Letter], refusals: list[str | None]) -> None:
        refused = {letter.lane: (letter, why) for letter, why in zip(letters, refusals, strict=True) if why}
        for lane in {letter.lane for letter in letters} - refused.keys():
            self._refused.pop(lane, None)
        for lane, (letter, why) in refused.items():
            if lane not in self._refused:
                log.error(
                    "Kafka refuses a message for %s on %s (%s), so it waits in the outbox; "
                    "check the topic's max.message.bytes, and the right to write to it",
                    *(letter.plant or "no plant", getattr(self.context.kafka.topics, letter.topic), why),
                    extra={"plant": letter.plant, "plan_version": letter.version},
                )
            self._refused[lane] = time.monotonic() + LONGEST_WAIT_SECONDS

    def _outgoing(self, letter: Letter) -> list[Outgoing]:
        topic, key = (
            getattr(self.context.kafka.topics, letter.topic),
            None if letter.key is None else letter.key.encode(),
        )
        if letter.topic != "events":
            headers = [(VERSION, b"%d" % letter.version)] if letter.version else []
            return [Outgoing(topic, key, value, headers) for value in letter.records()]
        copies = []
        for value in filter(None, letter.records()):
            self.context.copies.sending(value)
            copies.append(Outgoing(topic, key, value, [(FORWARDED, b"1"), *proof_headers(value, self._signing_key)]))
        return copies

    async def _check_last_records(self) -> None:
        """For plants that have just come here, and those whose records were seen out of order."""
        context, here = self.context, {replanner.row.name for replanner in self.assignments.in_charge()}
        doubtful, self._checked = (here - self._checked) | (here & self.watcher.overtaken), here
        self.watcher.overtaken -= doubtful
        for plant in sorted(doubtful):
            again = partial(send_again, context.database, plant, self.watcher.last_records(plant), context.base_url)
            if count := await in_thread("queue the newest plan", again):
                log.info("Sending %d of %s's newest messages again", count, plant, extra={"plant": plant})
                context.letters_written.set()
