import asyncio
from types import SimpleNamespace

import pytest

from taphole.messages.incoming import FORWARDED, Incoming
from taphole.worker import backlog, copies, time_sharing


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)
    for module in (backlog, copies, time_sharing):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_a_backlog_lasts_from_a_large_batch_until_the_next_is_overdue(clock):
    intake = backlog.Backlog()
    with intake.storing(10):
        assert not intake.is_there()
    with intake.storing(2_000):
        clock.now += 60
        assert intake.is_there()
    assert intake.is_there()
    clock.now += 1
    assert not intake.is_there()


@pytest.mark.parametrize(("replan_seconds", "next_after"), [(0.6, 4.0), (3.0, 15.0)])
def test_under_a_backlog_a_replan_waits_for_its_share_but_not_for_long(clock, replan_seconds, next_after):
    def behind():
        clock.now += 0.25
        return True

    async def two_replans():
        sharing = time_sharing.TimeSharing(behind)
        async with sharing.turn():
            began, clock.now = clock.now, clock.now + replan_seconds
        async with sharing.turn():
            return clock.now - began

    assert asyncio.run(two_replans()) == pytest.approx(next_after, abs=0.25)


def test_copies_wait_for_a_burst_but_not_for_a_load_that_lasts(clock):
    own = copies.Copies()
    assert [own.must_wait(behind) for behind in (False, True)] == [False, True]
    clock.now += 31
    assert [own.must_wait(behind) for behind in (True, False, True)] == [False, False, True]


def test_only_a_copy_that_this_worker_sent_is_passed_over_and_only_once():
    own, marked = copies.Copies(), ((FORWARDED, b"1"),)
    own.sending(b"mine")
    messages = [Incoming(b"mine"), Incoming(b"other", headers=marked), *[Incoming(b"mine", headers=marked)] * 2]
    assert [own.is_own(message) for message in messages] == [False, False, True, False]
