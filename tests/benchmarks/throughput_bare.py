"""The yardstick for `throughput`: a Faust agent that parses each event and inserts it, in batches, and no more."""

import asyncio
import json
import sys
import time

import faust
import psycopg

from taphole.kafka.event_stream import BATCH

FILL_SECONDS = 0.25
TABLE = """
    CREATE TABLE bare_events (
        plant text, id text, source text, body json NOT NULL, received_at timestamptz NOT NULL DEFAULT now(),
        PRIMARY KEY (plant, id, source)
    )
"""
COPY = "COPY bare_events (plant, id, source, body) FROM STDIN"


def insert(connection: psycopg.Connection, values: list[bytes]) -> None:
    with connection.transaction(), connection.cursor() as cursor, cursor.copy(COPY) as copy:
        for value in values:
            event = json.loads(value)
            copy.write_row((event["plant"], event["id"], event["source"], value.decode()))


async def serve(database_url: str, bootstrap: str, topic: str) -> None:
    app = faust.App(
        f"{topic}-bare",
        broker=f"kafka://{bootstrap}",
        key_serializer="raw",
        value_serializer="raw",
        broker_max_poll_records=BATCH,
        stream_buffer_maxsize=16 * BATCH,
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
        loop=asyncio.get_running_loop(),
    )
    # Faster than Faust's own `take`, which stops reading while a batch is written.
    waiting: asyncio.Queue[bytes] = asyncio.Queue(2 * BATCH)

    @app.agent(app.topic(topic))
    async def read(stream: faust.StreamT[bytes]) -> None:
        async for value in stream:
            await waiting.put(value)

    with psycopg.connect(database_url, autocommit=True) as connection:
        await app.start()
        while True:
            values = [await waiting.get()]
            # Faust hands over one event for each turn of the loop, so without a wait the batches would be tiny.
            deadline = time.monotonic() + FILL_SECONDS
            while waiting.qsize() < BATCH - 1 and time.monotonic() < deadline:
                await asyncio.sleep(0.005)
            values += [waiting.get_nowait() for _ in range(min(BATCH - 1, waiting.qsize()))]
            await asyncio.to_thread(insert, connection, values)


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
