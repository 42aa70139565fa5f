import pytest

from taphole.mes.samples import read_samples
from tests.support.floors import at
from tests.support.mes import mes_plant, millis, product_add, record
from tests.support.plants import tiny_book

ROOT = "umh.v1.acme.foundry"
LINE = f"{ROOT}.large.line1._analytics"


def read(*messages, **settings):
    (sample,) = read_samples(mes_plant(**settings), tiny_book(), messages)
    return sample


@pytest.mark.parametrize(
    ("topic", "key"),
    [
        (f"{LINE}.product.add", None),
        (f"{LINE}.product.add", "any key"),
        ("umh.messages", f"{LINE}.product.add"),
        ("umh.v1.acme", "foundry.large.line1._analytics.product.add"),
        (LINE, ".product.add"),
    ],
)
def test_the_path_may_be_in_the_topic_the_key_or_both(topic, key):
    made, scrap = read(record(topic, product_add("07:00", bad_quantity=2), key)).events
    assert (made.type, made.machine, made.product, made.count, made.time) == (
        "pieces_moulded",
        "L1",
        "wheel",
        5,
        at("07:00"),
    )
    assert (scrap.type, scrap.product, scrap.count, scrap.stage) == ("pieces_scrapped", "wheel", 2, "mould")
    assert made.id == f"pieces_moulded/{millis('07:00')}/large.line1/wheel/"


@pytest.mark.parametrize(("start", "hour_start"), [("07:00", "07:00"), ("07:02", "07:00"), ("06:50", None)])
def test_a_count_from_within_one_hour_belongs_to_that_hour(start, hour_start):
    (made,) = read(record(f"{LINE}.product.add", product_add("07:05", start_time_unix_ms=millis(start)))).events
    assert made.hour_start == (hour_start and at(hour_start))


@pytest.mark.parametrize(
    ("state", "kinds"),
    [
        *((state, ["machine_up"]) for state in (10_000, 29_999, 100_010)),
        *((state, ["machine_down"]) for state in (180_000, 210_000, 229_999)),
        *((state, []) for state in (30_000, 160_000, 230_000)),
    ],
)
def test_only_technical_stops_take_a_machine_down(state, kinds):
    message = record(f"{ROOT}.small.S2._analytics.state.add", {"state": state, "start_time_unix_ms": millis("10:20")})
    assert [(event.type, event.machine, event.time) for event in read(message).events] == [
        (kind, "S2", at("10:20")) for kind in kinds
    ]


def test_a_work_order_is_a_named_line_and_the_same_when_sent_again():
    order = {"external_work_order_id": "WO-7", "product": {"external_product_id": "wheel"}, "quantity": 12}
    (first,), (again,) = (
        read(record(f"{LINE}.work-order.create", order, sent_at=t)).events for t in ("08:00", "09:00")
    )
    assert (first.type, first.order, first.product, first.quantity) == ("order_changed", "WO-7", "wheel", 12)
    assert (first.time, first.key, first.digest()) == (at("08:00"), again.key, again.digest())
    assert read(record(f"{LINE}.work-order.create", order | {"status": 2})).events == []


@pytest.mark.parametrize(
    ("topic", "key", "value"),
    [
        (f"{ROOT}.cupola._historian", None, {"spout": {"tapped": 1.25}, "heat": 1480}),
        (f"{ROOT}.cupola._historian.spout", None, {"tapped": 1.25}),
        (f"{ROOT}.cupola._historian", "spout", {"tapped": 1.25}),
        ("umh.messages", f"{ROOT}.cupola._raw.spout.tapped", {"value": 1.25}),
    ],
)
def test_a_historian_value_is_iron_tapped(topic, key, value):
    (tap,) = read(record(topic, value | {"timestamp_ms": millis("06:40")}, key)).events
    assert (tap.type, tap.kg, tap.time) == ("iron_tapped", 1250, at("06:40"))


@pytest.mark.parametrize(
    "path",
    [
        "umh.v1.acme.foundry2.L1._analytics.product.add",
        f"{ROOT}.fettling.cell1._analytics.product.add",
        f"{ROOT}.cupola._historian.heat",
        f"{ROOT}.large.line1._historian.spout.tapped",
        f"{LINE}.shift.add",
    ],
)
def test_the_rest_of_the_namespace_is_ignored_unread(path):
    assert read(record("umh.messages", b"\xff not JSON", path)) == ([], ["ignored: nothing in [mes] reads it"])


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        (f"{ROOT}.large.line9._analytics.product.add", product_add("07:00"), "'large.line9' is no machine"),
        (f"{LINE}.product.add", product_add("07:00", bad_quantity=6), "bad_quantity is 6"),
        (f"{LINE}.product.add", product_add("07:00", quantity="many"), "quantity is 'many'"),
        (f"{LINE}.product.add", {"external_product_type_id": "wheel"}, "end_time_unix_ms is missing"),
        (f"{LINE}.product.add", product_add("07:00", "axle"), "unknown product 'axle'"),
        (f"{LINE}.product.setBadQuantity", {}, "send the correction as pieces_scrapped"),
    ],
)
def test_what_concerns_the_plant_but_cannot_be_read_is_rejected(path, value, reason):
    events, (remark,) = read(record(path, value))
    assert (events, reason in remark) == ([], True)


def test_work_from_before_since_is_left_out():
    counts = [
        len(read(record(f"{LINE}.product.add", product_add(t)), since="2027-03-08T07:00").events)
        for t in ("06:59", "07:00")
    ]
    assert counts == [0, 1]


def test_a_sample_says_what_a_stop_would_do():
    stop = record(f"{LINE}.work-order.stop", {"external_work_order_id": "WO-7", "end_time_unix_ms": millis("09:00")})
    assert read(stop) == ([], ["stops the work order 'WO-7', if it was created on 'large.line1'"])
