"""A plant with furnaces, named lines and shifts, and a book with every column, come back as they went in."""

from taphole.model.orders import OrderLine
from taphole.store.catalogue import Catalogue, plant_rows
from taphole.store.kept_books import kept_book
from taphole.store.recount import rebuild_accounts
from tests.support import modern_works as works
from tests.support.floors import moulded
from tests.support.plants import book_of

EVERY_COLUMN = works.product(
    "lever",
    "floor",
    "SG",
    60,
    5,
    OrderLine(quantity=380, order="SO-1", due=works.TUESDAY, priority=2, lead_days=1),
    changeover_min=7,
    only_on=["M2"],
    cavities=4,
    scrap_pct=5,
    cooling_h=2.5,
    not_before=works.MONDAY,
)


def stored(store):
    with store.database.snapshot() as connection:
        return Catalogue().entry(connection, plant_rows(connection)["tiny"])


def test_all_is_read_back_with_lines_and_furnaces_in_the_order_of_the_file(store):
    plant = works.plant(name="tiny", furnaces={"A": {"capacity_kg": 500, "heat_min": 30}})
    book = works.BOOK | book_of(EVERY_COLUMN)
    store.load(book, plant)
    entry = stored(store)
    assert (entry.plant.model_dump_json(), entry.book) == (plant.model_dump_json(), book)
    assert [*entry.plant.lines, *entry.plant.furnaces] == ["belt", "floor", "pit", "F1", "F2", "A"]
    assert not store.load(book, plant).changed
    with store.database.transaction() as connection:
        assert kept_book(connection, "tiny", 1).book() == book
        assert rebuild_accounts(connection, "tiny") == []


def test_another_order_of_the_lines_is_a_change(store):
    settings = works.PLANT | {"name": "tiny"}
    store.load(works.BOOK, works.Plant.model_validate(settings))
    turned = works.Plant.model_validate(settings | {"lines": dict(reversed(settings["lines"].items()))})
    assert store.load(works.BOOK, turned).changed
    assert list(stored(store).plant.lines) == ["pit", "floor", "belt"]


def test_a_conveyor_of_any_name_has_no_stock_and_a_floor_line_called_small_has(store):
    plant = works.plant(name="tiny", lines={"small": {"kind": "floor", "machines": ["S1"]}})
    store.load(works.BOOK | book_of(works.product("knob", "small", "grey", 10, 1)), plant)
    store.send(moulded("06:30", "A1", "clip", 20), moulded("06:30", "S1", "knob", 5))
    assert store.state()["stock"] == {"knob": 5}
    assert (store.remaining("clip"), store.remaining("knob")) == (80, 95)
