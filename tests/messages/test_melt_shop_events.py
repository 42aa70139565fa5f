"""Heats, castings and `since`: what is admitted, and what the first release's senders may go on sending."""

import pytest

from taphole.messages.admission import RejectedError, admit, to_event
from taphole.model.events import EVENT
from tests.support.floors import at, fields
from tests.support.furnace_floor import BOOK, busy_works, casting, works
from tests.support.plants import tiny_book, tiny_plant

NEW = {"product": "cap", "quantity": 9, "iron_kg": 5, "moulding_min": 1}
COUNT = {"machine": "A1", "product": "clip"}


def admitted(kind, plant=None, book=BOOK, **rest):
    plant = plant or works()
    admit(found := to_event(fields(kind, "08:02", **rest), plant), plant, book, at("12:00"))
    return found


@pytest.mark.parametrize(
    ("kind", "rest", "reason"),
    [
        ("iron_tapped", {"kg": 900, "furnace": "F9"}, "unknown furnace 'F9'; use F1"),
        ("iron_tapped", {"kg": 9000, "furnace": "F1"}, "furnace 'F1' holds 1,000"),
        ("iron_tapped", {"kg": 900, "furnace": "F1", "grade": "gray"}, "unknown grade 'gray'.*Did you mean 'grey'"),
        ("iron_tapped", {"kg": 900, "furnace": ["F1"]}, r"furnace is \['F1'\]"),
        ("heat_started", {"furnace": "A1"}, "unknown furnace 'A1'"),
        ("heat_started", {"grade": "grey"}, "furnace is missing"),
        ("pieces_moulded", {"machine": "F1", "product": "clip", "count": 1}, "'F1' is a furnace"),
        ("pieces_moulded", COUNT, "count is missing"),
        ("pieces_moulded", COUNT | {"castings": -4}, "castings should be a whole number"),
        ("pieces_moulded", COUNT | {"count": 4, "since": "morning"}, "since is 'morning': write a time"),
        ("pieces_moulded", COUNT | {"count": 4, "since": "2027-03-08T09:00"}, "is after the event's time"),
        ("pieces_moulded", COUNT | {"count": 4, "since": "2000-01-01T00:00"}, "since is 1999.*long before"),
        ("order_changed", NEW | {"line": "auto"}, "grade is missing; use one of ductile, grey"),
        ("order_changed", NEW | {"line": "autto", "grade": "grey"}, "Did you mean 'auto'"),
        ("order_changed", NEW | {"line": "auto", "grade": "grey", "cavities": 0}, "cavities is 0"),
    ],
)
def test_a_rejection_says_what_is_wrong(kind, rest, reason):
    with pytest.raises(RejectedError, match=reason):
        admitted(kind, **rest)


@pytest.mark.parametrize(("rest", "reason"), [({"grade": "grey"}, "name its"), ({"furnace": "F1"}, "the cupola's")])
def test_iron_must_come_from_where_its_grade_is_melted(rest, reason):
    with pytest.raises(RejectedError, match=reason):
        admitted("iron_tapped", *busy_works(1), **{"kg": 900, "grade": "soft"} | rest)


def test_an_order_in_parts_is_changed_by_its_date():
    parts = ({"quantity": 5, "order": "A", "due": f"2027-03-{day}"} for day in (10, 17))
    book, change = (
        {"cap": casting("cap", "auto", "grey", 5, 1, *parts)},
        {"product": "cap", "quantity": 9, "order": "A"},
    )
    assert admitted("order_changed", book=book, due="2027-03-17", **change).quantity == 9
    with pytest.raises(RejectedError, match="give the `due` of one"):
        admitted("order_changed", book=book, **change)


def test_a_new_product_brings_its_columns():
    columns = {"grade": "grey", "cavities": 4, "scrap_pct": 2, "cooling_h": 3}
    product = admitted("order_changed", line="floor", machines="N2", **NEW, **columns).definition()
    assert product == casting("cap", "floor", iron_kg=5, moulding_min=1, only_on=["N2"], **columns)


@pytest.mark.parametrize(
    ("kind", "rest", "extra"),
    [
        ("iron_tapped", {"kg": 900}, {"furnace": "cupola 1", "grade": {"code": 250}}),
        ("pieces_moulded", {"machine": "L1", "product": "wheel", "count": 3}, {"castings": 12, "since": "lunch"}),
        ("order_changed", {"product": "wheel", "quantity": 3}, {"line": 10.5, "cavities": "two"}),
    ],
)
def test_on_a_basic_plant_these_names_may_still_hold_anything(kind, rest, extra):
    sent = admitted(kind, tiny_plant(), tiny_book(), id="1", **rest, **extra)
    assert sent.repeats(admitted(kind, tiny_plant(), tiny_book(), id="1", **rest).digest())
    assert EVENT.validate_json(sent.to_json()) == sent
