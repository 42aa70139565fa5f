"""The best method with furnaces, flasks and whole orders, on plants small enough to check by hand."""

import os
import subprocess
import sys
from collections import Counter
from datetime import date
from pathlib import Path

import pytest

import taphole
from taphole.model.plan import MachineStart, Moulding, Pour, Schedule, Start
from taphole.model.plant import Plant
from taphole.model.problem import Problem
from taphole.planner.best.inherited_draft import inherited_draft
from taphole.planner.best.search import bounded
from tests.support.plants import CASES, book_of, product

INPUTS = Path(__file__).with_name("inputs")
PLANT = """
name = "works"
[calendar]
timezone = "UTC"
first_day = 2027-03-08
days = {days}
hours_per_day = {hours}
[furnaces.F1]
capacity_kg = 1000
heat_min = 60
hold_h = 0
grades = ["grey", "ductile"]
[lines.floor]
kind = "hand"
machines = ["H1"]
{more}
"""


@pytest.fixture
def plan_for(tmp_path):
    def plan(columns, *rows, days=1, hours=8, more=""):
        (tmp_path / "plant.toml").write_text(PLANT.format(days=days, hours=hours, more=more))
        lines = [f"line,moulding_min,{columns}", *(f"floor,1,{row}" for row in rows)]
        (tmp_path / "orders.csv").write_text("\n".join(lines))
        plant = taphole.read_plant(tmp_path / "plant.toml")
        made = taphole.plan(plant, taphole.read_orders(tmp_path / "orders.csv", plant))
        assert made.method == "best"
        return made

    return plan


def test_moulds_share_heats_so_that_none_is_melted_half_empty(plan_for):
    plan = plan_for("product,grade,iron_kg,quantity", "a,grey,600,2", "b,grey,400,2", "c,ductile,250,4")
    assert [heat.kg for heat in plan.heats] == [1000] * 3
    assert (plan.score.grade_changes, plan.score.cost) == (1, 3 * 100 + 200)


def test_flasks_that_are_still_cooling_limit_the_day(plan_for):
    plan = plan_for("product,grade,iron_kg,quantity,cooling_h", "a,grey,250,20,24", more="flasks = 4")
    assert sum(pour.count for pour in plan.pouring) == 4
    assert "flasks" in plan.orders[0].reason


def test_one_order_is_finished_before_two_are_begun(plan_for):
    rows = [f"{order}{part},grey,1000,1,{order},2027-03-08" for part in "12" for order in "AB"]
    plan = plan_for("product,grade,iron_kg,quantity,order,due", *rows, days=2, hours=2, more="[cost]\nlate_order = 500")
    assert len({pour.product[0] for pour in plan.pouring if pour.hour < 2}) == 1
    assert plan.score.unfilled_orders == 0


def test_a_pattern_moves_to_the_machine_that_comes_back():
    folder = INPUTS / "idle-machine"
    plant = taphole.read_plant(folder / "plant.toml")
    plan = taphole.plan(plant, taphole.read_orders(folder / "orders.csv", plant), events=folder / "events.jsonl")
    made = Counter()
    for row in plan.moulding:
        made[row.machine] += row.count * (row.product == "BIG")
    assert made["L1"] + made["L2"] == 200


def overdue_line(tmp_path, costs):
    folder = INPUTS / "overdue-starves"
    (tmp_path / "plant.toml").write_text((folder / "plant.toml").read_text() + costs)
    plant = taphole.read_plant(tmp_path / "plant.toml")
    plan = taphole.plan(plant, taphole.read_orders(folder / "full.csv", plant))
    return plan, next(line for line in plan.orders if line.order == "old")


def test_a_light_overdue_order_goes_first_when_late_orders_have_a_price(tmp_path):
    plan, line = overdue_line(tmp_path, "\n[cost]\nlate_order = 10\n")
    assert (plan.moulding[0].product, line.unfilled) == ("A", 0)


def test_without_that_price_its_reason_names_it(tmp_path):
    assert "late_order" in overdue_line(tmp_path, "")[1].reason


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="Cores cannot be chosen here")
def test_one_core_gives_the_same_rows_as_all():
    script = """
import os, sys, taphole
if sys.argv[2] == "one":
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
plant = taphole.read_plant(sys.argv[1] + "/plant.toml")
plan = taphole.plan(plant, taphole.read_orders(sys.argv[1] + "/orders.csv", plant))
print(plan.method, plan.moulding, plan.pouring, plan.heats)
"""
    one, every = (
        subprocess.check_output([sys.executable, "-c", script, CASES / "modern-day", cores]) for cores in ("one", "all")
    )
    assert one.startswith(b"best")
    assert one == every


def test_a_conveyor_is_not_held_up_by_a_product_that_comes_back_later():
    plant = Plant.model_validate(
        {
            "name": "works",
            "calendar": {"timezone": "UTC", "first_day": date(2027, 3, 8), "days": 2},
            "furnaces": {"F1": {"capacity_kg": 1000, "heat_min": 30}},
            "lines": {"auto": {"kind": "conveyor", "machines": ["A1"], "changeover_min": 5}},
        }
    )
    book = book_of(product("bolt", "auto", 10, 1, 120), product("hinge", "auto", 10, 1, 60))
    under_way = MachineStart(pattern="bolt", head_start_min=0.5)
    start = Start(minute=60, remaining={"bolt": 120, "hinge": 60}, machines={"A1": under_way})
    jobs = [("bolt", 1), ("hinge", 3), ("bolt", 9)]
    in_force = Schedule(
        end_hour=16,
        start=start,
        changeovers=[],
        moulding=[Moulding("A1", code, 60 * hour, 60) for code, hour in jobs],
        pouring=[Pour(hour, code, 60) for code, hour in jobs],
    )
    priced = bounded(Problem(plant, book, start, 16, previous=in_force))
    draft = inherited_draft(priced.encoded, in_force, priced.chosen, 0)
    lots = [(lot.moulds, lot.day) for lot in draft.lots[0, : draft.lengths[0]]]
    assert lots == [(60, 0), (60, 0), (60, 1)]
