"""No offset is committed past a message that is not stored."""

import random

import pytest

from taphole.kafka.safe_offsets import SafeOffsets


def ledger_of(*offsets, end):
    ledger = SafeOffsets()
    ledger.fetched("a", offsets, end)
    return ledger


def test_a_gap_of_one_holds_the_commit_back():
    ledger = ledger_of(0, 1, 2, end=3)
    ledger.stored("a", 0)
    ledger.stored("a", 2)
    assert (ledger.safe(), ledger.owed("a"), len(ledger)) == ({"a": 1}, 1, 1)
    ledger.stored("a", 1)
    assert ledger.safe() == {"a": 3}


def test_offsets_that_hold_no_event_are_passed_over():
    ledger = ledger_of(5, end=9)
    ledger.stored("a", 5)
    assert ledger.safe() == {"a": 9}


def test_a_rewind_fetches_again_from_the_first_offset_owed():
    ledger = ledger_of(0, 1, 2, end=3)
    ledger.fetched("b", [], 7)
    ledger.stored("a", 0)
    assert ledger.rewind() == {"a": 1}
    assert (ledger.safe(), len(ledger)) == ({"a": 1, "b": 7}, 0)


def test_a_message_stored_after_its_partition_has_gone_commits_nothing():
    ledger = ledger_of(0, end=1)
    ledger.clear()
    ledger.stored("a", 0)
    assert ledger.safe() == {}


@pytest.mark.parametrize("seed", range(5))
def test_everything_below_a_safe_offset_is_stored_whatever_is_dropped(seed):
    rng, ledger = random.Random(seed), SafeOffsets()
    position, stored, queue = {"a": 0, "b": 0}, set(), []
    for _ in range(300):
        partition, roll = rng.choice("ab"), rng.random()
        if roll < 0.25:
            offsets = range(position[partition], position[partition] + rng.randint(1, 4))
            ledger.fetched(partition, offsets, offsets.stop)
            position[partition] = offsets.stop
            queue += [(partition, offset) for offset in offsets if rng.random() < 0.9]
        elif roll < 0.3:
            position |= ledger.rewind()
        elif queue:
            stored.add(message := queue.pop(rng.randrange(len(queue))))
            ledger.stored(*message)
        assert all((name, offset) in stored for name, end in ledger.safe().items() for offset in range(end))
    assert min(ledger.safe().values()) > 0
