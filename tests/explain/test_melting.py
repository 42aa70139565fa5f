"""Which moulds each heat and campaign is for."""

from collections import Counter
from dataclasses import astuple

import pytest

from taphole.explain.melting import melting_of
from taphole.model.errors import InputError
from taphole.model.plan import Heat, Iron, Moulding, Pour, Start
from taphole.model.problem import Problem
from taphole.readers.plan_file import read_plan
from taphole.solve.compose import make_plan
from tests.support.melt_shop import judged, melt_shop
from tests.support.plants import CASES, load_case


def taps(melt):
    return [astuple(tap) for tap in melt.taps]


def test_a_mould_that_two_heats_fill_is_under_both_and_counted_once():
    first, second, *_ = melting_of(*melt_shop()).heats
    assert taps(first) == [(1, "bed", "A", 1, 400, []), (1, "bed", "A", 0, 100, ["F1 heat 2"])]
    assert taps(second) == [(1, "bed", "A", 1, 300, ["F1 heat 1"])]
    assert (first.spare_kg, second.spare_kg) == (0, 50)


def test_a_heat_is_charged_after_its_grade_change_and_numbered_within_its_day():
    heats = melting_of(*melt_shop()).heats
    assert [heat.number for heat in heats] == [1, 2, 3, 1]
    third = heats[2]
    assert (third.changed_from, third.charge_min, third.ready_min, third.pour_by_min) == ("GJL", 170, 220, 300)
    assert taps(third) == [(3, "hub", "B", 2, 100, []), (3, "hub", "C", 3, 150, [])]


def test_iron_that_the_plan_starts_with_goes_first_only_if_it_expires_first():
    plant, book, _ = melt_shop()
    iron = [Iron(grade="GJL", kg=150, until_hour=0), Iron(grade="GJL", kg=300, until_hour=2)]
    plan = judged(
        plant,
        book,
        start=Start(remaining={"bed": 2}, iron=iron),
        moulding=[Moulding("H1", "bed", 0, 1)],
        heats=[Heat(furnace="F1", grade="GJL", start_min=0, kg=200)],
        pouring=[Pour(0, "bed", 1)],
    )
    melting = melting_of(plant, book, plan)
    parts = [[(tap.moulds, tap.kg) for tap in melt.taps] for melt in (*melting.held, *melting.heats)]
    assert parts == [[(0, 150)], [(1, 50)], [(0, 200)]]


@pytest.mark.parametrize("case", ["modern-induction", "modern-campaigns"])
def test_every_pour_has_its_iron_and_what_is_left_is_what_the_checker_pigs(case):
    plant, book = load_case(case)
    plan = make_plan(Problem.cold(plant, book), "classic")
    melting, tapped, poured = melting_of(plant, book, plan), Counter(), Counter()
    for melt in (*melting.heats, *melting.campaigns):
        for tap in melt.taps:
            assert book[tap.product].grade == melt.grade
            tapped[tap.hour, tap.product] += tap.moulds
    for pour in plan.pouring:
        poured[pour.hour, pour.product] += pour.count
    assert tapped == poured != Counter()
    assert [heat.spare_kg for heat in melting.heats] == pytest.approx([heat.pigged_kg for heat in plan.heats], abs=0.05)
    assert sum(bool(melt.changed_from) for melt in (*melting.heats, *melting.campaigns)) == plan.score.grade_changes


def test_a_plan_with_only_its_decisions_is_worked_out_or_refused():
    plant, book = load_case("modern-day")
    plan = read_plan(CASES / "modern-day" / "plan.json")
    assert [heat.ready_min for heat in melting_of(plant, book, plan).heats] == [50, 130, 190]
    plan.heats[0].furnace = "F9"
    with pytest.raises(InputError, match="F9"):
        melting_of(plant, book, plan)
