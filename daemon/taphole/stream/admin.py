"""Creates the topics."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code

from taphole.model.errors import UnavailableError
from taphole.stream.broker import Broker
from taphole.stream.diagnosis import start

PARTITIONS = 12
"""The most workers that can share the plants, unless the topic is created beforehand with more."""
TIMEOUT_SECONDS = 15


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
    topics, compacted = broker.topics, {"cleanup.policy": "compact"}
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
        if not missing:
            return
        for name, code, *_ in (await client.create_topics(missing)).topic_errors:
            if code and for_code(code) is not TopicAlreadyExistsError:
                raise UnavailableError(f"Kafka will not create {name} ({for_code(code).__name__}); create it yourself")
