import pytest

from taphole.floor.from_log import record_at
from taphole.learning.from_log import estimates_of
from taphole.model.orders import OrderLine
from taphole.usecases.check_plan import check_plan
from taphole.usecases.plan import Past, plan, search_of
from tests.support.floors import at, event, moulded
from tests.support.plants import tiny_book, tiny_plant


def fitted(losses, book_pct=0, cavities=1, made=200):
    book = tiny_book()
    book["bolt"] = book["bolt"].model_copy(update={"scrap_pct": book_pct, "cavities": cavities})
    events = [moulded("07:00", "S1", "bolt", made)]
    events += [event("pieces_scrapped", f"{7 + at:02}:30", product="bolt", castings=n) for at, n in enumerate(losses)]
    return estimates_of(record_at(tiny_plant(), book, events, [], at("15:00")), at("15:00")).scrap_pct["bolt"]


def test_steady_scrap_above_the_allowance_is_used():
    assert fitted([5, 7, 6, 6, 4, 8], book_pct=3) == (18, 18, 6, 200)


def test_scrap_is_a_share_of_castings():
    assert fitted([5, 7, 6, 6, 4, 8], cavities=4).measured == 4.5


@pytest.mark.parametrize("losses", [[2, 3, 2, 3], [1, 1]])
def test_scrap_within_chance_of_the_allowance_or_below_it_is_only_shown(losses):
    assert fitted(losses, book_pct=4)[:2] == (sum(losses) / 2, None)


def test_one_slip_or_bad_batch_does_not_move_it():
    assert fitted([2, 2, 90, 2], book_pct=4)[:2] == (4, None)
    assert fitted([90])[:2] == (None, None)


def test_a_plan_makes_more_of_what_is_still_to_pour_and_leaves_finished_lines_alone():
    lines = [OrderLine(quantity=160, order="A"), OrderLine(quantity=200, order="B")]
    book = {"bolt": tiny_book()["bolt"].with_lines(lines)}
    events = [moulded("07:00", "S1", "bolt", 200)]
    events += [event("pieces_scrapped", f"{hour:02}:30", product="bolt", count=10) for hour in range(7, 11)]
    past, search = Past(events, [], at("12:00")), search_of("classic", 0, None)
    assert plan(tiny_plant(), book, past, search).start.remaining == {"bolt": 200}

    learned = plan(tiny_plant(live={"learn": True}), book, past, search)
    assert (learned.start.remaining, learned.start.owed) == ({"bolt": 250}, {"bolt": 200})
    assert [(line.order, line.open) for line in learned.orders] == [("B", 250)]
    assert "planned with measured scrap: bolt 20% (book 0%)" in learned.notes
    assert check_plan(tiny_plant(), book, learned, print, live=True).score == learned.score
