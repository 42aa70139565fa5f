"""Furnaces, grades, shifts, flasks and scrap, under one plan that is never revised."""

from collections import Counter

import pytest

from taphole.model.plan import Campaign, Heat, MachineStart, Moulding, Pour, Schedule, Start
from taphole.model.problem import Problem
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import Breakdown, HeatFault, MeltTrouble, Mishaps, draw_mishaps
from taphole.simulator.outcome import outcome_of
from taphole.simulator.rates import TrueRates
from taphole.simulator.reports import THREE_EVENTS, Reporting
from taphole.solve.compose import make_plan
from tests.simulator.test_foundry import play
from tests.support.closed_loop import play_with_replans
from tests.support.plants import book_of, load_case, product, tiny_plant

MODERN = ["modern-day", "modern-induction", "modern-jobbing", "modern-campaigns"]
FURNACE = {"capacity_kg": 1000, "heat_min": 50, "hold_h": 1, "grades": ["grey", "ductile"], "grade_change_min": 5}
HEATS = [Heat(furnace="F1", grade="grey", start_min=60 * hour, kg=1000) for hour in range(4)]


def wheels(mishaps=None, *, line=None, columns=None, heats=HEATS, plant=None, campaigns=(), **options):
    """L1 makes five 200 kg wheels an hour for four hours, and a heat for them is ready at ten to each hour."""
    settings = {"cupola": None, "furnaces": {"F1": FURNACE}, "lines": {"floor": {"kind": "floor", "machines": ["L1"]}}}
    settings["lines"]["floor"] |= line or {}
    plant = tiny_plant(conveyor=None, small=None, large=None, hand=None, **settings | (plant or {}))
    wheel = product("wheel", "floor", 200, 12, 20).model_copy(update={"grade": "grey"} | (columns or {}))
    foundry = Foundry(plant, book_of(wheel), mishaps, hours=8, **options)
    plan = Schedule(
        end_hour=16,
        start=Start(remaining={"wheel": wheel.ordered}, machines={"L1": MachineStart(pattern="wheel")}),
        changeovers=[],
        moulding=[Moulding("L1", "wheel", 60 * hour, 5) for hour in range(4)],
        pouring=[Pour(hour, "wheel", 5) for hour in range(4)],
        heats=heats,
        campaigns=list(campaigns),
    )
    return foundry, play(foundry, plan)


def made(foundry):
    return [hour.moulded.get("L1", {}).get("wheel", 0) for hour in foundry.books.hours[:6]]


def poured(foundry):
    return [hour.poured.get("wheel", 0) for hour in foundry.books.hours[:6]]


def told(events, kind, *fields):
    return [(event["time"][11:16], *map(event.get, fields)) for event in events if event["type"] == kind]


def in_moulds(item, plant):
    """A plan's score counts moulds and an outcome counts sound castings, so make them the same."""
    lines = tuple(demand.line.model_copy(update={"quantity": demand.moulds}) for demand in item.demands(plant))
    return item.model_copy(update={"cavities": 1, "scrap_pct": 0, "lines": lines})


@pytest.mark.parametrize("case", MODERN)
def test_without_mishaps_it_does_what_the_plan_said_at_the_plans_cost(case):
    plant, book = load_case(case)
    book = {code: in_moulds(item, plant) for code, item in book.items()}
    plan, foundry = make_plan(Problem.cold(plant, book), "classic"), Foundry(plant, book)
    play(foundry, plan)
    planned = Counter()
    for row in plan.pouring:
        planned[row.hour, row.product] += row.count
    assert {(hour.hour, code): n for hour in foundry.books.hours for code, n in hour.poured.items()} == planned
    assert [hour.flasks_in_use for hour in foundry.books.hours] == [hour.flasks_in_use or {} for hour in plan.hours]
    outcome = outcome_of(foundry)
    for term in ("good_hours", "pigged_kg", "short_flasks", "changeovers", "heats", "grade_changes", "cost"):
        assert getattr(outcome, term) == pytest.approx(getattr(plan.score, term), abs=0.1), term


@pytest.mark.parametrize("case", MODERN[1:])
def test_with_mishaps_no_limit_is_passed_and_all_iron_is_accounted_for(case):
    plant, book = load_case(case)
    foundry = Foundry(plant, book, draw_mishaps(plant, 2, 40), hours=40)
    foundry.follow(make_plan(Problem.cold(plant, book), "classic"))
    while foundry.advance():
        for name, line in plant.lines.items():
            stored = sum(count for code, count in foundry.books.stock.items() if book[code].technology == name)
            assert foundry.minute % 60 or line.max_stock is None or stored <= line.max_stock
    days = [hour for hour in foundry.books.hours if hour.hour < plant.clock.day(2).first_hour]
    assert all(count <= plant.lines[name].flasks for hour in days for name, count in hour.flasks_in_use.items())
    unexplained_kg = sum(hour.melt_kg - hour.tapped_kg - hour.pigged_kg for hour in days)
    assert abs(unexplained_kg) <= 2 * plant.cupola.tolerance_kg + 0.5


def test_each_heat_is_reported_as_it_starts_and_as_it_is_ready():
    foundry, events = wheels()
    assert told(events, "heat_started", "furnace", "grade", "kg")[1] == ("07:00", "F1", "grey", 1000)
    assert told(events, "iron_tapped", "furnace", "grade", "kg")[1] == ("07:50", "F1", "grey", 1000)
    assert poured(foundry) == [5, 5, 5, 5, 0, 0]
    assert outcome_of(foundry).cost == 400


def test_a_late_heat_holds_up_the_next():
    foundry, events = wheels(Mishaps(heat_faults=(HeatFault("F1", 1, late_min=25),)))
    assert told(events, "iron_tapped") == [("06:50",), ("08:15",), ("09:05",), ("09:55",)]
    assert poured(foundry) == [5, 0, 5, 5, 5, 0]


def test_a_short_heat_leaves_moulds_unpoured():
    foundry, events = wheels(Mishaps(heat_faults=(HeatFault("F1", 1, share=0.6),)))
    assert told(events, "iron_tapped", "kg")[1] == ("07:50", 600)
    assert (poured(foundry), foundry.books.stock["wheel"]) == ([5, 3, 5, 5, 0, 0], 2)


def test_a_heat_of_the_wrong_grade_is_pigged_when_its_hold_ends():
    foundry, events = wheels(Mishaps(heat_faults=(HeatFault("F1", 1, wrong_grade=0),)))
    assert told(events, "heat_started", "grade")[1] == ("07:00", "grey")
    assert told(events, "iron_tapped", "grade")[1:3] == [("07:50", "ductile"), ("08:55", "grey")]
    assert [hour.pigged_kg for hour in foundry.books.hours[:4]] == [0, 0, 1000, 0]
    assert outcome_of(foundry).grade_changes == 2


def test_a_stop_loses_the_heat_under_way():
    foundry, events = wheels(Mishaps(breakdowns=(Breakdown("F1", 70, 125),)))
    assert told(events, "iron_tapped") == [("06:50",), ("08:55",), ("09:50",)]
    assert [heat.mishap for heat in foundry.books.heats] == [None, "lost", None, None]


def test_a_conveyor_makes_only_what_its_heat_can_fill():
    foundry, _ = wheels(Mishaps(heat_faults=(HeatFault("F1", 1, share=0.6),)), line={"kind": "conveyor"})
    assert made(foundry) == poured(foundry) == [5, 3, 5, 5, 0, 0]


def test_conveyor_moulds_made_for_a_heat_that_is_lost_do_not_count():
    foundry, _ = wheels(Mishaps(breakdowns=(Breakdown("F1", 100, 110),)), line={"kind": "conveyor"})
    assert made(foundry) == poured(foundry) == [5, 0, 5, 5, 0, 0]
    assert foundry.books.remaining["wheel"] == 5


def test_moulding_stops_at_max_stock():
    foundry, _ = wheels(line={"max_stock": 2}, heats=HEATS[:1])
    assert (made(foundry), foundry.books.stock["wheel"]) == ([5, 2, 0, 0, 0, 0], 2)


def test_moulding_waits_for_flasks_to_cool():
    foundry, _ = wheels(line={"flasks": 8}, columns={"cooling_h": 2})
    assert made(foundry)[:4] == [5, 3, 5, 3]
    assert max(hour.flasks_in_use["floor"] for hour in foundry.books.hours) == 8


def test_a_mould_pauses_over_a_break():
    foundry, _ = wheels(line={"shift": "day"}, plant={"shifts": {"day": {"hours": ["06:00-07:06", "07:42-14:00"]}}})
    assert made(foundry) == [5, 2, 5, 5, 3, 0]


def test_the_cupola_pours_one_grade_and_a_change_costs_iron():
    cupola = {"cupola": {"tolerance_kg": 0, "grades": ["grey", "ductile"], "grade_change_kg": 400}, "furnaces": None}
    campaigns = [Campaign(0, "grey"), Campaign(1, "ductile"), Campaign(2, "grey")]
    foundry, events = wheels(plant=cupola, heats=[], campaigns=campaigns)
    assert told(events, "iron_tapped", "grade", "kg")[:3] == [
        ("07:00", "grey", 1000),
        ("08:00", "ductile", 0),
        ("09:00", "grey", 600),
    ]
    assert outcome_of(foundry).grade_changes == 2


def test_a_melt_trouble_takes_nothing_from_the_cupolas_break():
    plant = tiny_plant(cupola={"shift": "day"}, shifts={"day": {"hours": ["06:00-06:30", "07:00-14:00"]}})
    mishaps = Mishaps(melt_troubles=(MeltTrouble(15, 50, 0),))
    assert mishaps.melt_kg(0, 1000, plant.timetable(("day",), 8)) == 250


def test_true_rates_slow_the_moulds_and_the_heats():
    foundry, events = wheels(rates=TrueRates(moulding={"wheel": 1.25}, heat={"F1": 1.1}))
    assert made(foundry) == [4, 4, 4, 4, 4, 0]
    assert told(events, "iron_tapped")[0] == ("06:55",)


@pytest.mark.parametrize(("true_pct", "remaining", "unfilled_kg"), [(20, 0, 0), (50, 6, 1200)])
def test_only_scrap_beyond_the_allowance_is_made_again(true_pct, remaining, unfilled_kg):
    lines = product("wheel", "floor", 200, 12, 64).lines
    columns = {"cavities": 4, "scrap_pct": 20, "lines": lines}
    foundry, _ = wheels(columns=columns, rates=TrueRates(scrap_pct={"wheel": true_pct}))
    assert (foundry.books.remaining["wheel"], outcome_of(foundry).unfilled_kg) == (remaining, unfilled_kg)


def test_it_can_count_in_castings():
    columns = {"cavities": 4, "scrap_pct": 5, "lines": product("wheel", "floor", 200, 12, 76).lines}
    _, events = wheels(columns=columns, reporting=Reporting(castings=True))
    assert told(events, "pieces_moulded", "castings", "count")[0] == ("07:00", 20, None)
    assert told(events, "pieces_scrapped", "castings", "count")[0] == ("07:00", 1, None)


def test_it_can_count_once_a_shift():
    _, events = wheels(reporting=Reporting(every_h=3))
    assert told(events, "pieces_moulded", "count", "hour_start") == [("09:00", 15, None), ("12:00", 5, None)]


def test_with_three_events_a_repair_is_a_stop_that_ends_now():
    _, events = wheels(Mishaps(breakdowns=(Breakdown("L1", 66, 126),)), reporting=Reporting(three_events=True))
    assert {event["type"] for event in events} == THREE_EVENTS
    assert told(events, "machine_down", "until") == [("07:06", None), ("08:06", "2027-03-08T08:06:00+01:00")]


@pytest.mark.parametrize("reporting", [Reporting(), Reporting(three_events=True), Reporting(castings=True)])
def test_replans_make_good_a_heat_that_was_lost(reporting):
    plant, book = load_case("modern-day")
    first = make_plan(Problem.cold(plant, book), "classic")
    stop = Breakdown("F1", int(first.heats[0].start_min) + 20, int(first.heats[0].start_min) + 35)
    fixed, replanned = (Foundry(plant, book, Mishaps(breakdowns=(stop,)), reporting=reporting) for _ in range(2))
    play(fixed, first)
    start = play_with_replans(replanned, "classic")[-1].start
    assert replanned.books.heats[0].mishap == "lost"
    assert outcome_of(replanned).unfilled_kg < outcome_of(fixed).unfilled_kg
    assert +Counter(start.remaining) == +replanned.books.remaining
