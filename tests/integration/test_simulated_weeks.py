"""The short form of `python -m tests.benchmarks.simulated_weeks`."""

import pytest

from tests.support.simulated_week import Week


@pytest.mark.parametrize(
    ("case", "way", "hours", "seed"),
    [
        ("modern-induction", "once-a-shift", 9, 1),
        ("modern-jobbing", "three-events", 12, 1),
        ("modern-campaigns", "all-events", 11, 2),
        ("modern-day", "castings-and-pours", 6, 1),
    ],
)
def test_mishaps_leave_true_quantities_and_only_valid_plans(rig, tmp_path, case, way, hours, seed):
    week = Week(rig, case, way, tmp_path)
    assert week.play(rig.serve(options=("--method", "classic")), seed, hours) == []
    outcome = week.books["outcome"]
    assert outcome["moulded"] and outcome["breakdowns"] + outcome["heat_mishaps"]
    assert len(week.plans) > hours / 2
