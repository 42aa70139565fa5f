"""F1 melts 1,000 kg in 50 minutes, and 10 more after another grade. Its iron keeps for the hour after."""

import pytest

from taphole.floor.from_log import replay
from taphole.model.plan import Campaign, Heat
from taphole.solve.compose import make_plan
from tests.support.floors import at, down, event, moulded, written_plan
from tests.support.furnace_floor import BOOK, casting, tapped, works
from tests.support.plants import book_of

PLANT = works()
BEDS = book_of(casting("bed", "pit", "grey", 500, 10, 4), casting("gear", "pit", "ductile", 500, 10, 0))
MOULDS = [moulded("06:45", "H1", "bed", 4)]


def melting(*heats, **rows):
    planned = [Heat(furnace="F1", grade=grade, start_min=start, kg=1000) for grade, start in heats]
    return written_plan(**rows).model_copy(update={"heats": planned})


PLAN = melting(("grey", 0), ("grey", 50), moulding=[("H1", "bed", 0, 4)], pouring=[(0, "bed", 2), (1, "bed", 2)])
"""Two beds from the heat of 06:50, and two from that of 07:40."""


def floor_at(now, *events, plan=PLAN, plant=PLANT, book=BEDS):
    return replay(plant, book, [*MOULDS, *events] if book is BEDS else events, [plan], at(now))


def iron(floor):
    return [(row.grade, row.kg, row.from_hour, row.until_hour) for row in floor.problem.start.iron]


def answer(floor):
    """The replan's further heats, and the beds that it pours in each hour."""
    plan = make_plan(floor.problem, "classic")
    return [(heat.grade, heat.start_min, heat.kg) for heat in plan.heats], {row.hour: row.count for row in plan.pouring}


def test_a_heat_under_way_is_never_restarted():
    floor = floor_at("07:20")
    assert iron(floor) == [("grey", 1000, 1, 2)]
    assert floor.problem.start.furnaces["F1"].ready_min == 100
    assert (floor.furnaces["F1"].heat.started_at, floor.furnaces["F1"].heat.ready_at) == (at("06:50"), at("07:40"))
    assert answer(floor) == ([], {1: 2})


def test_with_no_word_from_a_furnace_the_plan_stands():
    floor = floor_at("09:30")
    assert (floor.assumed_poured, iron(floor), floor.furnaces["F1"].late) == ({"bed": 4}, [], False)


def test_a_late_heat_keeps_its_moulds_waiting_and_holds_up_the_next():
    floor = floor_at("07:14", tapped("07:14", 1000))
    assert floor.problem.start.stock == {"bed": 4}
    assert iron(floor) == [("grey", 1000, 1, 2), ("grey", 1000, 2, 3)]
    assert floor.problem.start.furnaces["F1"].ready_min == 124
    assert answer(floor) == ([], {1: 2, 2: 2})


def test_a_heat_said_to_have_begun_is_the_one_tapped_however_late():
    started = event("heat_started", "06:00", furnace="F1")
    floor = floor_at("07:25", started, tapped("07:25", 900))
    assert iron(floor) == [("grey", 900, 1, 2), ("grey", 1000, 2, 3)]
    assert floor.problem.start.stock == {"bed": 4}


def test_a_short_heat_pours_what_it_can_and_the_rest_is_melted_again():
    floor = floor_at("07:15", tapped("06:50", 600))
    assert (floor.problem.start.stock, iron(floor)) == ({"bed": 3}, [("grey", 100, 0, 1), ("grey", 1000, 1, 2)])
    heats, pours = answer(floor)
    assert [grade for grade, *_ in heats] == ["grey"]
    assert heats[0][1] >= 100
    assert sum(pours.values()) == 3


def test_a_heat_of_the_wrong_grade_is_not_poured_and_the_furnace_changes_back():
    floor = floor_at("07:15", tapped("06:50", 1000, "ductile"))
    assert floor.problem.start.stock == {"bed": 4}
    assert iron(floor) == [("ductile", 1000, 0, 1), ("grey", 1000, 1, 2)]
    assert floor.problem.start.furnaces["F1"].ready_min == 110
    heats, pours = answer(floor)
    assert ([(grade, kg) for grade, _, kg in heats], sum(pours.values())) == ([("grey", 1000)], 4)


def test_a_stop_loses_the_heat_and_it_is_melted_again_afterwards():
    floor = floor_at("07:20", down("07:20", "F1", until="09:00"))
    assert (iron(floor), floor.down, floor.furnaces["F1"].heat) == ([], {"F1"}, None)
    heats, pours = answer(floor)
    assert [(grade, kg) for grade, start, kg in heats if start >= 180] == [("grey", 1000)]
    assert sum(pours.values()) == 2


def test_iron_that_was_ready_outlasts_a_stop():
    plan = melting(("grey", 0))
    assert iron(floor_at("07:20", down("06:55", "F1"), plan=plan)) == [("grey", 1000, 0, 1)]


def test_a_heat_that_an_announced_stop_will_interrupt_is_not_counted_on():
    floor = floor_at("07:20", down("07:15", "F1", from_="07:30", until="08:00"))
    assert (iron(floor), floor.problem.start.furnaces["F1"].ready_min) == ([], 90)


def test_an_early_heat_frees_the_furnace():
    floor = floor_at("07:30", tapped("07:30", 1000))
    assert (iron(floor), floor.problem.start.furnaces["F1"].ready_min) == ([("grey", 1000, 1, 2)], None)


def test_heats_reported_by_the_hour_keep_their_planned_times():
    floor = floor_at("07:15", tapped("07:12", 1000, hour_start="06:00"))
    assert (iron(floor), floor.problem.start.furnaces["F1"].ready_min) == ([("grey", 1000, 1, 2)], 100)


def test_a_reported_start_replaces_the_planned_one():
    started = event("heat_started", "07:05", furnace="F1", grade="ductile", kg=800)
    floor = floor_at("07:20", started)
    assert (iron(floor), floor.furnaces["F1"].heat.confirmed) == ([("ductile", 800, 2, 3)], True)
    assert floor.problem.start.furnaces["F1"].ready_min == 125


def test_a_heat_begun_ahead_of_its_time_is_not_begun_again():
    started = event("heat_started", "06:40", furnace="F1")
    assert iron(floor_at("07:50", started, plan=melting(("grey", 60)))) == [("grey", 1000, 1, 2)]
    assert floor_at("07:50", started, plan=melting(("grey", 60))).furnaces["F1"].heat is None


def test_iron_melted_before_the_day_serves_its_first_hour():
    assert iron(floor_at("06:00", tapped("05:50", 900, "grey"), plan=melting())) == [("grey", 900, 0, 0)]


@pytest.mark.parametrize(("now", "late"), [("07:49", False), ("07:50", True), ("14:30", False)])
def test_a_heat_is_late_on_a_furnace_that_reports_its_heats(now, late):
    floor = floor_at(now, tapped("06:50", 990))
    assert floor.furnaces["F1"].late_since == (at("07:40") if late else None)
    assert (floor.furnaces["F1"].heats_by_grade, floor.furnaces["F1"].kg_by_grade) == ({"grey": 1}, {"grey": 990})


def test_iron_reported_with_no_furnace_limits_the_assumed_pours():
    floor = floor_at("07:15", event("iron_tapped", "07:02", kg=490))
    assert (floor.assumed_poured, iron(floor)[0]) == ({"bed": 1}, ("grey", 500, 0, 1))


def test_iron_of_no_known_grade_is_named_in_the_notes():
    assert "no known grade" in floor_at("06:50", tapped("06:50", 900), plan=melting()).problem.notes[0]


def test_a_conveyor_has_drawn_on_its_hour_so_far():
    plan = melting(("grey", 0), machines={"A1": "clip"}, moulding=[("A1", "clip", 0, 60)])
    floor = floor_at("06:30", plan=plan, book=BOOK)
    start = floor.problem.start
    assert (start.flasks_on("auto"), start.poured_kg_so_far, iron(floor)) == (30, 0, [("grey", 700, 0, 1)])


def test_work_pauses_over_a_break():
    plan = written_plan(moulding=[("H1", "bed", 100, 1)])
    for now, done in (("08:45", 50), ("09:20", 70)):
        assert floor_at(now, plan=plan, book=BOOK).problem.start.machines["H1"].head_start_min == done


def test_flasks_cool_through_the_night():
    plan = melting(("ductile", 0), machines={"N1": "hub"}, moulding=[("N1", "hub", 0, 2)], pouring=[(0, "hub", 1)])
    floor = floor_at("13:00", moulded("07:02", "N1", "hub", 2), plan=plan, book=BOOK)
    assert [(row.line, row.count, row.until_hour) for row in floor.problem.start.cooling] == [("floor", 1, 8)]
    assert floor.flasks_in_use == {"floor": 2, "pit": 0}


@pytest.mark.parametrize(
    ("now", "news", "grade", "melt"),
    [
        ("06:30", [], "grey", {}),
        ("07:30", [], "ductile", {1: 700}),
        ("08:30", [], "ductile", {}),
        ("08:30", [event("iron_tapped", "08:02", kg=900, grade="grey")], "grey", {}),
    ],
)
def test_the_cupola_is_on_the_planned_grade_unless_a_report_says_otherwise(now, news, grade, melt):
    cupola = {"kg_per_hour": 1000, "tolerance_kg": 100, "grades": ["grey", "ductile"], "grade_change_kg": 300}
    plan = written_plan().model_copy(update={"campaigns": [Campaign(0, "grey"), Campaign(1, "ductile")]})
    start = floor_at(now, *news, plan=plan, plant=works(furnaces={}, cupola=cupola)).problem.start
    assert (start.grade, start.melt_kg) == (grade, melt)


def test_the_start_of_the_oldest_plan_stands_for_the_plans_before_it():
    later = make_plan(floor_at("07:20").problem, "classic")
    assert replay(PLANT, BEDS, MOULDS, [later], at("07:30")).problem.start == (
        replay(PLANT, BEDS, MOULDS, [PLAN, later], at("07:30")).problem.start
    )
