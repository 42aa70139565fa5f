"""A plant with furnaces, named lines and shifts, and a book with every column, come back as they went in."""

import gzip

from taphole.messages.incoming import Incoming
from taphole.messages.outgoing import Succession
from taphole.model.orders import OrderLine
from taphole.store.catalogue import Catalogue, plant_rows
from taphole.store.kept_books import kept_book
from taphole.store.recount import rebuild_accounts
from taphole.store.recovery import adopt_plans
from taphole.usecases.dry_run import dry_run
from taphole.usecases.what_if import what_if
from tests.support import modern_works as works
from tests.support.floors import down, event, moulded
from tests.support.plants import book_of
from tests.support.store import Store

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


def test_a_backup_that_is_given_the_later_plans_and_events_comes_to_the_same_floor(store, postgres, migrated_template):
    plant, backup = works.plant(name="tiny"), Store(postgres.create_database(migrated_template))
    news = [
        event("iron_tapped", "07:05", furnace="F1", grade="grey", kg=400),
        moulded("08:00", "H1", "bed", 1),
        down("09:20", "F2"),
    ]
    for each in (store, backup):
        each.load(works.BOOK, plant)
        each.replan()
    for each in news:
        store.send(each)
        store.replan()
    letters = store.sql("SELECT value FROM outbox WHERE topic = 'history'")
    history = [Succession.model_validate_json(gzip.decompress(value)) for (value,) in letters]
    assert any(each.replaced and each.replaced.heats for each in history)
    backup.send(*news)
    with backup.database.transaction() as connection:
        assert adopt_plans(connection, store.plans[-1].to_json().encode(), history) == 0
    for each in (store, backup):
        each.send(event("hour_closed", "10:00"))
    assert (backup.replan().start, backup.state()) == (store.replan().start, store.state())
    backup.database.engine.dispose()
    postgres.drop_database(backup.url)


def test_what_if_a_furnace_stops(store):
    store.load(works.BOOK, works.plant(name="tiny"))
    assert any(heat.furnace == "F1" for heat in store.replan().heats)
    before, stop = store.dump(), down("06:00", "F1", until="wed 06:00")
    tried = dry_run(store.database, store.context.catalogue, "tiny", [Incoming(stop.to_json().encode())], None)
    answer = what_if(tried.record, tried.now, tried.in_force, tried.trigger, "classic", [])
    assert {heat.furnace for heat in answer.plan.heats} == {"F2"}
    assert store.dump() == before
