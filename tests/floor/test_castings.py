"""380 clips, four to a mould with 5% scrap, need 100 moulds. That allows for 20 castings to fail."""

import pytest

from taphole.floor.from_log import replay
from taphole.floor.quantities import keyed
from taphole.floor.reload import Standing, match_lines
from taphole.model.problem import Problem
from taphole.solve.compose import make_plan
from tests.support.floors import at, event, moulded
from tests.support.furnace_floor import BOOK, casting, works
from tests.support.plants import book_of

PLANT = works()
MONDAY, TUESDAY = "2027-03-08", "2027-03-09"


def clips(*lines):
    return book_of(casting("clip", "auto", "grey", 10, 1, *lines, cavities=4, scrap_pct=5))


def problem(*events, book=None):
    return replay(PLANT, book or clips(380), events, [], at("12:30")).problem


def remaining(*events):
    return problem(moulded("08:02", "A1", "clip", 60), *events).start.remaining.get("clip", 0)


def scrap(time, **amount):
    return event("pieces_scrapped", time, product="clip", **amount)


def test_with_no_events_a_plant_starts_cold_and_in_moulds():
    assert replay(PLANT, BOOK, []).problem.start == Problem.cold(PLANT, BOOK).start


@pytest.mark.parametrize(("castings", "left"), [(20, 40), (21, 41), (24, 41), (25, 42)])
def test_only_scrap_beyond_the_allowance_is_made_again(castings, left):
    assert remaining(scrap("09:20", castings=castings)) == left
    assert remaining(*(scrap("09:20", castings=1) for _ in range(castings))) == left


def test_a_count_of_scrap_is_in_moulds():
    assert (remaining(scrap("09:20", count=5)), remaining(scrap("09:20", count=7))) == (40, 42)


@pytest.mark.parametrize(("saved", "left"), [(3, 42), (4, 41), (8, 40), (500, 40)])
def test_rework_saves_the_moulds_that_were_to_be_made_again(saved, left):
    rework = event("pieces_reworked", "10:20", product="clip", castings=saved)
    assert remaining(scrap("09:20", castings=28), rework) == left


def test_a_smaller_order_has_a_smaller_allowance():
    smaller = event("order_changed", "10:20", product="clip", quantity=304)
    assert remaining(scrap("09:20", castings=20), smaller) == 81 - 60


def test_odd_castings_count_toward_the_next_report():
    counts = [event("pieces_moulded", f"{hour}:02", machine="A1", product="clip", castings=10) for hour in (10, 11, 12)]
    assert [problem(*counts[:n]).start.remaining["clip"] for n in (1, 2, 3)] == [98, 95, 93]


def test_work_stays_with_its_line_where_castings_are_not_moulds():
    book = clips({"quantity": 38, "order": "A", "due": MONDAY}, {"quantity": 76, "order": "B", "due": TUESDAY})
    plan = make_plan(problem(moulded("08:02", "A1", "clip", 15, order="B"), book=book), "classic")
    assert [(line.order, line.castings, line.quantity, line.open) for line in plan.orders] == [
        ("A", 38, 10, 10),
        ("B", 76, 20, 5),
    ]


def test_work_goes_first_to_the_line_that_must_be_poured_first():
    lines = {"quantity": 38, "order": "A", "due": TUESDAY}, {"quantity": 38, "order": "B", "due": "2027-03-10"}
    book = clips(lines[0], lines[1] | {"lead_days": 2})
    plan = make_plan(problem(moulded("08:02", "A1", "clip", 10), book=book), "classic")
    assert [(line.order, line.open) for line in plan.orders] == [("A", 10)]


PARTS = {"quantity": 38, "order": "A", "due": MONDAY}, {"quantity": 76, "order": "A", "due": TUESDAY}


def test_an_order_in_parts_keeps_them_all():
    made = moulded("08:02", "A1", "clip", 12, order="A")
    more = event("order_changed", "09:30", product="clip", order="A", due=TUESDAY, quantity=114)
    assert problem(made, book=clips(*PARTS)).start.remaining == {"clip": 18}
    assert problem(made, more, book=clips(*PARTS)).start.remaining == {"clip": 28}


def test_a_part_keeps_its_key_when_the_one_before_it_leaves_the_book():
    first, second = lines = keyed(clips(*PARTS)["clip"], 1)
    later = clips(PARTS[1], PARTS[0] | {"due": "2027-03-15"}, PARTS[0] | {"due": "2027-03-16"})["clip"]
    match = match_lines(Standing(lines, lines), clips(PARTS[1])["clip"], 2, fresh=False, rolled=False)
    assert (list(match.loaded), match.closed, match.new) == ([second], [first], [])
    assert len(match_lines(Standing(match.loaded, match.loaded), later, 3, fresh=False, rolled=False).new) == 2
