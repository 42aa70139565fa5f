"""One topic's trouble stops no other, and is told."""

import json
import logging
from asyncio import run

import pytest

from taphole.kafka.admin import create_topics
from taphole.kafka.broker import Broker
from taphole.kafka.mes_consumer import hidden_topics
from taphole.kafka.stopped_partitions import NO_RIGHT
from taphole.kafka.whole_topic import read_topic
from taphole.store.database import Database
from taphole.usecases.catch_up import catch_up
from tests.support import troubled_topics as topics
from tests.support.floor_files import moulded
from tests.support.live import metric, state_after
from tests.support.loading import tiny_loader
from tests.support.rig import Rig

MAPPING = """
[[mes.mapping]]
name = "{name}"
topic = "{topic}"
type = "pieces_moulded"
fields = {{ id = "id", time = "'2027-03-08T07:00'", machine = "'S1'", product = "'bolt'", count = "count" }}
"""


@pytest.fixture
def rig(database_url, kafka, tmp_path):
    if not kafka.apache:
        pytest.skip("needs Apache Kafka")
    with Rig(database_url, kafka.bootstrap, tmp_path) as rig:
        yield rig


@pytest.fixture
def broker(rig):
    return Broker((rig.bootstrap,), rig.topics)


def load_reader_of(rig, names):
    with tiny_loader(rig) as new_plant:
        new_plant("tiny", extra="".join(MAPPING.format(name=name, topic=name) for name in names))
    # Its reports are dated by the plant's calendar, whatever today is.
    rig.sql("UPDATE plants SET clock = 'events'")


def report(broker, topic, count):
    run(topics.send(broker, topic, json.dumps({"id": str(count), "count": count}).encode(), str(count).encode()))


def test_troubled_topics_stop_no_other_in_a_replay_or_a_worker_and_are_named(rig, broker, kafka):
    names = cleaned, denied, hidden, plain = [f"{rig.topics.prefix}.{each}" for each in ("a", "b", "c", "d")]
    load_reader_of(rig, names)
    run(topics.leave_empty_marker(kafka, broker, cleaned))
    for topic, count in zip(names, (1, 2, 4, 8), strict=True):
        report(broker, topic, count)
    run(topics.deny(broker, denied, topics.READ))
    run(topics.deny(broker, hidden, topics.ALL))

    replayed = rig.run("replay", check=False)
    assert (replayed.returncode, "2 accepted" in replayed.stdout) == (1, True), replayed.stderr
    for words in (f"{cleaned} is compacted", f"{denied}: {NO_RIGHT}", f"{hidden}: {NO_RIGHT}"):
        assert words in replayed.stderr

    run(create_topics(broker))
    rig.send(moulded("S1", "bolt", 64))
    own = broker.topics.events, broker.topics.dispatch
    for topic in own:
        run(topics.deny(broker, topic, topics.READ))
    daemon, unread = rig.serve(options=("--method", "classic")), (denied, hidden, *own)
    rig.wait_until(lambda: daemon.get("/readyz")["unread_topics"] == dict.fromkeys(unread, NO_RIGHT))
    report(broker, cleaned, 16)
    report(broker, plain, 32)
    assert state_after(daemon, 4)["remaining"]["bolt"] == 320 - 1 - 8 - 16 - 32
    rig.wait_until(lambda: metric(daemon, "topics_unread") == 4 and metric(daemon, "consumer_lag") >= 2)

    for topic in unread:
        run(topics.allow(broker, topic))
    assert state_after(daemon, 7)["remaining"]["bolt"] == 320 - 127
    rig.wait_until(lambda: metric(daemon, "topics_unread") == 0)
    log = daemon.log.read_text()
    assert (log.count(f"Not reading {hidden}"), f"{cleaned} is compacted" in log) == (1, True)


def test_a_pattern_is_reported_if_closed_but_not_if_it_only_has_no_topic_yet(rig, broker):
    closed, unborn = f"{rig.topics.prefix}.closed.", f"{rig.topics.prefix}.unborn"
    run(topics.deny(broker, closed, topics.ALL, topics.PREFIXED))
    found = rig.wait_until(lambda: run(hidden_topics(broker, [[f"{closed}*"], [unborn]], ())))
    assert found == {f"{closed}*": NO_RIGHT}


def test_a_damaged_batch_stops_its_own_topic_only(rig, broker, kafka):
    names = damaged, plain = [f"{rig.topics.prefix}.{each}" for each in ("a", "b")]
    load_reader_of(rig, names)
    for topic in names:
        report(broker, topic, 3)
    with kafka.segments(damaged)[0].open("r+b") as segment:
        segment.seek(segment.read().index(b"count"))
        segment.write(b"C")
    database = Database(rig.database_url)
    found = run(catch_up(database, broker))
    database.engine.dispose()
    assert (list(found.unread_topics), "Invalid CRC" in found.unread_topics[damaged]) == ([damaged], True)
    assert rig.sql("SELECT source FROM events") == [(plain,)]


def test_a_binary_cloud_event_with_no_data_is_not_a_tombstone(broker):
    async def read():
        return [message async for batch in read_topic(broker, broker.topics.events) for message in batch]

    run(topics.send(broker, broker.topics.events, None))
    run(topics.send(broker, broker.topics.events, None, headers=[("ce_specversion", b"1.0")]))
    assert [message.offset for message in run(read())] == [1]


def test_own_topics_that_were_created_with_the_wrong_policy_get_a_warning(broker, caplog):
    own = broker.topics
    for topic, settings in ((own.plans, None), (own.dispatch, topics.COMPACTED), (own.events, topics.COMPACTED)):
        run(topics.create(broker, topic, settings))
    run(create_topics(broker))
    warnings = [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]
    assert [each.partition(",")[0] for each in warnings] == [
        f"{own.events} is compacted",
        f"{own.plans} is not compacted",
    ]
