"""From any way in, into the database."""

import asyncio
import logging
from collections import Counter
from collections.abc import Sequence
from functools import partial

from taphole.kafka.event_stream import EventStream
from taphole.messages.incoming import FORWARDED, Incoming, Outcome
from taphole.usecases.ingest import BEFORE_DELETION
from taphole.usecases.ingest_mes import ingest_any
from taphole.worker.backoff import with_backoff
from taphole.worker.context import Context

log = logging.getLogger(__name__)


async def take_in(context: Context, messages: Sequence[Incoming], way: str = "kafka") -> list[Outcome]:
    with context.backlog.storing(len(messages)):
        now = context.wall_time()
        outcomes = await asyncio.to_thread(ingest_any, context.database, context.catalogue, messages, now)
    counts = Counter(
        (outcome.type, outcome.outcome)
        for message, outcome in zip(messages, outcomes, strict=True)
        if not (outcome.outcome == "duplicate" and message.header(FORWARDED))
    )
    for (kind, outcome), count in counts.items():
        context.metrics.events.labels(kind, outcome).inc(count)
        context.metrics.way_events.labels(way, outcome).inc(count)
    if refused := [outcome for outcome in outcomes if outcome.outcome == "rejected"]:
        log.warning(
            "Rejected %d, the first because: %s", len(refused), refused[0].reason, extra={"plant": refused[0].plant}
        )
    for plant, count in Counter(each.plant for each in outcomes if each.reason == BEFORE_DELETION).items():
        log.warning("Ignored %d messages that were sent before %s was deleted", count, plant, extra={"plant": plant})
    context.events_stored.set()
    if refused or way != "kafka":
        context.letters_written.set()
    return outcomes


async def run_intake(context: Context, stream: EventStream) -> None:
    while True:
        async with stream.batch() as messages:
            if news := [message for message in messages if not context.copies.is_own(message)]:
                await with_backoff("store events", partial(take_in, context, news))
