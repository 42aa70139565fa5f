"""Loading files again, while a plant runs."""

from datetime import date, datetime

import pytest

from taphole.model.orders import OrderLine
from tests.support.floor_files import ORDERS, write_tiny
from tests.support.floors import ZONE, down, event, moulded
from tests.support.plants import book_of, product, tiny_book, tiny_plant
from tests.support.rig import run_taphole

APRIL = tiny_plant(calendar={"first_day": date(2027, 4, 5)})


def wheels(quantity, **line):
    return book_of(product("wheel", "large", 200, 20, quantity, **line))


def april(hour, minute=0):
    return datetime(2027, 4, 5, hour, minute, tzinfo=ZONE)


@pytest.fixture
def running(store):
    """14 of 34 wheels are made by 09:00."""
    store.load(wheels(34))
    store.replan()
    store.send(moulded("09:00", "L1", "wheel", 14))
    store.replan()
    return store


def test_the_same_files_change_nothing(running):
    running.send(event("order_changed", "09:00", product="wheel", quantity=50))
    before = running.dump()
    assert not running.load(wheels(34)).changed
    assert running.dump() == before


def test_a_bad_file_changes_nothing(running, tmp_path):
    before, files = running.dump(), write_tiny(tmp_path, orders=ORDERS + "axle,large,,heavy,20,5\n", days=5)
    done = run_taphole("load", *files, env={"TAPHOLE_DATABASE_URL": running.url}, check=False)
    assert done.returncode == 2
    assert "tiny.csv, row 9, column iron_kg" in done.stderr
    assert running.dump() == before


@pytest.mark.parametrize(("mode", "remaining"), [("replace", 26), ("fresh", 40), ("add", 60)])
def test_quantity_is_the_line_s_total_unless_the_line_is_new(running, mode, remaining):
    running.load(wheels(40), mode=mode)
    assert running.remaining() == running.replan().start.remaining["wheel"] == remaining


@pytest.mark.parametrize(("mode", "remaining"), [("replace", 0), ("add", 20)])
def test_a_product_left_out_is_closed_unless_the_file_only_adds(running, mode, remaining):
    running.load(book_of(product("drum", "large", 100, 15, 40)), mode=mode)
    assert (running.remaining(), running.remaining("drum")) == (remaining, 40)
    assert running.replan().start.remaining.get("wheel", 0) == remaining


@pytest.mark.parametrize(
    ("time", "named", "remaining"),
    [
        ("08:30", {}, 30),
        ("09:02", {}, 30),
        ("11:00", {"hour_start": "07:00"}, 30),
        ("11:00", {"hour_start": "08:00"}, 30),
        ("09:30", {}, 27),
        ("10:02", {"hour_start": "09:00"}, 27),
    ],
)
def test_a_report_counts_toward_the_book_of_its_hour(running, time, named, remaining):
    running.load(wheels(30, order="B"))
    report = moulded(time, "L1", "wheel", 3, **named)
    running.send(report)
    assert running.remaining() == remaining
    running.send(event("event_voided", "12:00", target=report.id))
    assert running.remaining() == 30


def test_on_the_wall_clock_the_moment_of_the_load_divides_the_books(running):
    running.restart("wall")
    running.send(moulded("10:50", "L1", "wheel", 2), wall_time="10:20")
    running.load(wheels(30, order="B"), wall_time="10:30")
    running.send(moulded("10:25", "L1", "wheel", 5), wall_time="10:40")
    assert running.remaining() == 28


def test_scrap_of_a_closed_order_is_not_made_again(running):
    running.load({})
    running.replan()
    running.send(event("pieces_scrapped", "10:30", product="wheel", count=2))
    assert running.replan().start.remaining == {}


OPEN = tiny_plant(order_book={"quantities": "open"})


def test_moulds_in_store_count_toward_an_open_book_and_assumed_pours_do_not(evening):
    stock = evening.state()["stock"]["wheel"]
    evening.load(wheels(25), OPEN)
    start = evening.replan().start
    assert (start.remaining, start.stock["wheel"]) == ({"wheel": 25 - stock}, stock)


def test_the_same_open_book_again_is_old_news_unless_it_is_fresh(store):
    book = book_of(product("bolt", "small", 5, 2, 30, order="A"))
    store.load(book, OPEN)
    store.send(moulded("07:30", "S1", "bolt", 12))
    again = store.load(book, OPEN)
    assert (again.changed, store.remaining("bolt")) == (False, 18)
    assert "--open --fresh" in again.warnings[0]
    assert (store.load(book, OPEN, "fresh").warnings, store.remaining("bolt")) == ((), 30)


@pytest.fixture
def evening(store):
    """Monday is over. L2 is down and holds `drum`; L1 holds `wheel`, of which 14 were made in the last hour."""
    store.load()
    store.replan()
    store.send(event("hour_closed", "13:00"))
    store.replan()
    stopped = [event("pattern_mounted", "13:15", machine="L2", product="drum"), down("13:20", "L2")]
    store.send(*stopped, moulded("14:00", "L1", "wheel", 14), event("hour_closed", "14:00"))
    start = store.replan().start
    assert 0 < start.stock["wheel"] < 14
    return store


def floor_of(start):
    patterns = {name: machine.pattern for name, machine in start.machines.items() if machine.pattern}
    return start.stock, patterns, [stop.machine for stop in start.downtime]


@pytest.mark.parametrize(
    ("changes", "minute"),
    [
        ({"calendar": {"holidays": [date(2027, 3, 9)]}}, 480),
        ({"calendar": {"day_start": "05:00", "hours_per_day": 9}}, 540),
        ({"calendar": {"first_day": date(2027, 3, 5), "days": 4}}, 960),
        ({"calendar": {"first_day": date(2027, 4, 5)}}, 0),
        ({"live": {"pours": "reported"}}, 480),
    ],
)
def test_a_changed_calendar_keeps_the_work_done_and_the_floor(evening, changes, minute):
    before, state = evening.plans[-1].start, evening.state()
    evening.load(plant=tiny_plant(**changes))
    for _ in range(2):
        start = evening.replan().start
        assert (start.minute, start.remaining, evening.state()) == (minute, before.remaining, state)
        assert floor_of(start) == floor_of(before)


def test_the_next_month_s_book_starts_from_nothing_on_the_same_floor(evening):
    before = evening.plans[-1].start
    evening.load(tiny_book() | wheels(30), APRIL)
    start = evening.replan().start
    assert (start.minute, start.remaining["wheel"], floor_of(start)) == (0, 30, floor_of(before))

    evening.send(moulded("14:02", "L1", "wheel", 2))
    start = evening.replan().start
    assert (start.remaining["wheel"], start.stock["wheel"]) == (30, before.stock["wheel"] + 2)

    evening.send(moulded(april(7), "L1", "wheel", 3), event("machine_up", april(7), machine="L2"))
    assert (evening.remaining(), evening.replan().start.downtime) == (27, [])
    assert not evening.load(tiny_book() | wheels(30), APRIL).changed


def test_late_news_of_the_old_calendar_ends_a_stop_that_was_carried_over(evening):
    evening.load(plant=APRIL)
    evening.send(event("hour_closed", april(8)))
    assert [stop.machine for stop in evening.replan().start.downtime] == ["L2"]
    evening.send(event("machine_up", "13:50", machine="L2"))
    assert evening.replan().start.downtime == []


def test_the_order_of_tied_rows_is_no_change(store):
    wheel = wheels(34)["wheel"]
    lines = (OrderLine(quantity=9), OrderLine(quantity=4), OrderLine(quantity=4, order="A"))
    store.load({"wheel": wheel.model_copy(update={"lines": lines})})
    assert not store.load({"wheel": wheel.model_copy(update={"lines": lines[::-1]})}).changed


def test_new_cavities_for_a_product_with_no_work_need_no_warning(store):
    store.load(wheels(34))
    loaded = store.load({"wheel": wheels(50)["wheel"].model_copy(update={"cavities": 2})})
    assert (store.remaining(), loaded.warnings) == (25, ())
