"""Reads Kafka from its beginning into a database that has been set back."""

import asyncio
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime

from taphole.kafka.admin import compaction
from taphole.kafka.broker import Broker
from taphole.kafka.mes_consumer import hidden_topics, matching_topics
from taphole.kafka.version_watcher import version_of
from taphole.kafka.whole_topic import UnreadableError, read_topic, successions
from taphole.messages.incoming import Incoming, Outcome
from taphole.messages.outgoing import Succession
from taphole.store.catalogue import Catalogue, PlantRow, plant_rows, wall_time_for
from taphole.store.database import Database
from taphole.store.mes_feeds import mapped_feeds, mapped_topics
from taphole.store.recovery import adopt_plans, not_refused_before
from taphole.usecases.ingest import BEFORE_DELETION
from taphole.usecases.ingest_mes import ingest_any


@dataclass
class CaughtUp:
    outcomes: Counter[str] = field(default_factory=Counter)
    versions: dict[str, int] = field(default_factory=dict)
    """Of the plants whose plan in force came from Kafka."""
    lost_plans: dict[str, int] = field(default_factory=dict)
    unread_topics: dict[str, str] = field(default_factory=dict)
    """An MES's, with the reasons."""
    compacted_topics: list[str] = field(default_factory=list)
    of_deleted: Counter[str] = field(default_factory=Counter)
    """By plant, the messages that were sent before it was deleted."""
    deleted_since: list[str] = field(default_factory=list)
    """Plants that the backup has, and that were deleted after it."""


async def catch_up(database: Database, broker: Broker) -> CaughtUp:
    with database.snapshot() as connection:
        rows = plant_rows(connection)
    found, catalogue = CaughtUp(), Catalogue()

    def store(messages: list[Incoming]) -> list[Outcome]:
        with database.snapshot() as connection:
            fresh = not_refused_before(connection, messages)
        return ingest_any(database, catalogue, fresh, wall_time_for(rows.values(), datetime.now(UTC)))

    async def take(topic: str) -> None:
        async for batch in read_topic(broker, topic):
            outcomes = await asyncio.to_thread(store, batch)
            found.outcomes.update(outcome.outcome for outcome in outcomes)
            found.of_deleted.update(str(each.plant) for each in outcomes if each.reason == BEFORE_DELETION)

    await take(broker.topics.events)
    topics = sorted(await matching_topics(broker, mapped_topics(database)))
    found.unread_topics = await hidden_topics(broker, mapped_feeds(database), topics)
    found.compacted_topics = sorted(name for name, compacted in (await compaction(broker, topics)).items() if compacted)
    for topic in topics:
        try:
            await take(topic)
        except UnreadableError as error:
            found.unread_topics[topic] = error.reason
    history = await _history(broker, rows)
    for name, (version, plan) in (await _newer_plans(broker, rows)).items():
        if not plan:
            found.deleted_since.append(name)
            continue
        with database.transaction() as connection:
            lost = adopt_plans(connection, plan, history[name])
        found.versions[name] = version
        found.lost_plans |= {name: lost} if lost else {}
    return found


async def _history(broker: Broker, rows: dict[str, PlantRow]) -> dict[str, list[Succession]]:
    history = defaultdict(list)
    async for batch in read_topic(broker, broker.topics.history):
        for each in successions(batch):
            if each.plant in rows and each.version > rows[each.plant].plan_version:
                history[each.plant].append(each)
    return history


async def _newer_plans(broker: Broker, rows: dict[str, PlantRow]) -> dict[str, tuple[int, bytes]]:
    """A plant whose last record is a tombstone has an empty plan."""
    highest = {name: row.plan_version for name, row in rows.items()}
    newer: dict[str, tuple[int, bytes]] = {}
    withdrawn: dict[str, bool] = {}
    async for batch in read_topic(broker, broker.topics.plans, tombstones=True):
        for message in batch:
            name, version = (message.key or b"").decode(errors="replace"), version_of(dict(message.headers))
            withdrawn[name] = not message.value
            if version > highest.get(name, version):
                highest[name], newer[name] = version, (version, message.value)
    return newer | {name: (0, b"") for name in rows if withdrawn.get(name)}
