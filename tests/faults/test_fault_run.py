"""The short form of `python -m tests.benchmarks.faults`."""

from tests.faults.run import FaultRun

FAULTS = ("worker_killed", "database_crash", "worker_paused", "transaction_aborted", "broker_killed", "topic_replayed")


def test_the_books_agree_after_a_run_of_faults(apache, rig, postgres, kafka):
    result = FaultRun(rig, postgres, kafka, seed=1, events=6_000, plants=4).play(FAULTS)
    assert result.complaints == []
    assert all(result.figures.values()), "each kind of message was sent"
