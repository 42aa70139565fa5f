import json
from datetime import timedelta

import pytest

from taphole.messages.admission import RejectedError, admit, as_fields, latest_allowed, parse_json, plant_name, to_event
from taphole.model.orders import OrderLine
from tests.support.floors import at, fields
from tests.support.plants import tiny_book, tiny_plant

PLANT = tiny_plant()
REPORT = fields("pieces_moulded", "07:00", machine="L1", product="wheel", count=3)
ORDER = fields("order_changed", "07:00", product="wheel", quantity=3)


def read(value, book=None):
    given = as_fields(parse_json(value if isinstance(value, bytes) else json.dumps(value).encode()))
    plant_name(given)
    event = to_event(given, PLANT)
    admit(event, PLANT, book or tiny_book(), latest_allowed(PLANT, at("07:00"), None))
    return event


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (b"{", "not JSON"),
        (b"\xff", "not JSON"),
        (b'{"kg": NaN}', "not JSON"),
        (b" " * 70_000, "over the limit"),
        (b"[" * 40 + b"]" * 40, "nested deeper"),
        ([REPORT], "an event is a JSON object"),
        (REPORT | {"plant": None}, "plant is missing"),
        (REPORT | {"plant": ["tiny"]}, r"plant is \['tiny'\]"),
        (REPORT | {"type": "pieces_molded"}, "Did you mean 'pieces_moulded'"),
        (REPORT | {"type": {}}, "type is {}"),
        ({key: value for key, value in REPORT.items() if key != "id"}, "id is missing"),
        (REPORT | {"count": -1}, "count is -1"),
        (REPORT | {"count": 1.5}, "count is 1.5"),
        (REPORT | {"count": True}, "count is True"),
        (REPORT | {"time": 1804485600}, "time is 1804485600"),
        (REPORT | {"time": "2027-03-08T08:00:01"}, "time is .* in the future"),
        (REPORT | {"hour_start": "2027-03-09T08:00:00"}, "hour_start is .* in the future"),
        (REPORT | {"machine": "L9"}, "unknown machine 'L9'"),
        (REPORT | {"product": "cog"}, "unknown product 'cog'"),
        (REPORT | {"machine": "S1"}, "'wheel' is large, but machine 'S1' is small"),
        (fields("machine_down", "07:00", machine="S1", until="06:00"), "before the stop begins"),
        (ORDER | {"product": "cog"}, "a new one needs technology"),
        (ORDER | {"product": "cog", "technology": "hand", "crew": "H9", "iron_kg": 1, "moulding_min": 1}, "no crew"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_event_is_refused_with_its_reason(value, reason):
    with pytest.raises(RejectedError, match=reason):
        read(value)


def test_a_time_without_an_offset_is_plant_time():
    assert read(REPORT | {"time": "2027-03-08T07:00:00"}).digest() == read(REPORT).digest()


def test_unknown_fields_are_kept_and_ignored():
    event = read(REPORT | {"shift": "A"})
    assert (json.loads(event.to_json())["shift"], event.digest()) == ("A", read(REPORT).digest())


def test_another_crew_may_report_a_hand_product():
    assert read(REPORT | {"machine": "H2", "product": "bed"}).machine == "H2"


def test_an_order_change_needs_a_name_unless_one_line_has_none():
    def book(*names):
        return {"wheel": tiny_book()["wheel"].with_lines(OrderLine(quantity=1, order=name) for name in names)}

    assert read(ORDER, book("A", None)).quantity == 3
    for names in (("A", "B"), (None, None)):
        with pytest.raises(RejectedError, match="several order lines"):
            read(ORDER, book(*names))


def test_under_the_events_clock_the_limit_reaches_the_next_working_day():
    assert latest_allowed(PLANT, None, None) == at("wed 14:00")
    assert latest_allowed(tiny_plant(calendar={"days": 5}), None, None) == at("14:00") + timedelta(days=7)
