from collections import Counter
from datetime import date

import pytest

from taphole.model.events import EVENT
from taphole.model.plan import MachineStart, Moulding, Pour, Schedule, Start
from taphole.model.problem import Problem
from taphole.simulator.foundry import Foundry
from taphole.simulator.mishaps import Breakdown, MeltTrouble, Mishaps, Scrap, draw_mishaps
from taphole.simulator.outcome import outcome_of
from taphole.solve.compose import make_plan
from tests.support.closed_loop import play_with_replans
from tests.support.plants import book_of, load_case, product, tiny_plant


def play(foundry, plan):
    foundry.follow(plan)
    return [event for batch in iter(foundry.advance, []) for event in batch]


def wheels(mishaps=None, **line):
    """L1 makes five 200 kg wheels an hour, which is the whole melt, for the first day of two."""
    plant = tiny_plant(conveyor=None, small=None)
    foundry = Foundry(plant, book_of(product("wheel", "large", 200, 12, 40, **line)), mishaps)
    start = Start(remaining={"wheel": 40}, machines={"L1": MachineStart(pattern="wheel")})
    pours = [Pour(hour, "wheel", 5) for hour in range(8)]
    plan = Schedule(end_hour=16, start=start, changeovers=[], moulding=[Moulding("L1", "wheel", 0, 40)], pouring=pours)
    return foundry, play(foundry, plan)


def made_by_hour(foundry, hours):
    return [hour.moulded.get("L1", {}).get("wheel", 0) for hour in foundry.books.hours[:hours]]


@pytest.mark.parametrize("case", ["day", "week", "month-tight"])
def test_without_mishaps_it_does_exactly_what_the_plan_said(case):
    plant, book = load_case(case)
    plan, foundry = make_plan(Problem.cold(plant, book), "classic"), Foundry(plant, book)
    play(foundry, plan)
    planned = Counter()
    for row in plan.pouring:
        planned[row.hour, row.product] += row.count
    assert {(hour.hour, code): n for hour in foundry.books.hours for code, n in hour.poured.items()} == planned
    outcome = outcome_of(foundry)
    for term in ("good_hours", "pigged_kg", "short_flasks", "changeovers", "unfilled_kg", "unfilled_orders"):
        assert getattr(outcome, term) == pytest.approx(getattr(plan.score, term), abs=0.1), term


def test_a_breakdown_holds_up_the_run_and_iron_is_pigged():
    foundry, events = wheels(Mishaps(breakdowns=(Breakdown("L1", 66, 126),)))
    assert made_by_hour(foundry, 4) == [5, 0, 5, 5]
    assert foundry.books.hours[1].pigged_kg == 900
    told = [(event["type"], event["time"][11:16]) for event in events if event["type"].startswith("machine")]
    assert told == [("machine_down", "07:06"), ("machine_up", "08:06")]


def test_a_slow_hour_makes_fewer_moulds():
    foundry, _ = wheels(Mishaps(speeds={"L1": (1, 0.6)}))
    assert made_by_hour(foundry, 3) == [5, 3, 5]


def test_moulds_wait_in_store_while_the_cupola_is_out():
    foundry, _ = wheels(Mishaps(melt_troubles=(MeltTrouble(60, 120, 0),)))
    assert [hour.tapped_kg for hour in foundry.books.hours[:3]] == [1000, 0, 1000]
    assert foundry.books.hours[8].poured == {"wheel": 5}


def test_scrap_reopens_the_order():
    foundry, events = wheels(Mishaps(scrap=(Scrap(130, "large", "casting", 2),)))
    assert foundry.books.remaining["wheel"] == 2
    assert outcome_of(foundry).unfilled_kg == 400
    assert [event["count"] for event in events if event["type"] == "pieces_scrapped"] == [2]


@pytest.mark.parametrize(
    ("mishaps", "late_orders", "late_kg_days"),
    [
        (Mishaps(), 0, 0),
        (Mishaps(breakdowns=(Breakdown("L1", 66, 126),)), 1, 1000),
        (Mishaps(scrap=(Scrap(130, "large", "casting", 1),)), 1, 0),
    ],
)
def test_an_order_is_late_if_it_is_open_when_its_due_day_ends(mishaps, late_orders, late_kg_days):
    outcome = outcome_of(wheels(mishaps, due=date(2027, 3, 8))[0])
    assert (outcome.late_orders, outcome.late_kg_days) == (late_orders, late_kg_days)


def test_a_seed_repeats_its_events_and_their_ids_are_distinct():
    plant, book = load_case("week")
    plan = make_plan(Problem.cold(plant, book), "classic")
    first, again, other = (play(Foundry(plant, book, draw_mishaps(plant, seed)), plan) for seed in (1, 1, 2))
    assert first == again != other
    assert len({EVENT.validate_python(event).key for event in first}) == len(first)


def test_a_shorter_run_meets_the_first_mishaps_of_a_longer_one():
    plant, _ = load_case("month")
    short, long = draw_mishaps(plant, 3, 40), draw_mishaps(plant, 3)
    assert short.breakdowns == tuple(stop for stop in long.breakdowns if stop.from_min < 2400) != ()
    assert short.scrap == tuple(scrap for scrap in long.scrap if scrap.minute < 2400) != ()
    assert short.speeds["S1"] == long.speeds["S1"][:40]


def test_the_last_replan_starts_from_what_the_books_say():
    plant, book = load_case("week")
    foundry = Foundry(plant, book, draw_mishaps(plant, 1, 16), hours=16)
    start = play_with_replans(foundry, "classic")[-1].start
    assert foundry.books.scrapped
    assert +Counter(start.remaining) == +foundry.books.remaining
