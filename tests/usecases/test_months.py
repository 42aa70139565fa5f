"""A plant that runs on, month after month. `tiny_plant`'s month is two days."""

from collections import Counter
from contextlib import contextmanager
from datetime import timedelta

from sqlalchemy import event as hooks

from taphole.worker.replan import read_draft
from tests.support.floors import event, moulded
from tests.support.plants import book_of, product, tiny_plant

ROWS_READ = "SELECT relname, seq_tup_read + coalesce(idx_tup_fetch, 0) FROM pg_stat_xact_user_tables"


def test_a_month_rolls_into_the_next_without_a_load(store):
    book = book_of(product("wheel", "large", 200, 20, 200), product("grate", "hand", 100, 30, 8, crew="H2"))
    store.load(book, tiny_plant(live={"pours": "reported"}))
    store.replan()
    store.send(
        moulded("tue 13:30", "H2", "grate", 8),
        event("pieces_poured", "tue 13:40", product="grate", count=8),
        moulded("tue 13:59", "L2", "wheel", 30),
        event("pieces_poured", "tue 13:59", product="wheel", count=26),
        event("pattern_mounted", "tue 14:00", machine="L2", product="wheel"),
        event("hour_closed", "tue 14:00"),
    )
    assert store.replan().end_hour == 16

    store.restart()
    store.send(event("melt_rate", "wed 06:00", kg_per_hour=1000))
    plan = store.replan()
    assert (plan.start.hour, plan.end_hour) == (16, 32)
    assert (plan.start.remaining, plan.start.stock) == ({"wheel": 170}, {"wheel": 4})
    assert plan.start.machines["L2"].pattern == "wheel"
    assert (plan.moulding[0].machine, plan.moulding[0].start_min) == ("L2", 16 * 60)
    assert not plan.changeovers
    assert sum(pour.count for pour in plan.pouring) == sum(row.count for row in plan.moulding) + 4


@contextmanager
def rows_read(store):
    """By table, as PostgreSQL counts them, so a scan that returns little is caught too."""
    rows = Counter()

    def counter(sign):
        def count(connection, cursor, *_):
            rows.update({table: sign * n for table, n in cursor.connection.execute(ROWS_READ)})

        return count

    listeners = {"before_cursor_execute": counter(-1), "after_cursor_execute": counter(1)}
    for name, listener in listeners.items():
        hooks.listen(store.database.engine, name, listener)
    yield rows
    for name, listener in listeners.items():
        hooks.remove(store.database.engine, name, listener)


def test_a_replan_late_in_a_long_log_reads_no_more_than_an_early_one(store):
    clock = tiny_plant().clock

    def report(hours):
        times = (clock.hour_start(hour) + timedelta(minutes=minute) for hour in hours for minute in range(15, 60, 2))
        store.send(*(moulded(time, "L1", "wheel", 1) for time in times))

    def read_by_a_replan(hours):
        report(hours[:-1])
        store.replan()
        report(hours[-1:])
        with rows_read(store) as rows:
            store.replan()
        return rows["events"]

    store.load(book_of(product("wheel", "large", 200, 20, 100_000)))
    store.replan()
    early = read_by_a_replan(range(4))
    for month in range(12):
        late = read_by_a_replan(range(4 + 16 * month, 20 + 16 * month))
    assert store.state()["events"] > 4_000
    assert 0 < late <= early


def test_a_finished_order_leaves_the_planner_s_book_until_it_is_wanted_again(store):
    orders = {"grate": 8, "bed": 200, "lid": 200}
    book = book_of(*(product(code, "hand", 100, 30, count, crew="H2") for code, count in orders.items()))
    store.load(book, tiny_plant(live={"pours": "reported"}))
    store.send(moulded("06:30", "H2", "grate", 8), event("pieces_poured", "06:40", product="grate", count=8))
    for time, code in (("09:30", "bed"), ("10:30", "lid"), ("11:30", "bed"), ("13:30", "lid")):
        store.send(moulded(time, "H2", code, 1))
        store.replan()
    assert set(read_draft(store.context, "tiny", None).basis.floor.problem.book) == {"bed", "lid"}

    store.send(event("pieces_scrapped", "13:40", product="grate", count=3))
    assert store.replan().start.remaining["grate"] == 3
