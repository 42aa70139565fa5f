"""A present-day plant on the page: furnaces, grades, shifts, flasks and castings."""

import json

from playwright.sync_api import expect

from tests.support.floor_files import event, moulded
from tests.support.rig import wait_until
from tests.support.screens import bars, press, series

PLANT = """\
name = "foundry"
[calendar]
timezone = "Europe/Budapest"
first_day = 2027-03-08
days = 2
[shifts.early]
hours = ["06:00-08:30", "09:00-12:00"]
{melting}
[lines.auto]
kind = "conveyor"
machines = ["A1"]
shift = "early"
[lines.{pit}]
kind = "hand"
machines = ["H1"]
flasks = 3
[live]
{live}
"""
FURNACE = """\
[furnaces.{}]
capacity_kg = 1000
heat_min = 50
grades = ["GJL", {}]
"""
CUPOLA = """\
[cupola]
kg_per_hour = 1000
tolerance_kg = 100
grades = ["GJL", "GJS"]
"""
ORDERS = """\
order,product,line,grade,iron_kg,moulding_min,cavities,cooling_h,quantity,due
A,hub,auto,GJL,10,2,4,,400,2027-03-08
B,hub,auto,GJL,10,2,4,,800,2027-03-09
C,bed,{pit},GJL,200,50,1,24,3,2027-03-08
D,yoke,auto,{grade},10,2,1,,30,
"""


def foundry(folder, furnace="F1", grade="GJS", pit="pit", melting=None, live=""):
    plant, orders = folder / "foundry.toml", folder / "foundry.csv"
    melting = melting or FURNACE.format(json.dumps(furnace), json.dumps(grade))
    plant.write_text(PLANT.format(melting=melting, pit=json.dumps(pit), live=live))
    orders.write_text(ORDERS.format(pit=pit, grade=grade))
    return plant, orders


def sent(floor, kind, **values) -> dict:
    """What the form posted, less what every event has."""
    with floor.page.expect_request("**/events") as posted:
        floor.report(kind, **values)
    common = ("id", "plant", "source", "time")
    return {key: value for key, value in posted.value.post_data_json.items() if key not in common}


def test_a_heat_is_followed_from_its_start_to_its_tapping_and_a_stop_loses_the_next(open_floor, page):
    floor = open_floor(write=foundry)
    card = floor.card("F1")
    # Two hours of the conveyor and two beds.
    expect(card).to_contain_text("MeltingGJL, 1,000 kgReady at 06:50, pour by 08:00For hub \xd7 60bed \xd7 2")
    for lacking in ("Iron tapped", "Melt"):
        expect(page.get_by_role("button", name=lacking, exact=True)).to_have_count(0)

    floor.send(event("machine_up", "06:20", machine="A1"))
    card.click()
    floor.report("Heat started", Iron=900, When="5 min ago, at 06:15")
    expect(card).to_contain_text("MeltingGJL, 900 kgReady at 07:05")
    floor.send(event("machine_up", "07:05", machine="A1"))
    assert sent(floor, "Heat tapped", Iron=880) == {"type": "iron_tapped", "furnace": "F1", "grade": "GJL", "kg": 880}

    floor.visit()
    # The conveyor has poured two hubs since 07:00.
    expect(floor.card("Pouring")).to_contain_text("In hand: 860 kg of GJL, pour by 09:00")
    assert wait_until(lambda: bars(page, "past")) == [[15 / 60, 65 / 60, 1]]
    floor.report("Furnace stop", Back="In 2 h, at 09:05", Reason="coil leak")
    expect(card).to_contain_text("StoppedCoil leakBack at 09:05")
    assert [row for *_, row in bars(page, "stop")] == [1]
    assert min(begins for begins, *_ in bars(page, "heat")) >= 185 / 60
    floor.report("Furnace restart")
    expect(card).not_to_contain_text("Stopped")


def test_a_late_heat_is_flagged_on_the_wall_and_every_name_stays_text(open_floor, page):
    furnace, grade, pit = "<img src=x>", "<img src=y>", "<img src=z>"
    floor = open_floor(write=foundry, furnace=furnace, grade=grade, pit=pit)
    floor.visit(view="melt")
    floor.send(event("iron_tapped", "06:50", furnace=furnace, kg=500))
    floor.report("Heat started", Grade=grade, Iron=700)
    expect(floor.card(furnace).locator(".main")).to_contain_text(grade)
    floor.visit(view="wall")
    floor.send(event("machine_up", "08:05", machine="A1"))
    expect(floor.card(furnace)).to_contain_text(f"Late{grade}Was due at 07:40")
    expect(floor.card("Pouring")).to_contain_text(f"Overdue: 700 kg of {grade}")
    expect(floor.card("Flasks")).to_contain_text(pit)
    expect(page.locator("img")).to_have_count(0)
    floor.card(furnace).click()
    assert sent(floor, "Heat tapped", Iron=700)["grade"] == grade
    expect(floor.card(furnace)).not_to_contain_text("Late")


def test_breaks_flasks_and_castings_are_shown_and_counted(open_floor, page):
    floor = open_floor(write=foundry)
    expect(floor.card("A1")).to_contain_text("moulds (")
    assert series(page, "flasks-band")[0] == [0, 1, 0, 3]
    floor.send(
        moulded("H1", "bed", 2, at="07:50"),
        event("machine_down", "07:50", machine="H1"),
        event("pieces_poured", "07:55", product="bed", count=1),
        event("machine_up", "08:40", machine="A1"),
    )
    expect(floor.card("A1")).to_contain_text("BreakUntil 09:00")
    expect(floor.card("Flasks")).to_contain_text("2 of 3 in use1 to pour, 1 cooling")

    count = sent(floor, "Count", Machine="A1", Number=40, Counted="Castings", Order="B")
    assert (count["product"], count["castings"], count["order"], "count" in count) == ("hub", 40, "B", False)
    assert floor.get("state")["remaining"]["hub"] == 290
    floor.report("Scrap", Product="hub", Pieces=8, Order="B")
    assert floor.get("state")["remaining"]["hub"] == 292
    floor.report("Rework", Product="hub", Castings=4, Order="B")
    assert floor.get("state")["remaining"]["hub"] == 291
    floor.send(event("machine_up", "12:30", machine="A1"))
    expect(floor.card("A1")).to_contain_text("Off shiftUntil Tue 9, 06:00")


def test_a_cupola_with_grades_has_a_card_and_a_shift_count_says_when_it_began(open_floor, page):
    floor = open_floor(write=foundry, melting=CUPOLA, live="report_every_h = 8")
    expect(floor.card("Cupola")).to_contain_text("MeltingGJLUntil")
    expect(page.get_by_role("button", name="Heat started")).to_have_count(0)
    floor.send(event("machine_up", "10:00", machine="A1"))
    assert sent(floor, "Iron tapped", Iron=400)["grade"] == "GJL"
    count = sent(floor, "Count", Machine="A1", Product="hub", Number=70, Made="Mon 8 Mar 07:00")
    assert (count["count"], count["since"], "hour_start" in count) == (70, "2027-03-08T07:00:00+01:00", False)
    assert [(made["from_min"], made["to_min"]) for made in floor.get("past")["made"]] == [(60, 240)]
    floor.report("Melt", The="Out: no iron", Until="In 2 h, at 12:00")
    expect(floor.card("Cupola")).to_contain_text("OutNo ironBack at 12:00")

    press(page, "What if…")
    press(floor.dialog, "Rush order")
    floor.enter(Product="lid", Castings=6, Moulded="Auto machines", Iron=8, Minutes=2, Grade="GJS")
    floor.enter(**{"Castings a mould": 2})
    press(floor.dialog, "Show the effect")
    press(floor.dialog, "Apply")
    expect(floor.dialog).to_have_count(0)
    assert floor.caught_up()["start"]["remaining"]["lid"] == 3
