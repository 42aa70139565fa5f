"""Each loaded book is kept, and restoring one gives its lines their work back."""

import pytest

from taphole.model.errors import InputError
from taphole.store.kept_books import list_books, standing_book, still_to_pour
from taphole.usecases.upload import restore, upload
from tests.support.floors import at, event, moulded
from tests.support.plants import book_of, product, tiny_book, tiny_plant

PLANT = tiny_plant(live={"pours": "reported"})
TWO_LINES = book_of(product("nut", "small", 4, 2, 50), product("lid", "large", 50, 10, 7))


@pytest.fixture
def begun(store):
    store.load(plant=PLANT)
    store.send(moulded("12:00", "L1", "wheel", 14), moulded("12:00", "H2", "grate", 8))
    return store


def send_book(store, book, mode="replace", **options):
    return upload(store.database, store.context.catalogue, PLANT, book, mode, at("12:30"), apply=True, **options)


def go_back(store, number, apply=True):
    return restore(store.database, store.context.catalogue, "tiny", number, at("12:40"), apply=apply)


def kept(store):
    with store.database.snapshot() as connection:
        return [(book.number, book.origin, book.in_force) for book in list_books(connection, PLANT).books]


def without(*codes):
    return {code: item for code, item in tiny_book().items() if code not in codes}


def test_the_warning_is_in_proportion_to_the_unfinished_work_that_is_closed(begun):
    uploads = [send_book(begun, book) for book in (without("grate"), without("grate", "wheel"), TWO_LINES)]
    assert [(each.unfinished_closed, each.sweeping) for each in uploads] == [(0, False), (1, False), (5, True)]
    assert [each.warnings for each in uploads[:2]] == [
        [],
        ["unfinished lines that this closes: 1 of 6, with 20 to make"],
    ]


@pytest.mark.parametrize("mode", ["replace", "fresh"])
def test_a_mistaken_upload_is_undone_with_the_work_and_the_changes_that_events_made(begun, mode):
    begun.send(event("order_changed", "12:10", product="wheel", quantity=40))
    begun.send(event("order_changed", "12:10", product="drum", quantity=5, order="rush"))
    before = begun.state()["remaining"]
    send_book(begun, TWO_LINES | book_of(product("bed", "hand", 6, 3, 9, crew="H2")), mode)
    assert kept(begun) == [(3, "uploaded", True), (2, "as it stood before the next load", False), (1, "loaded", False)]
    mistaken, preview = begun.dump(), go_back(begun, 2, apply=False)
    assert begun.dump() == mistaken
    assert go_back(begun, 2) == preview.model_copy(update={"applied": True})
    assert (begun.state()["remaining"], before["wheel"], preview.changed_products) == (before, 26, 1)
    assert kept(begun)[0] == (4, "book 2 restored", True)
    # The ERP's next export still leaves the rush order and the raised line alone.
    assert not begun.load(plant=PLANT).changed


def test_a_rush_order_that_came_since_stays(begun):
    send_book(begun, TWO_LINES)
    begun.send(event("order_changed", "12:35", product="wheel", quantity=5, order="rush"))
    assert go_back(begun, 1).left_to_events == 1
    assert (begun.remaining("wheel"), begun.remaining("nut")) == (25, 0)


def test_an_upload_says_when_an_event_overrules_it(begun):
    assert send_book(begun, tiny_book()).left_to_events == 0
    begun.send(event("order_changed", "12:35", product="wheel", quantity=40))
    assert (send_book(begun, tiny_book()).left_to_events, begun.remaining()) == (1, 26)


def test_a_book_from_before_any_were_kept_is_kept_by_the_next_load(begun):
    begun.sql("DELETE FROM kept_books")
    send_book(begun, TWO_LINES)
    go_back(begun, 1)
    assert begun.remaining("wheel") == 20


def test_a_book_that_the_plant_can_no_longer_make_is_refused(begun):
    begun.load(without("grate"), tiny_plant(live={"pours": "reported"}, hand={"machines": ["H1"]}))
    with pytest.raises(InputError, match="no longer has a machine or crew for 'grate'"):
        go_back(begun, 1)


def test_open_quantities_that_are_downloaded_and_uploaded_leave_the_same_to_make(begun):
    begun.send(event("pieces_poured", "12:00", product="wheel", count=10), moulded("12:00", "S1", "bolt", 100))
    before = begun.state()["remaining"]
    with begun.database.snapshot() as connection:
        book = still_to_pour(connection, "tiny", standing_book(connection, "tiny"))
    assert (book["wheel"].ordered, book["bolt"].ordered) == (24, 220)
    assert (send_book(begun, book, lists_open=True).lines, begun.state()["remaining"]) == ([], before)
