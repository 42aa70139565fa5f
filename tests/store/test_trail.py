"""A late report is played from a copy near it. `usecases/test_any_arrival.py` checks the results in any order."""

import json
from datetime import timedelta

import pytest

from taphole.floor import journal
from taphole.store import bookkeeping
from tests.support.floor_files import moulded
from tests.support.floors import at


def bolt(second):
    return moulded("S1", "bolt", 1) | {"time": (at("06:30") + timedelta(seconds=second)).isoformat()}


@pytest.fixture
def played(store, monkeypatch):
    """How many entries a report of that second plays."""
    lengths, in_order = [], journal.in_order
    monkeypatch.setattr(bookkeeping, "TRAIL", 2)
    monkeypatch.setattr(journal, "in_order", lambda *given: lengths.append(len(found := in_order(*given))) or found)
    store.load()
    store.send(*map(bolt, range(200)))

    def played(second):
        store.send(bolt(second))
        return lengths[-1]

    return played


def test_a_late_report_plays_a_few_times_as_many_entries_as_it_is_late(store, played):
    played(0.5)
    for head in range(200, 300, 10):
        store.send(*map(bolt, range(head, head + 10)))
        assert played(head + 8.5) < 20
    assert played(290.5) < 60
    assert store.remaining("bolt") == 320 - 312
    ((trail,),) = store.sql("SELECT earlier FROM ledgers WHERE product = 'bolt'")
    assert len(trail["older"]) < 8


def test_a_lone_copy_as_it_used_to_be_stored_is_gone_on_from(store, played):
    played(0.5)
    ((trail,),) = store.sql("SELECT earlier FROM ledgers WHERE product = 'bolt'")
    lone = json.dumps({name: value for name, value in trail.items() if name not in ("older", "place")})
    store.sql(f"UPDATE ledgers SET earlier = '{lone}' WHERE product = 'bolt'".replace(":", "\\:"))
    assert (played(198.5), store.remaining("bolt")) == (3, 320 - 202)
