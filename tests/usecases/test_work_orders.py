"""UMH keys a work order by asset and id."""

import gzip
import random
from functools import partial

import pytest

from taphole.store.rejections import Selection
from taphole.usecases.ingest_mes import ingest_any
from taphole.usecases.retry import retry
from tests.support.floors import at
from tests.support.mes import mes_plant, millis, product_add, record
from tests.support.plants import book_of, product

BOOK = book_of(product("wheel", "large", 20, 1, 0))


def message(asset, operation, value, sent_at):
    return record("umh.messages", value, f"umh.v1.acme.foundry.{asset}._analytics.{operation}", sent_at=sent_at)


def create(asset, quantity=50, name="W1", sent_at="06:10", code="wheel", **rest):
    order = {"external_work_order_id": name, "product": {"external_product_id": code}, "quantity": quantity}
    return message(asset, "work-order.create", order | rest, sent_at)


def start(asset, time, name="W1"):
    return message(
        asset, "work-order.start", {"external_work_order_id": name, "start_time_unix_ms": millis(time)}, time
    )


def stop(asset, time, name="W1"):
    return message(asset, "work-order.stop", {"external_work_order_id": name, "end_time_unix_ms": millis(time)}, time)


def made(asset, time, quantity, **rest):
    return message(asset, "product.add", product_add(time, quantity=quantity, **rest), time)


def sent(store, *messages):
    return [each.outcome for each in ingest_any(store.database, store.context.catalogue, messages, None)]


@pytest.fixture
def send(store):
    store.load(BOOK, mes_plant())
    return partial(sent, store)


def lines(store):
    ((stored,),) = store.sql("SELECT lines FROM products WHERE product = 'wheel'")
    return {line["order"]: line["quantity"] for line in stored.values() if "order" in line}


def test_one_id_on_two_machines_is_two_work_orders_in_one_line(store, send):
    assert send(create("L1", sent_at="07:00")) + send(create("L2", sent_at="06:30")) == ["accepted"] * 2
    assert send(create("L2", sent_at="08:00"), create("L1"), create("L1", 60)) == ["duplicate", "duplicate", "rejected"]
    assert (store.remaining(), lines(store)) == (100, {"W1": 100})


def test_a_stop_closes_the_line_and_its_moulds_are_still_poured(store, send):
    send(create("L1"), made("L1", "07:00", 22, bad_quantity=2))
    assert (store.remaining(), send(stop("L1", "07:00")), store.remaining()) == (30, ["accepted"], 0)
    assert send(stop("L1", "07:00"), create("L1"), start("L1", "06:20")) == ["duplicate"] * 3
    assert sum(pour.count for pour in store.replan().pouring) == 20
    send(create("L1", 10, "W2", "07:30"))
    assert store.remaining() == 10


def test_a_stop_on_one_machine_leaves_the_others_part_open(store, send):
    send(create("L1"), create("L2"), made("L1", "07:00", 30, bad_quantity=1), made("L2", "07:00", 35, bad_quantity=4))
    send(stop("L1", "07:10"))
    assert (store.remaining(), lines(store)) == (19, {"W1": 79})
    send(stop("L2", "07:20"))
    assert (store.remaining(), lines(store)) == (0, {"W1": 60})


def test_counts_go_to_the_order_that_was_started_and_stay_repeats(store, send):
    early = made("L1", "06:30", 5)
    send(create("L1"), create("L1", 40, "W2"), early)
    send(start("L1", "06:20", "W2"), late := made("L1", "07:00", 30), stop("L1", "07:00", "W2"))
    assert (store.remaining(), lines(store)) == (45, {"W1": 50, "W2": 30})
    assert send(early, late) == ["duplicate"] * 2


def test_an_order_that_never_started_is_closed_though_its_machine_worked_for_another_line(store, send):
    store.load(book_of(product("wheel", "large", 20, 1, 34)), mes_plant())
    send(create("L1"), made("L1", "07:00", 20), stop("L1", "07:30"))
    assert (store.remaining(), lines(store)) == (14, {"W1": 0})


def test_an_order_of_an_asset_above_the_machines_has_the_work_of_all(store, send):
    send(create("large", status=1, start_time_unix_ms=millis("06:15")), made("L1", "07:00", 7), made("L2", "07:00", 8))
    assert (send(stop("large", "07:30")), store.remaining(), lines(store)) == (["accepted"], 0, {"W1": 15})


def test_a_stop_that_overtook_its_order_is_kept_for_a_retry(store, send):
    assert send(start("L1", "06:20"), stop("L1", "07:00")) + send(create("L1")) == ["ignored", "rejected", "accepted"]
    assert (retry(store.database, Selection(), at("12:00")), store.remaining()) == ({"accepted": 1}, 0)


@pytest.mark.parametrize("name", ['Ö "1" 50%_\\', 1274, "x" * 100])
def test_any_name_finds_its_order(store, send, name):
    assert send(create("L1", name=name)) + send(stop("L1", "07:00", name)) == ["accepted"] * 2
    assert lines(store) == {str(name): 0}


def test_what_cannot_be_read_leaves_the_order_as_it_was(store, send):
    faulty = [create("L2", "many"), create("L2", code="axle"), create("L2", code="a\0"), stop("L1", "07:00", ["W1"])]
    faulty += [stop("L1", "07:00", "W\0"), stop("L1", at("07:00").replace(year=2040))]
    assert send(*faulty, create("L1")) == ["rejected"] * len(faulty) + ["accepted"]
    assert lines(store) == {"W1": 50}


def test_an_order_that_was_stored_without_its_asset_is_still_a_repeat(store, send):
    released = {"id": "order_changed/W1/wheel", "source": "umh", "plant": "tiny", "type": "order_changed"}
    released |= {"time": "2027-03-08T06:10", "time_is_of_sending": True}
    store.send(released | {"product": "wheel", "order": "W1", "quantity": 50})
    assert send(create("L1")) + send(create("L1", sent_at="07:00")) == ["duplicate"] * 2
    assert (store.remaining(), store.state()["events"]) == (50, 1)
    assert (send(create("L2")), send(create("L1")), store.remaining()) == (["accepted"], ["duplicate"], 100)


@pytest.mark.parametrize("seed", range(4))
def test_counts_and_stops_give_the_same_lines_in_any_order_and_repetition(store, send, seed):
    rng, messages, truth = random.Random(seed), [], {"W1": 0, "W2": 0}
    for machine in ("L1", "L2"):
        for name, hour in (("W1", 7), ("W2", 8)):
            send(create(machine, name=name), start(machine, f"0{hour}:00", name))
            counts = {f"0{hour}:{minute}": rng.randint(1, 15) for minute in (20, 40, 59)}
            messages += [made(machine, time, count) for time, count in counts.items()]
            messages.append(stop(machine, f"0{hour}:59", name))
            truth[name] += sum(counts.values())
    messages += rng.choices(messages, k=6)
    rng.shuffle(messages)
    while messages:
        size = rng.randint(1, 4)
        assert "rejected" not in send(*messages[:size])
        messages = messages[size:]
    assert (lines(store), store.remaining()) == (truth, 0)


def test_the_copies_on_the_events_topic_restore_what_compaction_has_dropped(store, send, postgres, migrated_template):
    send(create("L1"), create("L2"), start("L2", "06:20"), made("L2", "07:00", 9), last := made("L2", "08:00", 4))
    letters = store.sql("SELECT value FROM outbox WHERE topic = 'events'")
    copies = [line for (value,) in letters for line in gzip.decompress(value).splitlines()]
    restored = type(store)(postgres.create_database(migrated_template))
    restored.load(BOOK, mes_plant())
    restored.send(*copies)
    assert (sent(restored, last, create("L2")), restored.remaining()) == (["duplicate"] * 2, 87)
    assert (sent(restored, stop("L2", "08:00")), restored.remaining()) == (["accepted"], 50)
    restored.database.engine.dispose()
