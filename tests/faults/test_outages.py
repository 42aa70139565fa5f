"""A worker waits for what is away, says so, and ends when it should."""

import asyncio
import signal

import pytest
from aiokafka import AIOKafkaConsumer
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import InconsistentGroupProtocolError

from taphole.kafka.broker import Broker
from taphole.kafka.event_stream import EventStream
from taphole.monitoring import health
from taphole.store.database import Database
from taphole.worker.context import Context
from tests.faults.snags import CLASSIC, frozen, logged
from tests.support.floor_files import moulded, write_tiny
from tests.support.live import plan_after, published, state_after
from tests.support.rig import PATIENCE_SECONDS, wait_until

SIGTERM_SECONDS = 10


def unready(daemon, words: str) -> None:
    """Wait for /readyz to give this fault. The worker is alive all the while."""

    def says_so():
        reply = daemon.request("/readyz")
        return reply.status == 503 and any(words in fault for fault in reply.json()["faults"])

    wait_until(says_so)
    assert daemon.request("/healthz").status == daemon.request("/metrics").status == 200


def test_it_waits_for_a_database_and_a_broker_that_are_away_at_start_or_later(rig, postgres, kafka, tmp_path):
    rig.load(*write_tiny(tmp_path))
    postgres.stop()
    kafka.kill()
    daemon = rig.serve(options=CLASSIC, wait=False)
    logged(daemon, "Waiting to reach PostgreSQL")
    unready(daemon, "PostgreSQL")
    postgres.start()
    logged(daemon, "Waiting to reach Kafka")
    unready(daemon, "Kafka")
    kafka.start()
    daemon.wait_ready()
    published(rig, 1)

    postgres.crash()
    rig.send(moulded("L1", "wheel", 4))
    unready(daemon, "PostgreSQL")
    logged(daemon, "Waiting to store events")
    assert daemon.request("/api/plants/tiny/state").status == 503
    postgres.start()
    daemon.wait_ready()
    assert state_after(daemon, 1)["remaining"]["wheel"] == 30
    published(rig, 2)


def test_with_a_frozen_broker_it_plans_on_but_takes_no_plant_from_another(rig, kafka, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve(options=CLASSIC)
    published(rig, 1)
    kafka.freeze()
    unready(daemon, "Kafka")
    logged(daemon, "Not ready: Kafka")
    unready(daemon, "consumer group")
    daemon.post("/api/plants/tiny/events", moulded("L1", "wheel", 4))
    plan_after(daemon, 1)

    # To this worker, a frozen broker is no different from one that only the others can reach.
    rig.sql("UPDATE plants SET owner = 'another worker'")
    logged(daemon, "Kafka has not confirmed that tiny belongs to this worker")
    assert rig.sql("SELECT owner FROM plants") == [("another worker",)]
    kafka.thaw()
    daemon.wait_ready()
    published(rig, 2)


def test_sigterm_ends_it_while_the_database_and_the_broker_are_frozen(rig, postgres, kafka, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve(options=CLASSIC)
    published(rig, 1)
    with frozen(postgres):
        rig.send(moulded("L1", "wheel", 4))
        unready(daemon, "does not answer")
        starting = rig.serve(options=CLASSIC, wait=False)
        logged(starting, "Listening on")
        kafka.freeze()
        for each in (daemon, starting):
            # Killed when the time is up, it would give -9.
            assert each.stop(signal.SIGTERM, SIGTERM_SECONDS) == 0


def test_a_consumer_that_stops_for_good_ends_the_process(apache, rig):
    daemon = rig.serve(options=CLASSIC)

    async def usurp_the_group():
        """The broker then refuses the worker's protocol, and aiokafka gives up without raising anywhere."""
        options = {"group_id": rig.topics.group, "partition_assignment_strategy": [RangePartitionAssignor]}
        while True:
            stranger = AIOKafkaConsumer(rig.topics.events, bootstrap_servers=rig.bootstrap, **options)
            try:
                await stranger.start()
            except InconsistentGroupProtocolError:
                await asyncio.sleep(0.5)
            else:
                daemon.resume()
                return await asyncio.to_thread(daemon.process.wait, PATIENCE_SECONDS)
            finally:
                await stranger.stop()

    daemon.pause()
    assert asyncio.run(asyncio.wait_for(usurp_the_group(), 2 * PATIENCE_SECONDS)) == 1
    assert "the Kafka consumer has stopped" in daemon.log.read_text()


def test_the_watchdog_ends_a_worker_whose_consumer_stands_still_though_the_broker_answers(rig, monkeypatch):
    monkeypatch.setattr(health, "STUCK_AFTER_PROBES", 2)
    broker = Broker((rig.bootstrap,), rig.topics)
    context = Context(Database(rig.database_url), broker, "events", "classic", "")

    async def watch_a_stream_that_never_runs():
        stream = EventStream(broker, [rig.topics.events])
        try:
            await asyncio.wait_for(health.Health(context).watch(stream), PATIENCE_SECONDS)
        finally:
            await stream.leave()

    with pytest.raises(RuntimeError, match="reads nothing"):
        asyncio.run(watch_a_stream_that_never_runs())
    context.database.engine.dispose()
