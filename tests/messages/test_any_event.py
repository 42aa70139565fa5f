"""The reader only ever accepts or rejects, and what it accepts can be stored and planned."""

import json

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from taphole.floor.from_log import replay
from taphole.messages.admission import RejectedError, admit, latest_allowed, plant_name, to_event
from taphole.messages.incoming import Incoming, read_fields
from taphole.model import limits
from taphole.model.events import EVENT, EVENT_TYPES
from taphole.solve.compose import make_plan
from tests.support.floors import at, fields
from tests.support.plants import tiny_book, tiny_plant

PLANT, BOOK, NOW = tiny_plant(), tiny_book(), at("09:30")
NEW = {"product": "cog", "quantity": 50, "iron_kg": 5, "moulding_min": 2, "changeover_min": 10}
VALID = [
    fields("iron_tapped", "08:02", kg=900, hour_start="07:00"),
    fields("pieces_moulded", "08:02", machine="L1", product="wheel", count=3, hour_start="07:00"),
    fields("pieces_moulded", "08:02", machine="S1", product="bolt", count=30),
    fields("pieces_poured", "08:02", product="wheel", count=1, hour_start="07:00"),
    fields("pieces_scrapped", "08:02", product="wheel", count=1, stage="mould"),
    fields("pieces_scrapped", "08:02", product="bolt", count=1),
    fields("machine_down", "08:02", machine="S1", from_="09:00", until="11:00", reason="belt"),
    fields("machine_up", "08:02", machine="S1"),
    fields("pattern_mounted", "08:02", machine="S1", product="bolt"),
    fields("melt_rate", "08:02", kg_per_hour=500, until="11:00"),
    fields("order_changed", "08:02", product="wheel", quantity=40, order="A", due="2027-03-09", priority=2),
    fields("order_changed", "08:02", technology="small", **NEW),
    fields("order_changed", "08:02", technology="large", **NEW),
    fields("order_changed", "08:02", technology="hand", crew="H1", **NEW),
    fields("hour_closed", "08:02", hour_start="07:00"),
    fields("event_voided", "08:02", target="e1"),
    fields("pieces_reworked", "08:02", product="bolt", count=1, order="A"),
    fields("job_pinned", "08:02", machine="L1", product="wheel", start="10:00", count=2),
    fields("job_unpinned", "08:02", product="wheel"),
    fields("product_held", "08:02", product="wheel", until="11:00", reason="cracked"),
    fields("product_released", "08:02", product="wheel"),
    fields("calendar_changed", "08:02", date="2027-03-08", hours=10),
]
NUMBERS = [0, -0.0, 5e-324, 0.001, 0.01, limits.MINUTES, 1_000_000, limits.COUNT, limits.COUNT + 1, 2**63, 1e308]
TIMES = [
    *(f"1970-01-01T00:00:00{zone}" for zone in ("Z", "", "+23:59")),
    *(f"2199-12-31T23:59:59{zone}" for zone in ("Z", "-23:59")),
    "0001-01-01T00:00:00+01:00",
    "2026-10-25T02:30:00",
    "2027-03-08T10:29:59.999999",
]
DAYS = ["1970-01-01", "2199-12-31", "9999-12-31"]
NAMES = sorted({name for each in VALID for name in each} | {"source", "from_", "key", "model_config"})

texts = st.text(st.characters() | st.sampled_from("\0\ud800\u202e\x85 "), max_size=12)
scalars = st.none() | st.booleans() | st.integers() | st.floats() | texts
values = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3), max_leaves=6
)
seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))


def extremes(name, value):
    if name in ("time", "hour_start", "from", "until", "start"):
        return TIMES
    return DAYS if name == "due" else NUMBERS if isinstance(value, int) else []


@st.composite
def mutated(draw):
    event = dict(draw(st.sampled_from(VALID)))
    for name in draw(st.lists(st.sampled_from(sorted(event)) | st.sampled_from(NAMES), min_size=1, max_size=2)):
        event[name] = draw(values | st.sampled_from([*NUMBERS, *TIMES, *DAYS, *EVENT_TYPES, "H2", "bed"]))
    return json.dumps({name: value for name, value in event.items() if value is not False}).encode()


@st.composite
def corrupted(draw):
    raw = json.dumps(draw(st.sampled_from(VALID))).encode()
    cut = draw(st.integers(0, len(raw)))
    return raw[:cut] + draw(st.binary(max_size=3)) + raw[cut + draw(st.integers(0, 3)) :]


@st.composite
def extreme(draw):
    event = draw(st.sampled_from(VALID))
    return {name: draw(st.sampled_from([value, *extremes(name, value)])) for name, value in event.items()}


def read(raw: bytes):
    """The event, or None if it is rejected."""
    try:
        given = read_fields(Incoming(raw, "taphole.events"))
        plant_name(given)
        event = to_event(given, PLANT)
        admit(event, PLANT, BOOK, latest_allowed(PLANT, NOW, None))
    except RejectedError as refusal:
        assert 0 < len(str(refusal).encode()) < 4 * limits.REASON_CHARS
        return None
    assert EVENT.validate_json(event.to_json()).digest() == event.digest()
    return event


def plan(events, method):
    """It raises if the plan breaks a hard rule."""
    problem = replay(PLANT, BOOK, events, now=max(NOW, *(event.time for event in events))).problem
    assert json.loads(make_plan(problem, method).to_json())["method"] == method


def test_the_unmutated_events_are_accepted_and_cover_every_type():
    # This plant has no furnace, so `test_melt_shop_events` has the heats.
    assert {read(json.dumps(each).encode()).type for each in VALID} == set(EVENT_TYPES) - {"heat_started"}


@settings(seeded, max_examples=1000)
@given(st.binary() | values.map(lambda value: json.dumps(value).encode()) | corrupted() | mutated())
@example(json.dumps(VALID[6] | {"from_": 1}).encode())
def test_any_bytes_are_accepted_or_rejected(raw):
    if event := read(raw):
        plan([event], "classic")


@pytest.mark.parametrize("valid", VALID, ids=lambda valid: valid["type"])
def test_each_extreme_that_is_allowed_can_be_planned(valid):
    changed = [valid | {name: each} for name, value in valid.items() for each in extremes(name, value)]
    accepted = [event for each in changed if (event := read(json.dumps(each).encode()))]
    assert 0 < len(accepted) < len(changed)
    for event in accepted:
        plan([event], "classic")


@settings(seeded, max_examples=25)
@given(st.lists(extreme(), min_size=3, max_size=12, unique_by=lambda each: each["id"]))
def test_extremes_together_can_be_planned(log):
    if events := [event for each in log if (event := read(json.dumps(each).encode()))]:
        plan(events, "best")


def test_an_unknown_field_cannot_hide_a_known_one_from_the_digest():
    one, other = (VALID[6] | {"from": f"2027-03-08T{hour}:00:00", "from_": 1} for hour in ("09", "10"))
    assert read(json.dumps(one).encode()).digest() != read(json.dumps(other).encode()).digest()
