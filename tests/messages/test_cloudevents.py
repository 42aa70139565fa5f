"""The official SDK is the producer."""

import base64
import json

import pytest
from cloudevents.core.bindings import http, kafka
from cloudevents.core.v1.event import CloudEvent

from taphole.messages.admission import RejectedError, to_event
from taphole.messages.incoming import Incoming, read_fields
from tests.support.floors import at
from tests.support.plants import tiny_plant

DATA = {"plant": "tiny", "machine": "L1", "product": "wheel", "count": 3}
ENVELOPE = {"specversion": "1.0", "id": "öntés 100%25", "source": "/mes/hall 1", "type": "com.example.pieces_moulded"}
ENCODINGS = [kafka.to_binary_event, kafka.to_structured_event, http.to_binary_event, http.to_structured_event]


def read(value, headers=(), sent_at="12:00"):
    raw = value if isinstance(value, bytes) else json.dumps(value).encode()
    return to_event(read_fields(Incoming(raw, "events", 0, 0, None, tuple(headers), at(sent_at))), tiny_plant())


def through(encode, attributes, data):
    message = encode(CloudEvent(ENVELOPE | attributes, data))
    headers = [(name, value if isinstance(value, bytes) else value.encode()) for name, value in message.headers.items()]
    return read(getattr(message, "value", None) or message.body, headers)


@pytest.mark.parametrize("encode", ENCODINGS)
def test_every_mode_gives_the_native_event(encode):
    native = DATA | {
        "id": ENVELOPE["id"],
        "source": "/mes/hall 1",
        "type": "pieces_moulded",
        "time": "2027-03-08T07:00",
    }
    assert through(encode, {"time": at("07:00")}, DATA) == read(native)
    assert through(encode, {}, DATA | {"time": "2027-03-08T07:00"}) == read(native)


@pytest.mark.parametrize("kind", ["pieces_moulded", "a.b.c.pieces_moulded", "com.example.pieces_moulded.v2"])
def test_the_type_may_have_any_prefix(kind):
    assert through(kafka.to_binary_event, {"type": kind}, DATA).type == "pieces_moulded"


def test_without_a_time_it_is_dated_by_the_record_and_still_the_same_when_sent_again():
    headers = [("Content-Type", b"Application/CloudEvents+JSON; charset=utf-8")]
    first, again = (read(ENVELOPE | {"data": DATA}, headers, time) for time in ("08:00", "09:00"))
    assert (first.time, first.digest()) == (at("08:00"), again.digest())
    assert read(ENVELOPE | {"data": DATA | {"count": 4}}, headers).digest() != first.digest()


@pytest.mark.parametrize(
    "data", [{"data_base64": base64.b64encode(json.dumps(DATA).encode()).decode()}, {"data": json.dumps(DATA)}]
)
def test_packed_data_is_read_even_without_the_header(data):
    assert read(ENVELOPE | data).count == 3


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"source": None}, "has no source"),
        ({"specversion": ["2"]}, "send CloudEvents 1.0"),
        ({"type": "com.example.pieces_molded"}, "Did you mean 'pieces_moulded'"),
        ({"data": [DATA]}, "should be a JSON object"),
        ({"data": None, "data_base64": "é"}, "should be base64"),
    ],
)
def test_a_faulty_envelope_is_rejected(changes, reason):
    with pytest.raises(RejectedError, match=reason):
        read(ENVELOPE | {"data": DATA} | changes)


def binary(id, prefix="ce-"):
    attributes = {"specversion": b"1.0", "id": id, "source": b"mes", "type": b"pieces_moulded"}
    return [(prefix + name, value) for name, value in attributes.items()]


@pytest.mark.parametrize(("prefix", "id"), [("ce-", b"%C4-1"), ("ce-", b"%C0%A0"), ("ce-", b"\xd6"), ("ce_", b"\xd6")])
def test_a_header_that_is_not_utf_8_is_rejected(prefix, id):
    with pytest.raises(RejectedError, match=f"the header '{prefix}id' is .*, which is not UTF-8"):
        read(DATA, binary(id, prefix))


@pytest.mark.parametrize(
    ("prefix", "sent", "id"),
    [
        ("ce-", b'"a b"', "a b"),
        ("ce-", rb'"a\"b\\c"', 'a"b\\c'),
        ("ce-", b'"%C3%84%2525"', "Ä%25"),
        ("ce-", b"%22a%22", '"a"'),
        ("ce_", b'"a%20b"', '"a%20b"'),
    ],
)
def test_only_over_http_is_a_header_unquoted_and_then_decoded_once(prefix, sent, id):
    assert read(DATA, binary(sent, prefix)).id == id
