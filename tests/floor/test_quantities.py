from datetime import date

from taphole.floor.from_log import replay
from tests.support.floors import at, event, moulded, replan, start_at
from tests.support.plants import book_of, product, tiny_book, tiny_plant


def lines_after(*events, code="wheel"):
    return replay(tiny_plant(), tiny_book(), events).problem.book[code].lines


def test_14_of_34_leave_20_through_three_replans_and_a_repeat():
    report, plans = moulded("11:02", "L1", "wheel", 14), []
    for _ in range(3):
        plans.append(replan("11:02", [report], plans))
        assert plans[-1].start.remaining["wheel"] == 20
    assert start_at("11:02", [report, report], plans).remaining["wheel"] == 20


def test_reports_add_up():
    events = [moulded("08:00", "L1", "wheel", 5), moulded("09:00", "L1", "wheel", 3)]
    assert start_at(None, events).remaining["wheel"] == 34 - 8


def test_the_same_id_from_another_source_is_another_event():
    events = [moulded("08:00", "L1", "wheel", 5, id="1", source=source) for source in ("a", "b")]
    assert start_at(None, events).remaining["wheel"] == 24


def test_surplus_is_neither_remaining_nor_stock():
    start = start_at(None, [moulded("08:00", "L1", "cap", 105)], book=book_of(product("cap", "large", 1, 1, 100)))
    assert (start.remaining, start.stock) == ({}, {"cap": 100})


def test_scrap_uses_up_surplus_before_it_reopens_an_order():
    events = [moulded("08:00", "L1", "wheel", 36), event("pieces_scrapped", "09:00", product="wheel", count=3)]
    assert start_at(None, events).remaining["wheel"] == 1


def test_scrap_on_the_next_day_reopens_the_order():
    book = book_of(product("cap", "small", 5, 2, 10))
    events = [moulded("07:00", "S1", "cap", 10), event("pieces_scrapped", "tue 08:00", product="cap", count=2)]
    assert start_at("13:00", events, book=book).remaining == {}
    plan = replan(None, events, book=book)
    assert plan.start.remaining == {"cap": 2}
    assert sum(row.count for row in plan.moulding) == 2


def test_only_a_scrapped_mould_leaves_the_store():
    made = moulded("08:00", "L1", "wheel", 5)
    for stage, stock in (("mould", 3), ("casting", 5)):
        start = start_at(None, [made, event("pieces_scrapped", "09:00", product="wheel", count=2, stage=stage)])
        assert (start.remaining["wheel"], start.stock["wheel"]) == (31, stock)


def test_an_order_change_gives_the_new_total():
    events = [moulded("08:00", "L1", "wheel", 14), event("order_changed", "09:00", product="wheel", quantity=20)]
    assert start_at(None, events).remaining["wheel"] == 6


def test_the_latest_order_change_wins_and_keeps_what_it_does_not_name():
    first = event("order_changed", "08:00", product="wheel", quantity=50, due="2027-03-09", priority=3)
    (line,) = lines_after(event("order_changed", "09:00", product="wheel", quantity=40), first)
    assert (line.quantity, line.due, line.priority) == (40, date(2027, 3, 9), 3)


def test_a_new_name_adds_a_line():
    lines = lines_after(event("order_changed", "08:00", product="wheel", quantity=6, order="rush"))
    assert {line.order: line.quantity for line in lines} == {None: 34, "rush": 6}


def test_a_new_product_is_planned():
    new = event("order_changed", "08:00", product="lid", quantity=2, technology="large", iron_kg=90, moulding_min=10)
    plan = replan(None, [new], book={})
    assert sum(row.count for row in plan.pouring if row.product == "lid") == 2


def test_a_void_takes_an_event_back_even_if_it_comes_first():
    events = [event("event_voided", "07:30", target="slip"), moulded("08:00", "L1", "wheel", 30, id="slip")]
    start = start_at(None, events)
    assert (start.remaining["wheel"], start.machines) == (34, {})


def test_a_void_reaches_only_its_own_source():
    events = [moulded("08:00", "L1", "wheel", 30, id="1", source="mes"), event("event_voided", "09:00", target="1")]
    assert start_at(None, events).remaining["wheel"] == 4


def test_a_void_is_final():
    voids = [event("event_voided", "09:00", target="1", id="2"), event("event_voided", "10:00", target="2")]
    assert start_at(None, [moulded("08:00", "L1", "wheel", 30, id="1"), *voids]).remaining["wheel"] == 34


def test_reports_on_a_product_that_left_the_book_are_ignored():
    floor = replay(tiny_plant(), {}, [moulded("08:00", "L1", "wheel", 3)], now=at("09:00"))
    assert (floor.problem.start.remaining, floor.problem.start.stock) == ({}, {})
