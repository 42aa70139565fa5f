import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taphole.mes.samples import read_samples
from taphole.model.errors import InputError
from taphole.readers.plant_file import read_plant
from tests.support.floor_files import write_tiny
from tests.support.floors import at
from tests.support.mes import MES, mes_plant, millis, product_add, record
from tests.support.plants import tiny_book
from tests.support.rig import run_taphole

PLANT, BOOK = mes_plant(), tiny_book()
ROWS = [
    {"kind": "made", "part": {"no": "wheel"}, "boxes": "3"},
    {"kind": "note"},
    {"kind": "made", "part": {"no": "drum"}, "boxes": 1},
]
REPORT = {"line": "Line 1", "at": "08.03.2027 07:00", "rows": ROWS}


def read(*messages):
    return read_samples(PLANT, BOOK, messages)


def test_paths_units_and_names_make_an_event_of_each_item():
    ((events, remarks),) = read(record("mes.reports.hall", REPORT))
    assert [(e.source, e.machine, e.product, e.count, e.time) for e in events] == [
        ("reports", "L1", "wheel", 6, at("07:00")),
        ("reports", "L1", "drum", 2, at("07:00")),
    ]
    assert remarks == []


def test_a_dated_report_keeps_its_id_at_another_offset_and_an_undated_one_does_not():
    dated, undated = (
        [sample.events[0] for sample in read(*(record(topic, value, offset=offset) for offset in (1, 1, 2)))]
        for topic, value in (("mes.reports.hall", REPORT), ("mes.ladles", {"net": 1000}))
    )
    assert len({event.id for event in dated}) == 1
    assert undated[0].id == undated[1].id != undated[2].id
    assert (undated[0].kg, undated[0].time) == (453.59237, at("12:00"))


@pytest.mark.parametrize(
    "written",
    [
        *(millis("07:00") * factor // 1000 for factor in (1, 10**3, 10**6, 10**9)),
        millis("07:00") / 1000,
        str(millis("07:00")),
        "2027-03-08T06:00:00Z",
        "2027-03-08 07:00",
    ],
)
def test_a_time_is_text_or_an_epoch_number_in_any_unit(written):
    (sample,) = read(record("mes.counters", {"part": "wheel", "total": 4, "ts": written}, "L1"))
    assert sample.events[0].time == at("07:00")


@pytest.mark.parametrize(
    ("topic", "value", "reason"),
    [
        ("mes.counters", {"part": "wheel", "total": 4, "ts": 202703080700}, "or set a time_format"),
        ("mes.counters", {"part": "wheel", "total": 4}, "'ts' finds no time"),
        ("mes.counters", {"part": "wheel", "total": -4, "ts": millis("07:00")}, "cannot be below 0"),
        ("mes.reports.hall", REPORT | {"at": "8 March"}, "does not fit '%d.%m.%Y %H:%M'"),
        ("mes.reports.hall", REPORT | {"rows": 7}, "`each` should give a list"),
        ("mes.ladles", {"net": "1,200"}, "kg is '1,200'"),
        ("mes.ladles", b"{", "not JSON"),
    ],
)
def test_a_message_that_does_not_fit_is_rejected_with_the_cause(topic, value, reason):
    ((events, (remark,)),) = read(record(topic, value, "L1"))
    assert (events, reason in remark) == ([], True)


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=5)
    | st.sampled_from([10**400, 2e18, 1e300]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["no", "kind", "tapped"]), inner),
    max_leaves=3,
)
UMH = "umh.v1.acme.foundry.L1._analytics"
SOUND = [
    ("mes.reports.hall", REPORT),
    ("mes.counters", {"part": "wheel", "total": 4, "ts": millis("07:00")}),
    ("mes.ladles", {"net": 5}),
    (
        f"{UMH}.product.add",
        product_add("07:00", bad_quantity=1, product_batch_id="b", start_time_unix_ms=millis("06:00")),
    ),
    (f"{UMH}.state.add", {"state": 180_000, "start_time_unix_ms": millis("07:00")}),
    (
        f"{UMH}.work-order.create",
        {"external_work_order_id": 1, "product": {"external_product_id": "bed"}, "quantity": 1},
    ),
    ("umh.v1.acme.foundry.cupola._historian", {"spout": {"tapped": 1}, "timestamp_ms": millis("07:00")}),
]


@settings(derandomize=True, max_examples=600, deadline=None, database=None)
@given(st.sampled_from(SOUND), st.data())
def test_any_value_in_any_field_is_read_ignored_or_rejected(sound, data):
    topic, value = sound
    spoilt = value | {data.draw(st.sampled_from(sorted(value))): data.draw(VALUES)}
    ((events, remarks),) = read(record(topic, data.draw(st.sampled_from([spoilt, *spoilt.values()])), "L1"))
    assert events or remarks


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('product = "part.no"', 'product = "part..no"', "not a JMESPath expression"),
        ('product = "part.no"', 'prodcut = "part.no"', "Did you mean 'product'?"),
        ('{ kg = "net" }', "{}", "add kg to its fields"),
        ('kg = "lb"', 'kg = "stone"', "use kg, g, t, lb, or a factor"),
        ('"iron_tapped"', '"iron_taped"', "Did you mean 'iron_tapped'?"),
        ('"Line 1" = "L1"', '"Line 1" = "L9"', "machine 'L9', which the plant lacks"),
        ('name = "scale"', 'name = "plc"', "'plc' is taken"),
        (', time = "ts"', "", "a counter needs `time`"),
        ("time_format =", "time_fromat =", "Did you mean 'time_format'?"),
        ("ignore =", "ignor =", "Did you mean 'ignore'?"),
    ],
)
def test_a_mistake_in_the_settings_is_named(tmp_path, old, new, fault):
    plant, _ = write_tiny(tmp_path, extra=MES.replace(old, new))
    with pytest.raises(InputError) as error:
        read_plant(plant)
    assert fault in str(error.value)


def test_the_sample_command_shows_events_and_refusals(tmp_path):
    files, messages = write_tiny(tmp_path, extra=MES), tmp_path / "messages.jsonl"
    readings = [("07:00", "wheel", 100), ("08:00", "wheel", 103), ("09:00", "axle", 104)]
    messages.write_text("".join(json.dumps({"part": p, "total": n, "ts": millis(t)}) + "\n" for t, p, n in readings))
    done = run_taphole("sample", *files, messages, "--topic", "mes.counters", "--key", "L1", check=False)
    assert [json.loads(line)["count"] for line in done.stdout.splitlines()] == [0, 3]
    assert (done.returncode, done.stderr.startswith("message 3: rejected: unknown product 'axle'")) == (1, True)
    assert "mes.ladles" in run_taphole("sample", *files, messages, "--topic", "other", check=False).stderr


def test_the_sample_command_reads_an_mqtt_topic_by_its_levels(tmp_path):
    section = MES.replace("mes.reports.*", "hall/+/#").replace("_message.line", "_levels[1]")
    (messages := tmp_path / "message.json").write_text(
        json.dumps({"at": "08.03.2027 07:00", "rows": [{"kind": "made", "part": {"no": "wheel"}, "boxes": 3}]})
    )
    done = run_taphole("sample", *write_tiny(tmp_path, extra=section), messages, "--topic", "hall/Line 1/report")
    assert json.loads(done.stdout)["machine"] == "L1"
