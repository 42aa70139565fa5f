"""Creates the topics, and checks how they are kept."""

import asyncio
import logging
from collections.abc import AsyncIterator, Collection, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code

from taphole.kafka.broker import Broker
from taphole.kafka.diagnosis import start
from taphole.model.errors import UnavailableError
from taphole.moved import logger_name

PARTITIONS = 12
"""The most workers that can share the plants, unless the topic is created beforehand with more."""
TIMEOUT_SECONDS = 15
POLICY = "cleanup.policy"

log = logging.getLogger(logger_name(__name__))


@contextmanager
def translated(broker: Broker) -> Iterator[None]:
    try:
        yield
    except (KafkaError, OSError) as error:
        words = str(error) or ("no answer" if isinstance(error, TimeoutError) else type(error).__name__)
        raise UnavailableError(f"Kafka at {','.join(broker.servers)} is out of reach: {words}") from None


@asynccontextmanager
async def admin_client(broker: Broker) -> AsyncIterator[AIOKafkaAdminClient]:
    client = AIOKafkaAdminClient(**broker.client_options())
    try:
        with translated(broker):
            async with asyncio.timeout(TIMEOUT_SECONDS):
                await start(client, broker)
                yield client
    finally:
        await client.close()


async def create_topics(broker: Broker) -> None:
    """Topics that exist are left as they are."""
    topics, compacted = broker.topics, {POLICY: "compact"}
    wanted = {
        topics.events: (PARTITIONS, {}),
        topics.plans: (1, compacted),
        topics.dispatch: (1, compacted),
        topics.rejected: (1, {}),
        topics.history: (1, {}),
    }
    async with admin_client(broker) as client:
        existing = set(await client.list_topics())
        copies = min(3, len((await client.describe_cluster())["brokers"]))
        missing = [
            NewTopic(name, partitions, copies, topic_configs=settings)
            for name, (partitions, settings) in wanted.items()
            if name not in existing
        ]
        for name, code, *_ in (await client.create_topics(missing)).topic_errors if missing else ():
            if code and for_code(code) is not TopicAlreadyExistsError:
                raise UnavailableError(f"Kafka will not create {name} ({for_code(code).__name__}); create it yourself")
    await _warn_of_policies(broker, existing & wanted.keys())


async def _warn_of_policies(broker: Broker, names: Collection[str]) -> None:
    """A broker that creates a topic for whoever first asks for it gives it the default policy."""
    topics = broker.topics
    for name, compacted in sorted((await compaction(broker, names)).items()):
        wanted = name in (topics.plans, topics.dispatch)
        if wanted and not compacted:
            harm = "is not compacted, so a message that is still in force expires with the topic's retention"
            log.warning("%s %s; set its %s to compact", name, harm, POLICY)
        elif compacted and not wanted:
            harm = "is compacted, so Kafka drops all but the last message of each plant"
            log.warning("%s %s; set its %s to delete", name, harm, POLICY)


async def compaction(broker: Broker, names: Collection[str]) -> dict[str, bool]:
    """Whether each topic is compacted, where Kafka will say: that takes the right to describe its configuration."""
    asked, answers = [ConfigResource(ConfigResourceType.TOPIC, name, {POLICY: None}) for name in names], []
    if asked:
        with suppress(UnavailableError):
            async with admin_client(broker) as client:
                answers = await client.describe_configs(asked)
    return {
        name: "compact" in value
        for answer in answers
        for *_, name, entries in answer.resources
        for key, value, *_ in entries
        if key == POLICY and value
    }
