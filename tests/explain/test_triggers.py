import pytest

from taphole.explain.triggers import describe, trigger_of, trigger_since
from tests.support.floors import down, event, moulded, written_plan
from tests.support.plants import tiny_plant

PLANT = tiny_plant()
REPORTS = [moulded("07:00", "S1", "bolt", count) for count in range(5)]


@pytest.mark.parametrize(
    ("kind", "given", "words"),
    [
        ("iron_tapped", {"kg": 2950}, "2,950 kg tapped"),
        ("pieces_moulded", {"machine": "S1", "product": "bolt", "count": 3}, "S1 moulded 3 of bolt"),
        (
            "machine_down",
            {"machine": "S1", "until": "09:00", "reason": "oil\nleak"},
            "S1 down until Mon 09:00 (oil leak)",
        ),
        ("machine_up", {"machine": "S1"}, "S1 back up"),
        ("pieces_poured", {"product": "bed", "count": 1}, "1 of bed poured"),
        ("pieces_scrapped", {"product": "bed", "count": 1}, "1 of bed scrapped"),
        ("pattern_mounted", {"machine": "S1", "product": "bolt"}, "bolt mounted on S1"),
        ("melt_rate", {"kg_per_hour": 0}, "cupola at 0 kg an hour"),
        ("order_changed", {"product": "bed", "quantity": 4}, "order for bed now 4"),
        ("hour_closed", {}, "hour closed"),
        ("event_voided", {"target": "7"}, "event 7 voided"),
    ],
)
def test_each_event_has_its_words(kind, given, words):
    assert describe(event(kind, "07:00", **given), PLANT) == words


def test_unusual_events_are_named_and_routine_ones_counted():
    trigger = trigger_of(PLANT, [*REPORTS, down("07:00", "S2")], 6)
    assert (trigger.summary, trigger.events[0]["machine"]) == ("S2 down; 5 more reports", "S2")


def test_events_that_the_previous_plan_had_seen_are_no_cause():
    previous = written_plan().model_copy(update={"events_seen": 5})
    assert trigger_since(PLANT, [*REPORTS, down("07:30", "S2")], previous).summary == "S2 down"
    assert trigger_since(PLANT, REPORTS, previous).summary == "replan"
