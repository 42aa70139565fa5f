"""The documents in docs/schemas say what the code does."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft7Validator, Draft202012Validator
from openapi_spec_validator import validate

from taphole.cli.schemas import schemas
from taphole.messages.admission import RejectedError, to_event
from taphole.model.topics import Topics
from taphole.web.server import make_app
from tests.support.floor_files import ORDERS, event, moulded
from tests.support.live import plan_after
from tests.support.plants import tiny_plant
from tests.support.rig import wait_until
from tests.support.suppositions import EVERY_TYPE

FOLDER = Path(__file__).parents[2] / "docs" / "schemas"
DOCUMENTS = {path.name: json.loads(path.read_text()) for path in FOLDER.iterdir()}
OPENAPI, ASYNCAPI = DOCUMENTS["openapi.json"], DOCUMENTS["asyncapi.json"]
EVENT = Draft202012Validator(DOCUMENTS["event.schema.json"])
EVENTS = [event("", "07:00") | each for each in EVERY_TYPE]
PLANT = tiny_plant()
SPELLINGS = [
    *(None, "", 0, 42, 7.0, 2.5, "7", " 7 ", "+7", "7.0", "1_000", "1e3", ".5", "mould", " a b ", f" {'é' * 200} "),
    *("2027-03-08T07:00", "2027-03-08 07:00:00.123", "2027-03-08t07:00z", "2027-03-08T07:00:00+0100"),
    *("2027-03-09", "2027-03-09T00:00:00"),
]


def test_the_committed_documents_are_what_the_command_writes(tmp_path):
    CliRunner().invoke(schemas, [str(tmp_path / "new")], catch_exceptions=False)
    written = {path.name: json.loads(path.read_text()) for path in (tmp_path / "new").iterdir()}
    stale = [name for name in written | DOCUMENTS if written.get(name) != DOCUMENTS.get(name)]
    assert not stale, "run `taphole schemas docs/schemas`"


def test_the_documents_are_valid():
    validate(OPENAPI)
    for name in ("event", "plan", "dispatch", "rejection", "history"):
        Draft202012Validator.check_schema(DOCUMENTS[f"{name}.schema.json"])


def test_every_route_and_topic_is_documented():
    found = {(route.method.lower(), route.resource.canonical) for route in make_app(None).router.routes()}
    served = {(method, path) for method, path in found if method != "head" and not path.startswith("/static")}
    documented = {(method, path) for path, methods in OPENAPI["paths"].items() for method in methods}
    assert served == documented, "add it to web/route_table.py"
    assert {channel["address"] for channel in ASYNCAPI["channels"].values()} == Topics().names


def is_read(fields) -> bool:
    try:
        return bool(to_event(fields, PLANT))
    except RejectedError:
        return False


@pytest.mark.parametrize("sample", EVENTS, ids=lambda sample: sample["type"])
def test_the_event_schema_accepts_each_spelling_that_the_reader_does(sample):
    kind = next(k for k in EVENT.schema["$defs"].values() if k["properties"]["type"]["const"] == sample["type"])
    variants = [sample | {field: value} for field in (*kind["properties"], "unknown") for value in SPELLINGS]
    assert [each for each in (sample, *variants) if is_read(each) and not EVENT.is_valid(each)] == []
    lacking = [{key: value for key, value in sample.items() if key != field} for field in sample]
    assert [EVENT.is_valid(each) for each in lacking] == [is_read(each) for each in lacking]


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sampled_from(["count", "machine"]), st.text("0123456789+-_.eE a\u00a0", max_size=6) | st.text(max_size=4))
def test_the_event_schema_accepts_any_text_that_the_reader_does(field, value):
    for sample in (moulded("L1", "wheel", 1) | {field: value}, event("iron_tapped", "07:00", kg=value)):
        assert EVENT.is_valid(sample) or not is_read(sample)


@pytest.mark.parametrize(
    "wrong",
    [{"count": -1}, {"count": 1.5}, {"count": True}, {"count": "many"}, {"time": "today"}, {"id": " "}, {"type": "x"}],
)
def test_the_event_schema_refuses_plain_mistakes(wrong):
    assert not EVENT.is_valid(moulded("L1", "wheel", 1) | wrong)


def test_real_requests_and_answers_fit_the_openapi_document(daemon, new_plant):
    plant = new_plant()
    plan_after(daemon, plant=plant)
    assert daemon.get("/openapi.json") == OPENAPI
    unaddressed = {key: value for key, value in moulded("L1", "wheel", 1).items() if key != "plant"}
    calls = [(path, None, 200) for path, methods in OPENAPI["paths"].items() if gives_json(methods.get("get"))]
    calls += [
        ("/sign-in", {"token": "any"}, 200),
        ("/sign-out", b"", 200),
        ("/api/plants/{name}/what-if", EVERY_TYPE, 200),
        ("/api/plants/{name}/what-if", {"type": "machine_up", "machine": "L9"}, 422),
        ("/api/plants/{name}/events", unaddressed, 200),
        ("/api/plants/{name}/events", [moulded("L9", "wheel", 1, plant=plant)], 422),
        ("/api/plants/{name}/events", b"{", 400),
        ("/api/plants/{name}/orders", ORDERS.replace("bolt", "nut").replace("34", "35").encode(), 200),
        ("/api/plants/{name}/orders", b"product", 422),
    ]
    for path, body, status in calls:
        operation = OPENAPI["paths"][path]["get" if body is None else "post"]
        reply = daemon.request(path.format(name=plant), body)
        assert reply.status == status, (path, reply.text)
        fit(reply.json(), operation["responses"][str(status)])
        if isinstance(body, dict | list):
            fit(body, operation["requestBody"])


def gives_json(operation) -> bool:
    return bool(operation) and "application/json" in operation["responses"]["200"]["content"]


def fit(value, part) -> None:
    schema = part["content"]["application/json"]["schema"]
    Draft202012Validator(schema | {"components": OPENAPI["components"]}).validate(value)


def test_real_messages_fit_their_schemas_and_the_asyncapi_document(shared_rig, daemon, new_plant):
    plant = new_plant()
    plan_after(daemon, plant=plant)
    events = [each | {"plant": plant} for each in EVENTS]
    daemon.request(f"/api/plants/{plant}/events", [*events, moulded("L9", "wheel", 1, plant=plant)])
    plan_after(daemon, len(events), plant)
    wait_until(lambda: shared_rig.sql("SELECT count(*) FROM outbox") == [(0,)])
    names = {"events": "event", "plans": "plan", "dispatch": "dispatch", "rejected": "rejection", "history": "history"}
    for topic, channel in ASYNCAPI["channels"].items():
        schema = DOCUMENTS[f"{names[topic]}.schema.json"]
        payload = next(iter(channel["messages"].values()))["payload"] | {"components": ASYNCAPI["components"]}
        # Other tests share the topics, and a rejection that names no plant has no key.
        messages = [each.json() for each in shared_rig.read(topic) if (each.key or b"").decode().split("/")[0] == plant]
        assert messages, topic
        for message in messages:
            Draft202012Validator(schema | {"unevaluatedProperties": False}).validate(message)
            Draft7Validator(payload).validate(message)
