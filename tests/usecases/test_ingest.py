"""Events into the log and the quantities."""

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy.exc import DBAPIError

from taphole.store.plans import SupersededError, take_over
from taphole.store.tables import metadata
from tests.support.floors import event, fields, moulded


@pytest.fixture(autouse=True)
def loaded(store):
    store.load()


def outcomes(results):
    return [result.outcome for result in results]


def test_a_report_counts_once_through_replans_a_restart_and_a_repeat(store):
    report = moulded("07:00", "L1", "wheel", 14)
    assert outcomes(store.send(report, report)) == ["accepted", "duplicate"]
    assert [store.replan().start.remaining["wheel"] for _ in range(3)] == [20, 20, 20]
    store.restart()
    assert outcomes(store.send(report)) == ["duplicate"]
    assert store.remaining() == 20


def test_more_than_was_ordered_is_surplus(store):
    store.send(event("order_changed", "06:30", product="bolt", quantity=100), moulded("07:00", "S1", "bolt", 105))
    assert (store.remaining("bolt"), store.state()["surplus"]) == (0, {"bolt": 5})


def test_scrap_on_the_next_day_reopens_a_finished_order(store):
    store.send(event("order_changed", "06:30", product="wheel", quantity=10), moulded("07:00", "L1", "wheel", 10))
    assert "wheel" not in store.replan().start.remaining
    store.send(event("pieces_scrapped", "tue 06:00", product="wheel", count=2))
    assert store.remaining() == store.replan().start.remaining["wheel"] == 2


@pytest.mark.parametrize("batches", [[[0], [1]], [[1], [0]], [[0, 1]], [[1, 0]], [[0], [1, 2]], [[0], [1], [2]]])
def test_a_void_takes_its_target_back_once_whenever_it_comes(store, batches):
    report = moulded("07:00", "L1", "wheel", 5)
    log = [report, *(event("event_voided", "07:30", target=report.id) for _ in range(2))]
    for batch in batches:
        store.send(*(log[place] for place in batch))
    assert store.remaining() == 34


def test_an_id_with_other_content_is_refused_unless_it_has_another_source(store):
    first = moulded("07:00", "L1", "wheel", 5, id="a")
    other, elsewhere = (moulded("07:00", "L1", "wheel", 3, id="a", source=source) for source in ("", "scale"))
    assert outcomes(store.send(first, other)) == ["accepted", "rejected"]
    refused, accepted = store.send(other, elsewhere)
    assert refused.reason.startswith("conflict")
    assert (accepted.outcome, store.remaining()) == ("accepted", 26)


def test_bad_messages_are_kept_once_with_their_bytes_and_hold_up_nothing(store):
    bad = [b"\xff{", fields("machine_up", "07:00", machine="X9"), fields("machine_up", "07:00", plant="other")]
    for good in ("accepted", "duplicate"):
        assert outcomes(store.send(*bad, moulded("07:00", "L1", "wheel", 1, id="a"))) == [*["rejected"] * 3, good]
    assert store.sql("SELECT value FROM rejected WHERE plant IS NULL") == [(b"\xff{",)]
    assert store.sql("SELECT topic, count(*) FROM outbox GROUP BY topic") == [("rejected", 3)]


def test_a_report_may_follow_its_new_product_in_one_batch(store):
    order = event("order_changed", "06:30", product="gear", quantity=9, technology="large", iron_kg=9, moulding_min=9)
    store.send(order, moulded("07:00", "L1", "gear", 2))
    assert store.remaining("gear") == 7


@pytest.mark.parametrize("statement", ["UPDATE events SET amount = 0", "DELETE FROM events", "TRUNCATE events"])
def test_the_log_is_append_only(store, statement):
    store.send(moulded("07:00", "L1", "wheel", 5))
    with pytest.raises(DBAPIError, match="append-only"):
        store.sql(statement)
    assert store.sql("SELECT amount FROM events") == [(5,)]


def test_a_worker_that_has_lost_the_plant_stores_nothing(store):
    take_over(store.database, "tiny", "another", "events")
    before = store.dump()
    with pytest.raises(SupersededError):
        store.replan()
    assert store.dump() == before


def test_the_migrations_give_the_declared_tables(store):
    with store.database.snapshot() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
