"""Whatever reaches the events topic or the events route, the stream carries on."""

import asyncio
import json

from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from prometheus_client.parser import text_string_to_metric_families

from taphole.model import limits
from tests.support.floor_files import event, moulded, write_tiny
from tests.support.live import metric, plan_after, state_after

CODECS = ("gzip", "snappy", "lz4", "zstd")
EVENTS = "/api/plants/tiny/events"


def wheel(**changes) -> dict:
    return moulded("L1", "wheel", 1) | changes


def spliced(field: str, text: bytes) -> bytes:
    """A report with `text`, which Python would not write, as one field's value."""
    return json.dumps(wheel(**{field: "HERE"})).encode().replace(b'"HERE"', text)


def refusable() -> list:
    numbers = [b"NaN", b"Infinity", b"1e999", b"9" * 30, b"9" * 5000, b"null", b"%d" % (limits.COUNT + 1)]
    texts = [rb'"a\u0000b"', b'"a\0b"', rb'"\ud800"', b'"\xed\xa0\x80"', b'"\xff"', b"null", b'"%s"' % (b"x" * 201)]
    return [
        *(b"", b"\0", b"null", b"[" * 60_000, b"x" * 900_000, json.dumps(wheel()).encode("utf-16")),
        *(spliced("count", number) for number in numbers),
        *(spliced(field, text) for field in ("id", "plant", "type", "time", "machine", "product") for text in texts),
        spliced("note", b"[" * limits.EVENT_DEPTH + b"]" * limits.EVENT_DEPTH),
        wheel(note="x" * limits.EVENT_BYTES),
        wheel(time="0001-01-01T00:00:00+23:59"),
        wheel(time="1970-01-01T00:00:00+01:00"),
        event("machine_down", "07:00", machine="L1", reason="a\0b"),
        *(wheel(**{field: f"\u202e{n}\U0001f525"}) for field in ("plant", "type", "machine") for n in range(20)),
    ]


def acceptable() -> list:
    return [
        wheel(id="\u202e\U0001f525e\u0301'\"\\%s"),
        wheel(**{"note": "a\0b", "\0": None, "k" * 30_000: 1}),
        wheel(source=None, hour_start=None),
        spliced("note", b"1e999"),
        spliced("note", b"9" * 400),
        spliced("note", b"[" * (limits.EVENT_DEPTH - 1) + b"]" * (limits.EVENT_DEPTH - 1)),
    ]


class Latin1(str):
    """A header name as a C producer may send it."""

    def encode(self, *_):
        return super().encode("latin-1")


async def send_in_odd_envelopes(rig) -> int:
    """Each envelope carries one good report and one bad message. Gives their number."""
    envelopes = [
        {"key": b"\xff\0" * 200_000},
        {"key": b""},
        {"headers": [("", b""), ("\0", b"\0\xff"), ("twice", None), ("twice", b"x" * 200_000)]},
        {"headers": [(Latin1("m\xfcszak"), b"1")]},
        {"timestamp": 1},
    ]
    async with AIOKafkaProducer(bootstrap_servers=rig.bootstrap, acks="all") as producer:
        for envelope in envelopes:
            batch = producer.create_batch()
            # The compiled builder writes only UTF-8 names.
            batch._builder = _DefaultRecordBatchBuilderPy(2, 0, 0, -1, -1, -1, 1_000_000)
            for value in (json.dumps(wheel()).encode(), b"{"):
                assert batch.append(**{"timestamp": None, "key": None, "value": value} | envelope)
            await (await producer.send_batch(batch, rig.topics.events, partition=0))
    for codec in CODECS:
        async with AIOKafkaProducer(bootstrap_servers=rig.bootstrap, acks="all", compression_type=codec) as producer:
            for value in (json.dumps(wheel(note="x" * 999)).encode(), b"{" * 999):
                await producer.send_and_wait(rig.topics.events, value, partition=0)
    return len(envelopes) + len(CODECS)


def series(daemon) -> set:
    families = text_string_to_metric_families(daemon.request("/metrics").text)
    return {label for family in families for sample in family.samples for label in sample.labels.items()}


def test_no_message_stops_the_stream_or_adds_a_metric_label(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve()
    rig.send(wheel())
    plan_after(daemon, 1)
    rig.wait_until(lambda: metric(daemon, "machine_up"))
    labels = series(daemon)
    bad, good = refusable(), acceptable()
    envelopes = asyncio.run(send_in_odd_envelopes(rig))
    rig.send([*bad, None, *good, wheel()], key=b"tiny")
    accepted, rejected = 2 + len(good) + envelopes, len(bad) + envelopes
    assert state_after(daemon, accepted)["remaining"]["wheel"] == 34 - accepted
    assert plan_after(daemon, accepted)["start"]["remaining"]["wheel"] <= 34 - accepted
    rig.wait_until(lambda: len(rig.read("rejected")) >= rejected)
    assert rig.sql("SELECT count(*) FROM rejected") == [(rejected,)]
    assert series(daemon) == labels

    assert {daemon.request(EVENTS, body).status for body in refusable()} == {400, 422}
    assert daemon.post(EVENTS, acceptable()[1:3])["accepted"] == 2
    assert series(daemon) == labels
    assert daemon.ready() and "Traceback" not in daemon.log.read_text()


def test_a_request_past_a_limit_is_refused_whole_and_says_which(rig, tmp_path):
    rig.load(*write_tiny(tmp_path))
    daemon = rig.serve(wait=False)
    rig.wait_until(lambda: "Listening" in daemon.log.read_text())
    one = wheel()
    for body, status, words in [
        (json.dumps(one).encode().ljust(limits.BODY_BYTES + 1), 413, "limit of 16,777,216 bytes"),
        ([one] * (limits.EVENTS_POSTED + 1), 400, "limit of 10,000"),
        (b"[" * 100 + b"]" * 100, 400, "nested deeper"),
        (b"[" * 1_000_000, 400, "not JSON"),
    ]:
        reply = daemon.request(EVENTS, body)
        assert (reply.status, words in reply.json()["error"]) == (status, True)
    assert daemon.request(EVENTS, b"not gzip", {"Content-Encoding": "gzip"}).status == 400
    for path in ("%00/state", "%ff/state", "%ed%a0%80/plan", "x" * 5000 + "/plan"):
        assert daemon.request(f"/api/plants/{path}").status == 404
    assert daemon.request("/api/plants/tiny/plan?version=" + "9" * 18).status == 404
    assert daemon.get("/api/plants/tiny/state")["events"] == 0
    answer = daemon.post(EVENTS, [one] * limits.EVENTS_POSTED)
    assert (answer["accepted"], answer["duplicate"]) == (1, limits.EVENTS_POSTED - 1)
