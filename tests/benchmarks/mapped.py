"""Native events against an MES's own messages, in one run: `python -m tests.benchmarks.mapped`.

Each is the same backlog of counts, drained from Kafka into an empty database by one worker that replans meanwhile.
"""

import asyncio
import json
import logging
import tempfile
import time
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import click
from aiokafka import AIOKafkaProducer

from taphole.kafka.admin import create_topics
from taphole.kafka.broker import Broker
from taphole.model.plant import Plant
from taphole.simulator.reports import Report
from taphole.store.database import Database
from taphole.usecases.load import load
from tests.benchmarks import plants_rig, throughput
from tests.benchmarks.mapped_messages import SHAPES, Record, records, section
from tests.faults.clients import committed_offsets
from tests.support.plants import load_case
from tests.support.rig import Rig, wait_until
from tests.support.services import Kafka, Postgres

LEAST_SHARE = 0.5


def counts_of(events: list[Report]) -> list[Report]:
    """Mould by mould, each with a time of its own within its hour."""
    counts, seen = [], Counter()
    for event in events:
        if event["type"] == "pieces_moulded" and event["count"]:
            hour = datetime.fromisoformat(event["hour_start"])
            seen[place := (event["plant"], event["machine"], hour)] += 1
            own = {name: event[name] for name in ("id", "plant", "type", "machine", "product", "count")}
            counts.append(own | {"time": (hour + timedelta(seconds=seen[place])).isoformat()})
    return counts


def load_plants(rig: Rig, shape: str, count: int) -> None:
    plant, book = load_case(plants_rig.CASE)
    database = Database(rig.database_url)
    for number in range(count):
        settings = plant.model_dump() | {"name": f"plant-{number}"}
        if shape != "native":
            settings["mes"] = section(shape, Plant.model_validate(settings), rig.topics.prefix)
        with database.transaction() as connection:
            load(connection, Plant.model_validate(settings), book, "replace", datetime.now(UTC))
    database.engine.dispose()


async def send(rig: Rig, backlog: list[Record]) -> None:
    await create_topics(Broker((rig.bootstrap,), rig.topics))
    async with AIOKafkaProducer(bootstrap_servers=rig.bootstrap, acks="all") as producer:
        await asyncio.gather(*[await producer.send(topic, value, key.encode()) for topic, key, value in backlog])


class Result(NamedTuple):
    drained: throughput.Drained
    lasting_rate: float
    """Until the events' copies have been published and read back too."""
    quantities: list[tuple]


def drained(rig: Rig, shape: str, plants: int, counts: list[Report]) -> Result:
    rig.run("migrate")
    load_plants(rig, shape, plants)
    if shape == "native":
        backlog = [Record(rig.topics.events, each["plant"], json.dumps(each).encode()) for each in counts]
    else:
        backlog = list(records(shape, counts, rig.topics.prefix))
    asyncio.run(send(rig, backlog))
    result = throughput.drain(rig, rig.serve(wait=False), "events", len(counts))
    wait_until(lambda: time.sleep(0.3) or sum(asyncio.run(committed_offsets(rig)).values()) >= len(counts))
    ((seconds,),) = rig.sql("SELECT extract(epoch FROM now() - min(received_at)) FROM events")
    quantities = rig.sql("SELECT plant, product, moulded FROM quantities ORDER BY 1, 2")
    return Result(result, len(counts) / float(seconds), quantities)


@click.command()
@click.option("--plants", default=3, type=click.IntRange(min=1), show_default=True, help="About 25,000 events each.")
@click.option("--shape", "shapes", multiple=True, default=SHAPES, type=click.Choice(SHAPES), show_default=True)
def main(plants: int, shapes: tuple[str, ...]) -> None:
    """Exits 1 if a target is missed."""
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # The sender would log each topic that it makes.
    with plants_rig.real_rig() as rig:
        counts = counts_of(throughput.backlog(rig, plants_rig.load_foundries(rig, plants)))
    results = {}
    with Postgres(fsync=True) as postgres, Kafka() as kafka, tempfile.TemporaryDirectory() as folder:
        # The first run also warms the broker, so the better of two native runs is the yardstick.
        for shape in ("native", *shapes, "native"):
            with Rig(postgres.create_database(), kafka.bootstrap, Path(folder)) as rig:
                result = drained(rig, shape, plants, counts)
            rate, batch, cpu_us = result.drained
            click.echo(f"{shape:<8}{rate:8,.0f} a second, in batches of {batch:,.0f}, at {cpu_us:.0f} µs of CPU each")
            click.echo(f"{'':<8}{result.lasting_rate:8,.0f} a second until the events topic has been read to its end")
            results[shape] = max(result, results.get(shape, result))
    click.echo(f"{len(counts):,} counts for {plants} month-sized plants")
    native, _, quantities = results["native"]
    shares = {shape: results[shape].drained.rate / native.rate for shape in shapes}
    plants_rig.conclude(
        {
            f"{shape}: at least half the native rate ({share:.2f})": share >= LEAST_SHARE
            for shape, share in shares.items()
        }
        | {"all leave the same quantities": all(each.quantities == quantities for each in results.values())}
    )


if __name__ == "__main__":
    main()
