"""A plan with furnaces, grades and breaks as a workbook, a CSV and a summary."""

import io
from datetime import datetime

from openpyxl import load_workbook

from taphole.cli.summary import summary
from taphole.exports.formats import render_plan
from taphole.model.plan import Campaign, Moulding, Pour
from tests.support.melt_shop import judged, melt_shop
from tests.support.plants import book_of, product, tiny_plant


def workbook(*planned):
    return load_workbook(io.BytesIO(render_plan(".xlsx", *planned)))


def row(sheet, number):
    rows = list(sheet.values)
    return dict(zip(rows[0], rows[number], strict=True))


def at(time):
    return datetime.fromisoformat(f"2027-03-08 {time}")


def test_the_workbook_opens_on_all_that_a_melter_needs():
    sheet = workbook(*melt_shop()).active
    assert row(sheet, 3) == {
        "Furnace": "F1",
        "Day": at("00:00"),
        "Heat": 3,
        "Grade": "GJS",
        "Grade change": "from GJL, begin at 08:40",
        "Charge": at("08:50"),
        "Ready": at("09:40"),
        "Pour by": at("11:00"),
        "Iron kg": 250,
        "Spare kg": None,
        "Moulds": 5,
        "For": "5 \N{MULTIPLICATION SIGN} hub (20 castings, 250 kg, B and C)",
    }
    assert [page.id for page in sheet.row_breaks.brk] == [4]


def test_the_other_sheets_have_castings_and_pauses_but_no_cupola_or_conveyor():
    sheets = workbook(*melt_shop())
    hubs = row(sheets["Moulding"], 2)
    assert (hubs["End"], hubs["Minutes"], hubs["Pauses"]) == (at("09:30"), 60, "08:30\N{EN DASH}09:00")
    assert (hubs["Moulds"], hubs["Castings"], hubs["Grade"]) == (5, 20, "GJS")
    assert row(sheets["Pouring"], 1)["Iron from"] == "F1 heat 1, F1 heat 2"
    assert row(sheets["Heat moulds"], 2)["Note"] == "part of one 400 kg mould; the rest is from F1 heat 2"
    assert list(row(sheets["Hours"], 1)) == ["Hour", "Good", "Melt kg", "Poured kg", "Pigged kg", "Reason"]
    order = row(sheets["Orders"], 1)
    assert (order["Order"], order["Castings ordered"], order["Moulds needed"]) == ("B", 8, 2)


def test_the_csv_has_each_heat_with_its_moulds_under_it():
    lines = render_plan(".csv", *melt_shop()).decode().replace("2027-03-08 ", "").split("\r\n")
    assert lines[0].endswith("iron_kg,minutes,castings,grade,heat,pour_by,order,pauses,note")
    assert lines[6:9] == [
        "F1,melt,08:40:00,09:40:00,,,250,60,,GJS,3,11:00:00,,,grade change from GJL; charge at 08:50",
        "F1,tap,09:40:00,10:00:00,hub,2,100,,8,GJS,3,,B,,",
        "F1,tap,09:40:00,10:00:00,hub,3,150,,12,GJS,3,,C,,",
    ]


def test_names_of_furnaces_grades_and_lines_stay_text():
    planned = melt_shop(furnace="=1+1", grey="<r>&</r>", line="@x")
    sheets = workbook(*planned)
    cells = [sheets["Melting"]["A2"], sheets["Melting"]["D2"], sheets["Pouring"]["C2"]]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("<r>&</r>", "s"), ("@x", "s")]
    assert "\r\n'=1+1,melt," in render_plan(".csv", *planned).decode()


def test_a_cupola_beside_a_furnace_has_its_campaigns_day_by_day():
    furnaces = {"F1": {"capacity_kg": 500, "heat_min": 50, "grades": "steel"}}
    plant = tiny_plant(cupola={"grades": ["GJL", "GJS"], "grade_change_kg": 300}, furnaces=furnaces)
    book = book_of(product("bed", "hand", 600, 30, 1, crew="H1").model_copy(update={"grade": "GJS"}))
    rows = {"moulding": [Moulding("H1", "bed", 0, 1)], "pouring": [Pour(3, "bed", 1)]}
    plan = judged(plant, book, campaigns=[Campaign(0, "GJL"), Campaign(3, "GJS")], **rows)
    assert [values[3:8] for values in workbook(plant, book, plan)["Campaigns"].values] == [
        ("Grade", "Grade change", "Melt kg", "Poured kg", "Moulds"),
        ("GJL", None, 3000, 0, 0),
        ("GJS", "from GJL", 4700, 600, 1),
        ("GJS", None, 8000, 0, 0),
    ]


def test_the_summary_speaks_of_heats_and_of_nothing_that_the_plant_lacks():
    text = summary(*melt_shop())
    assert "4 heats of 1,200 kg in all, 1 grade change" in text
    assert "F1  Mon 8 Mar 06:00  melt 500 kg of GJL, ready at 06:50" in text
    assert not [word for word in ("cupola", "conveyor", "flask", "Changeovers") if word in text]
