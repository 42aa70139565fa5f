from taphole.explain.heat_changes import grade_changes, heat_changes
from taphole.model.plan import Heat, HourTotal
from tests.support.floors import written_plan
from tests.support.furnace_floor import works


def melting(*heats, grades=(), **start):
    rows = [Heat(furnace="F1", grade=grade, start_min=minute, kg=kg) for grade, minute, kg in heats]
    hours = [HourTotal(hour, 0, 0, 0, 0, 0, 0, True, grade=grade) for hour, grade in enumerate(grades)]
    return written_plan(**start).model_copy(update={"heats": rows, "hours": hours})


def test_each_heat_of_the_promised_hours_that_differs_is_named():
    before = melting(*(("grey", minute, 900) for minute in (0, 60, 120, 180, 240, 300, 700)))
    later = [("grey", 65, 910), ("ductile", 120, 900), ("grey", 200, 900), ("grey", 250, 500), ("grey", 400, 900)]
    found = heat_changes(works(), before, melting(*later, minute=10))
    assert [change.kind for change in found] == ["grade", "later", "charge", "dropped", "added"]


def test_a_campaign_that_differs_is_named_once():
    found = grade_changes(works(), melting(grades="aaab"), melting(grades="abbb"))
    assert [(change.hour, change.before, change.after) for change in found] == [(1, "a", "b")]
