"""Whose work is whose, as a plan from files shows it."""

import pytest

from taphole.floor.open_books import Begun, looks_open, looks_total
from taphole.model.orders import OrderLine
from tests.support.floors import event, moulded, replan
from tests.support.plants import product, tiny_plant

PLANT = tiny_plant(live={"pours": "reported"})
LINES = OrderLine(quantity=10, order="A", due="2027-03-08"), OrderLine(quantity=10, order="B", due="2027-03-09")


def plan_after(*events, technology="small", lines=LINES):
    book = {"cap": product("cap", technology, 5, 2, 0).with_lines(lines)}
    return replan(None, events, plant=PLANT, book=book)


def owed(*events, **options):
    return {line.order: line.open for line in plan_after(*events, **options).orders}


def made(time, count, machine="S1", **rest):
    return moulded(time, machine, "cap", count, **rest)


def scrapped(time, count, **rest):
    return event("pieces_scrapped", time, product="cap", count=count, **rest)


def reworked(time, count, **rest):
    return event("pieces_reworked", time, product="cap", count=count, **rest)


def ordered(time, order, quantity, **rest):
    return event("order_changed", time, product="cap", order=order, quantity=quantity, **rest)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (ordered("08:00", "rush", 8, due="2027-03-05"), {"rush": 8, "A": 4, "B": 10}),
        (ordered("08:00", "B", 10, due="2027-03-05"), {"B": 10, "A": 4}),
        (ordered("08:00", "B", 10, due="2027-03-08", priority=5), {"B": 10, "A": 4}),
        (ordered("08:00", "A", 0), {"B": 10}),
        (ordered("08:00", "A", 4), {"B": 10}),
    ],
)
def test_work_stays_with_its_line_through_any_change(change, expected):
    assert owed(made("07:00", 6), change) == expected


def test_a_plan_gives_the_whole_quantity_beside_what_is_open():
    lines = plan_after(made("07:00", 6, order="B")).orders
    assert [(line.order, line.quantity, line.castings, line.open) for line in lines] == [
        ("A", 10, 10, 10),
        ("B", 10, 10, 4),
    ]


def test_a_cancelled_line_that_is_ordered_again_has_its_work_back():
    assert owed(made("07:00", 6), ordered("08:00", "A", 0), made("09:00", 3), ordered("10:00", "A", 10)) == {
        "A": 4,
        "B": 7,
    }


def test_what_a_named_line_has_no_room_for_goes_to_the_next_unless_it_is_cancelled():
    assert owed(made("07:00", 12, order="B")) == {"A": 8}
    assert owed(ordered("06:30", "B", 0), made("07:00", 12, order="B")) == {"A": 10}


def test_work_for_an_order_that_is_not_there_yet_goes_to_it_when_it_comes():
    early = made("07:00", 6, order="C")
    assert owed(early) == {"A": 4, "B": 10}
    assert any("6 moulded for order 'C', which the book lacks" in note for note in plan_after(early).notes)
    assert owed(early, ordered("08:00", "C", 8)) == {"A": 10, "B": 10, "C": 2}


@pytest.mark.parametrize("order", ["", {"no": 7}, [1], 1.5, True, "x" * 500, "a\0"])
def test_an_order_that_cannot_be_a_name_is_kept_and_ignored(order):
    report = made("07:00", 6, order=order)
    assert (report.order, owed(report)) == (order, {"A": 4, "B": 10})


def test_surplus_counts_toward_a_raised_line_but_not_a_new_one():
    assert owed(made("07:00", 25), ordered("08:00", "A", 17)) == {"A": 2}
    assert owed(made("07:00", 25), ordered("08:00", "C", 7)) == {"C": 7}


def test_scrap_comes_off_the_line_that_it_names_or_else_the_newest_work():
    work = made("07:00", 10, order="B"), made("08:00", 4)
    assert owed(*work, scrapped("08:05", 3)) == {"A": 9}
    assert owed(*work, scrapped("08:05", 3, order="B")) == {"A": 6, "B": 3}
    assert owed(*work, scrapped("08:05", 30, order="A")) == {"A": 10}


@pytest.mark.parametrize("stage", ["casting", "mould"])
def test_scrap_of_more_than_was_made_does_not_eat_later_work(stage):
    events = made("07:00", 5, "L1"), scrapped("07:00", 50, stage=stage), made("09:00", 8, "L1")
    start = plan_after(*events, technology="large").start
    assert (start.remaining, start.stock) == ({"cap": 12}, {"cap": 8 if stage == "mould" else 13})


@pytest.mark.parametrize(
    ("count", "remaining"),
    [
        (made("07:02", 8), 14),
        (made("14:00", 8), 14),
        (made("09:02", 8, hour_start="08:00"), 12),
        (made("tue 07:00", 8), 12),
    ],
)
def test_scrap_may_come_before_the_count_of_its_hour_or_shift(count, remaining):
    plan = plan_after(scrapped("06:40", 2), count)
    assert plan.start.remaining == {"cap": remaining}
    assert any("had not been reported as made" in note for note in plan.notes) == (remaining == 12)


def test_early_scrap_of_a_new_order_is_not_put_down_to_a_cancelled_one():
    assert owed(made("07:00", 10), ordered("08:00", "A", 0), scrapped("09:40", 2), made("10:02", 6)) == {"B": 6}


def test_rework_saves_a_scrapped_casting_and_no_more():
    work = made("07:00", 20), scrapped("07:30", 3, order="A"), scrapped("07:40", 2, order="B")
    assert owed(*work, reworked("08:00", 2, order="A")) == {"A": 1, "B": 2}
    plan = plan_after(made("07:00", 6), scrapped("07:30", 2), reworked("08:00", 5))
    assert plan.start.remaining == {"cap": 14}
    assert any("3 more castings were reworked than scrapped" in note for note in plan.notes)


def test_rework_adds_nothing_to_the_store_and_cannot_save_a_mould():
    poured = event("pieces_poured", "07:20", product="cap", count=4)
    events = made("07:00", 6, "L1"), poured, scrapped("07:30", 1), scrapped("07:30", 1, stage="mould")
    start = plan_after(*events, reworked("08:00", 2), technology="large").start
    assert (start.remaining, start.stock) == ({"cap": 15}, {"cap": 1})


def test_stored_moulds_are_owed_to_their_own_lines():
    work = made("07:00", 10, "L1"), made("08:00", 4, "L1")
    assert owed(*work, event("pieces_poured", "08:30", product="cap", count=3, order="B"), technology="large") == {
        "A": 10,
        "B": 7,
    }
    assert plan_after(*work, ordered("09:00", "A", 0), technology="large").start.stock == {"cap": 4}


def begun(before, after, made=14, poured=14):
    return Begun("cap", "A", before, after, made, poured)


@pytest.mark.parametrize(
    ("lines", "warned"),
    [
        ([begun(34, 20)], True),
        ([begun(34, 24, poured=10)], True),
        ([begun(34, 32)] * 3, True),
        ([begun(34, 20)] * 3 + [begun(34, 34)] * 9, True),
        ([begun(34, 33)], False),
        ([begun(34, 10)], False),
        ([begun(34, 34), begun(34, 40)], False),
        ([begun(34, 20), begun(34, 34), begun(34, 34)], False),
    ],
)
def test_a_book_looks_open_when_its_lines_fall_by_the_work_done(lines, warned):
    assert bool(looks_open(lines)) == warned


def test_an_open_book_looks_like_totals_when_pours_leave_most_lines_as_they_were():
    assert looks_total([begun(34, 34), begun(9, 9, poured=0)])
    assert not looks_total([begun(34, 34), begun(34, 20)])
