"""Furnaces, grades and castings in other systems' messages."""

import itertools
import tomllib

import pytest
from cloudevents.core.bindings import kafka
from cloudevents.core.v1.event import CloudEvent
from pydantic import ValidationError

from taphole.mes.samples import read_samples
from taphole.messages.incoming import Incoming
from taphole.model.mes import Mapping
from taphole.usecases.ingest_mes import ingest_any
from tests.support import modern_works as works
from tests.support.floors import at
from tests.support.mes import millis, product_add, record
from tests.support.plants import book_of

MES = """
[umh]
root = "acme"
machines = { "melting.left" = "F1" }
heats = { tag = "tap.weight", unit = "t", grade = "alloy" }
counts = "castings"

[[mapping]]
name = "charges"
topic = "charges"
type = "heat_started"
fields = { furnace = "oven", grade = "alloy", kg = "tons", time = "ts" }
units = { kg = "t" }
machines = { "Ofen 1" = "F1" }
grades = { "5.1301" = "grey" }

[[mapping]]
name = "scales"
topic = "scales"
type = "iron_tapped"
fields = { furnace = "_key", kg = "total", time = "ts" }
counter = {}

[[mapping]]
name = "plc"
topic = "plc"
type = "pieces_moulded"
fields = { machine = "_key", product = "'clip'", castings = "total", time = "ts" }
counter = {}
"""
PLANT = works.plant(name="tiny", mes=tomllib.loads(MES))
BOOK = works.BOOK | book_of(works.product("clip", "belt", "grey", 10, 1, cavities=4))


def sampled(message, *fields):
    (sample,) = read_samples(PLANT, BOOK, [message])
    return sample.remarks or [tuple(getattr(event, field) for field in ("type", *fields)) for event in sample.events]


def umh(path, value):
    return record("umh.messages", value, f"umh.v1.acme.{path}")


def total(topic, key, time, amount):
    return record(topic, {"total": amount, "ts": millis(time)}, key)


def test_a_mapping_translates_the_names_of_furnaces_and_grades():
    message = record("charges", {"oven": "Ofen 1", "alloy": "5.1301", "tons": 0.8, "ts": millis("07:00")})
    assert sampled(message, "furnace", "grade", "kg") == [("heat_started", "F1", "grey", 800)]


def test_a_heat_whose_furnace_is_not_found_is_refused():
    (remark,) = sampled(total("scales", None, "07:00", 5))
    assert "'_key' finds no furnace in this message" in remark


@pytest.mark.parametrize(
    ("fields", "words"),
    [({}, "add count to its fields"), ({"count": "a", "castings": "b"}, "both count and castings; keep one")],
)
def test_a_mapping_counts_either_moulds_or_castings(fields, words):
    with pytest.raises(ValidationError, match=words):
        Mapping(name="m", topic="t", type="pieces_scrapped", fields={"product": "p"} | fields)


def test_umh_tells_of_a_furnace_s_heats_and_stops_and_of_castings():
    tap = {"timestamp_ms": millis("07:00"), "tap": {"weight": 0.75, "alloy": "SG"}}
    assert sampled(umh("melting.left._historian", tap), "furnace", "grade", "kg") == [("iron_tapped", "F1", "SG", 750)]
    stop = {"state": 180_000, "start_time_unix_ms": millis("07:10")}
    assert sampled(umh("melting.F2._analytics.state.add", stop), "machine") == [("machine_down", "F2")]
    made = product_add("08:00", "clip", 40, bad_quantity=4)
    counts = sampled(umh("A1._analytics.product.add", made), "count", "castings")
    assert counts == [("pieces_moulded", None, 40), ("pieces_scrapped", None, 4)]
    (remark,) = sampled(umh("F2._analytics.product.add", made))
    assert "'F2' is a furnace" in remark


def test_a_cloud_event_carries_a_heat():
    envelope = {"specversion": "1.0", "id": "1", "source": "/melt", "type": "com.example.heat_started"}
    sent = kafka.to_binary_event(CloudEvent(envelope, {"plant": "tiny", "furnace": "F1", "grade": "SG", "kg": 600}))
    message = Incoming(sent.value, "events", 0, 0, None, tuple(sent.headers.items()), at("07:00"))
    assert sampled(message, "furnace", "grade", "kg") == [("heat_started", "F1", "SG", 600)]


def test_each_furnace_has_a_counter_of_its_own_and_one_that_stands_still_is_no_heat(store):
    store.load(BOOK, PLANT)
    first = [total("scales", "F1", *each) for each in (("06:00", 9000), ("07:50", 9800), ("07:00", 9800))]
    second = [total("scales", "F2", *each) for each in (("06:00", 100), ("07:30", 700), ("06:30", 100))]
    for message in itertools.chain(*zip(first, second, strict=True)):
        assert ingest_any(store.database, store.context.catalogue, [message], None)[0].outcome == "accepted"
    standing = """
        SELECT machine, amount, time FROM events e WHERE type = 'iron_tapped'
        AND NOT EXISTS (SELECT FROM events v WHERE v.type = 'event_voided' AND (v.detail, v.source) = (e.id, e.source))
    """
    assert sorted(store.sql(standing)) == [("F1", 800, at("07:00")), ("F2", 600, at("07:30"))]


def test_a_running_total_of_castings_becomes_moulds_without_drift(store):
    store.load(BOOK, PLANT)
    readings = [total("plc", "A1", f"06:{10 + n}", 500 + 5 * n) for n in (0, 1, 2, 4, 3)]
    for message in readings:
        ingest_any(store.database, store.context.catalogue, [message], None)
    assert store.remaining("clip") == (100 - 20) // 4
