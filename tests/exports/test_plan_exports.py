import csv
import io
from datetime import date, datetime

import pytest
from openpyxl import load_workbook

from taphole.exports.formats import render_plan
from taphole.model.plan import Changeover, HourTotal, Moulding, OrderOutcome, Plan, Pour, Start
from tests.support.plants import book_of, product, tiny_plant

AWKWARD = ["=1+1", "+x", "@x", "-x", "0042", "1E5", "3-4", "MAR1", "<b>x</b>", "<r>&</r>", "{=1}", "http://x"]


def render(suffix, code="wheel", **changes):
    """A changeover from 13:00, then three moulds that run over into Tuesday."""
    plan = Plan(
        end_hour=16,
        start=Start(remaining={code: 4}),
        changeovers=[Changeover("L1", code, 420)],
        moulding=[Moulding("L1", code, 465, 3)],
        pouring=[Pour(9, code, 3)],
        hours=[HourTotal(9, 1000, 601.5, -100, 298.5, 0, 36, good=False, reason=code)],
        orders=[OrderOutcome(code, 4, 4, 1, late=False, order=code, due=date(2027, 3, 9), last_pour_hour=9)],
    )
    return render_plan(suffix, tiny_plant(**changes), book_of(product(code, "large", 200.5, 20, 4)), plan)


def at(time):
    return datetime.fromisoformat(f"2027-03-{time}")


def test_a_workbook_holds_real_times_and_numbers():
    workbook = load_workbook(io.BytesIO(render(".xlsx")))
    assert {sheet.title: list(sheet.values)[1:] for sheet in workbook.worksheets[:4]} == {
        "Moulding": [
            ("L1", "changeover", at("08 13:00"), at("08 13:45"), "wheel", None, None, 45),
            ("L1", "mould", at("08 13:45"), at("09 06:45"), "wheel", 3, 601.5, 60),
        ],
        "Pouring": [(at("09 07:00"), "wheel", "large", 3, 601.5)],
        "Hours": [(at("09 07:00"), "no", 1000, 601.5, -100, 298.5, 0, 36, "wheel")],
        "Orders": [("wheel", "wheel", "unfilled", at("09 00:00"), at("09 07:00"), 1, 4, 4, 1, None)],
    }


def test_a_workbook_is_ready_to_read():
    sheet = load_workbook(io.BytesIO(render(".xlsx")))["Moulding"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", "A1:H3")
    assert sheet.column_dimensions["C"].width > len("Mon 2027-03-08 13:00")
    assert (sheet["A2"].fill.fill_type, sheet["A3"].fill.fill_type) == ("solid", None)


@pytest.mark.parametrize("code", AWKWARD)
def test_a_code_stays_text_in_a_workbook(code):
    workbook = load_workbook(io.BytesIO(render(".xlsx", code)))
    cells = [workbook["Moulding"]["E2"], workbook["Pouring"]["B2"], workbook["Hours"]["I2"], workbook["Orders"]["B2"]]
    assert {(cell.value, cell.data_type, cell.hyperlink) for cell in cells} == {(code, "s", None)}


def test_csv_lists_all_work():
    assert render(".csv", "kerék, 2").decode().split("\r\n") == [
        "\ufeffmachine,work,start,end,product,moulds,iron_kg,minutes",
        'L1,changeover,2027-03-08 13:00:00,2027-03-08 13:45:00,"kerék, 2",,,45',
        'L1,mould,2027-03-08 13:45:00,2027-03-09 06:45:00,"kerék, 2",3,601.5,60',
        'pouring,pour,2027-03-09 07:00:00,2027-03-09 08:00:00,"kerék, 2",3,601.5,',
        "",
    ]


def test_csv_follows_the_plant_s_decimal_mark():
    assert b";wheel;3;601,5;60\r\n" in render(".csv", order_book={"decimal": ","})


@pytest.mark.parametrize(
    ("code", "written"),
    [*((code, "'" + code) for code in AWKWARD[:8]), *((code, code) for code in ("<b>x</b>", "S-10231", "10231"))],
)
def test_csv_marks_as_text_only_what_a_spreadsheet_would_change(code, written):
    assert {row["product"] for row in csv.DictReader(io.StringIO(render(".csv", code).decode()))} == {written}
