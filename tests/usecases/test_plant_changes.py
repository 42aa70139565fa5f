"""A running plant is loaded anew with other lines, furnaces, shifts, grades or cavities."""

import gzip
import json

import pytest

from taphole.model.orders import OrderLine
from taphole.store.plan_history import read_solved
from taphole.usecases import rebuild
from taphole.usecases.recompute import computed_again, rows_of
from taphole.usecases.upload import restore
from tests.support import modern_works as works
from tests.support.floors import at, down, event, moulded
from tests.support.plants import book_of, tiny_book, tiny_plant

NAMES = {"small": "belt", "large": "floor", "hand": "pit"}
FURNACE = {"capacity_kg": 2000, "heat_min": 50, "grades": ["grey", "SG"]}


def named_plant(**changes):
    settings = tiny_plant().model_dump(include={"name", "calendar", "cupola"})
    lines = {NAMES[name]: dict(line) for name, line in tiny_plant().lines.items()}
    return works.Plant.model_validate(works.merged(settings | {"lines": lines}, changes))


def named_book(**columns):
    book = tiny_book()
    return {
        code: each.model_copy(update={"technology": NAMES[each.technology]} | columns) for code, each in book.items()
    }


def sheets(store):
    rows = store.sql("SELECT machine, message FROM dispatch")
    return {name: message and json.loads(gzip.decompress(message)) for name, message in rows}


def assert_sound(store):
    """The tables follow from the log, and the last plan from its inputs."""
    with store.database.transaction() as connection:
        assert rebuild.recount(connection, "tiny", keep=False) == []
        assert rebuild.refold(connection, "tiny", at("12:00")).differences == []
        problem, plan = read_solved(connection, "tiny", None)
    assert rows_of(computed_again(problem, plan)) == rows_of(plan)


def work_three_hours(store):
    store.load()
    store.replan()
    lid = {"product": "lid", "quantity": 9, "technology": "large", "iron_kg": 50, "moulding_min": 10}
    store.send(event("order_changed", "06:05", **lid))
    for time in ("07:00", "08:00", "09:00"):
        made = moulded(time, "L1", "wheel", 3), moulded(time, "S1", "bolt", 20)
        store.send(*made, event("iron_tapped", time, kg=500), event("hour_closed", time))
        store.replan()
    return store.state(), store.plans[-1].start


@pytest.mark.parametrize(
    ("changes", "grade"),
    [
        ({}, None),
        ({"cupola": None, "furnaces": {"F1": FURNACE | {"grades": []}}}, None),
        ({"cupola": {"grades": ["grey"]}, "furnaces": {"F1": FURNACE | {"grades": ["SG"]}}}, "grey"),
        ({"shifts": {"late": {"hours": ["08:30-14:00"]}}, "lines": {"floor": {"shift": "late"}}}, None),
    ],
    ids=["named lines", "a furnace for the cupola", "a furnace beside it", "shifts"],
)
def test_a_plant_keeps_its_quantities_stock_and_patterns(store, changes, grade):
    state, start = work_three_hours(store)
    assert state["stock"]["wheel"] > 0
    warnings = store.load(named_book(grade=grade), named_plant(**changes)).warnings
    plan = store.replan()
    assert store.state() == state
    assert (plan.start.remaining, plan.start.stock) == (start.remaining, start.stock)
    assert {name: each.pattern for name, each in plan.start.machines.items()} == {
        name: each.pattern for name, each in start.machines.items()
    }
    # Only an event has ordered the lid, so no file says where it is made now, or of what.
    assert [words.partition(";")[0] for words in warnings] == [
        "'lid' has 9 moulds to make and 0 in store, but it has no grade"
    ] * bool(grade)
    store.send(event("order_changed", "09:05", product="lid", quantity=10))
    assert store.sql("SELECT technology, remaining FROM quantities WHERE product = 'lid'") == [("floor", 10)]
    store.replan()
    assert_sound(store)


def test_a_book_kept_from_before_the_lines_were_named_can_be_restored(store):
    store.load()
    store.load({"wheel": named_book()["wheel"]}, named_plant())
    restore(store.database, store.context.catalogue, "tiny", 1, at("06:00"), apply=True)
    assert store.replan().start.remaining == {code: each.ordered for code, each in tiny_book().items()}
    assert {row.machine[0] for row in store.plans[-1].moulding} == {"S", "L", "H"}


def test_what_a_conveyor_made_is_no_stock_when_its_line_becomes_a_floor(store):
    state, _ = work_three_hours(store)
    floor = {"kind": "floor", "max_flasks_per_hour": None, "min_flasks_per_hour": 0}
    store.load(named_book(), named_plant(lines={"belt": floor}))
    assert (store.state(), store.replan().start.stock.get("bolt")) == (state, None)
    (warning,) = store.load(named_book(), named_plant(lines={"floor": {"kind": "conveyor"}})).warnings
    assert f"'wheel' is now made on a conveyor, so its {state['stock']['wheel']} stored moulds" in warning


def test_a_furnace_a_grade_and_a_line_that_the_log_names_can_go(store):
    store.load(works.BOOK, works.plant(name="tiny"))
    store.replan()
    assert [name for name, sheet in sheets(store).items() if "heats" in sheet] == ["F1", "F2"]
    for time in ("07:00", "08:00", "08:20"):
        store.send(
            event("heat_started", time, furnace="F1", grade="SG"),
            event("iron_tapped", time, furnace="F1", grade="SG", kg=300),
            moulded(time, "H1", "bed", 1),
            moulded(time, "M2", "gear", 2),
            down(time, "F1", from_="tue 08:00", until="tue 09:00"),
        )
        store.replan()
    log, made = (
        store.sql("SELECT count(*) FROM events"),
        store.sql("SELECT product, moulded FROM quantities ORDER BY 1"),
    )
    smaller = works.plant(name="tiny", furnaces={"F1": None}, lines={"pit": None})
    store.load({code: works.BOOK[code] for code in ("clip", "hub")}, smaller)
    for _ in range(2):
        plan = store.replan()
        assert {heat.furnace for heat in plan.heats} == {"F2"}
        assert {row.product for row in plan.moulding} == {"clip", "hub"}
        store.restart()
    assert sorted(name for name, sheet in sheets(store).items() if sheet is None) == ["F1", "H1", "H2"]
    assert store.sql("SELECT value FROM outbox WHERE key = 'tiny/F1' ORDER BY id DESC LIMIT 1") == [(None,)]
    assert store.sql("SELECT count(*) FROM events") == log
    assert store.sql("SELECT product, moulded FROM quantities ORDER BY 1") == made
    assert_sound(store)


def hubs(*quantities, **columns):
    lines = [
        OrderLine(quantity=each, order=f"SO-{n}", due=works.MONDAY.replace(day=9 + n))
        for n, each in enumerate(quantities)
    ]
    return book_of(works.product("hub", "floor", "grey", 20, 2, *lines, **columns))


@pytest.mark.parametrize(
    ("before", "after", "remaining"),
    [
        (hubs(100, cavities=2), hubs(100, cavities=4), 15),
        (hubs(100, cavities=4), hubs(100, cavities=2), 10),
        (hubs(50), hubs(200, cavities=4), 30),
        (hubs(90), hubs(90, scrap_pct=10), 80),
        (hubs(20), hubs(20, scrap_pct=10), 0),
        (hubs(20, 45), hubs(20, 45, scrap_pct=10), 50),
        (hubs(80, 40, cavities=4), hubs(80, 40), 40),
    ],
    ids=["more", "fewer", "the same order in castings", "scrap", "finished", "one of two finished", "one cavity"],
)
def test_castings_stay_made_when_cavities_or_scrap_change(store, before, after, remaining):
    plant = works.plant(name="tiny", live={"pours": "reported"})
    store.load(before, plant)
    store.send(moulded("07:00", "M1", "hub", 20), event("hour_closed", "08:30"))
    had = store.replan().start.remaining.get("hub", 0)
    (warning,) = store.load(after, plant).warnings
    assert f"It had {had} moulds to make, and has {remaining}" in warning
    assert (store.remaining("hub"), store.state()["stock"]) == (remaining, {"hub": 20})
    start = store.replan().start
    assert start.stock == {"hub": 20}
    assert start.remaining.get("hub", 0) == remaining
    assert not store.load(after, plant).changed
    assert_sound(store)


def test_a_late_count_is_of_the_cavities_of_its_time_and_the_state_shows_castings(store):
    plant = works.plant(name="tiny", live={"pours": "reported"})
    store.load(hubs(100, cavities=2), plant)
    store.send(event("hour_closed", "08:30"))
    store.load(hubs(100, cavities=4), plant)
    store.send(moulded("09:30", "M1", "hub", 5))
    store.send(moulded("07:00", "M1", "hub", 20))
    assert store.state()["castings"]["hub"]["remaining"] == 100 - 2 * 20 - 4 * 5
