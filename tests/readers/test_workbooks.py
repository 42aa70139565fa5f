import io
import zipfile
from datetime import date, time

import pytest
from xlsxwriter import Workbook

from taphole.model import limits
from taphole.model.errors import InputError
from taphole.readers.orders.book import parse_orders
from tests.support.plants import book_of, product, tiny_plant

HEADER = ["product", "technology", "iron_kg", "moulding_min", "quantity", "due"]
ROW = ["0042", "small", 1.125, 2, 1200, date(2027, 3, 18)]
BOOK = book_of(product("0042", "small", 1.125, 2, 1200, due=date(2027, 3, 18)))


def workbook(edit=lambda book, sheet: None, sheets=None, **options):
    """`edit` gets the last sheet."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "default_date_format": "d/m/yy", **options}) as book:
        for title, rows in (sheets or {"Orders": [HEADER, ROW]}).items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        edit(book, sheet)
    return content.getvalue()


def with_cell(cell, value, number_format="General"):
    return workbook(lambda book, sheet: sheet.write(cell, value, book.add_format({"num_format": number_format})))


def repacked(content, old, new):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(out, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return out.getvalue()


def read(content, **layout):
    return parse_orders(content, "orders.xlsx", tiny_plant(order_book=layout))


FORMS = {
    "plain": workbook,
    "1904 dates": lambda: workbook(date_1904=True),
    "formatted code": lambda: with_cell("A2", 42, "0000"),
    "date as a number": lambda: with_cell("F2", 46464),
    "date as text": lambda: with_cell("F2", "18.03.2027"),
    "number as text": lambda: with_cell("E2", "1 200"),
    "formula": lambda: workbook(lambda _, sheet: sheet.write_formula("E2", "=12*100", None, 1199.9999999999998)),
    "formula beside the table": lambda: with_cell("H2", "=E2*2"),
    "title and margin": lambda: workbook(sheets={"Orders": [["March"], [], ["", *HEADER], [], ["", *ROW]]}),
    "notes and a template first": lambda: workbook(
        sheets={"Notes": [["a"], ["b"]], "New": [HEADER], "3": [HEADER, ROW]}
    ),
    "hidden copy": lambda: workbook(lambda _, old: old.hide(), {"New": [HEADER, ROW], "Old": [HEADER, ROW, ROW]}),
    "wrong range declared": lambda: repacked(workbook(), b'ref="A1:F2"', b'ref="A1:F1"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_book(form):
    assert read(FORMS[form]()) == BOOK


@pytest.mark.parametrize(
    ("value", "number_format", "code"),
    [
        (42, "General", "42"),
        (42, '"S-"000', "S-042"),
        (12345, "00\\-00", "123-45"),
        (1.1, "0.00", "1.10"),
        (1200, "#,##0", "1200"),
    ],
)
def test_a_number_as_a_code_is_what_its_format_makes_of_it(value, number_format, code):
    assert list(read(with_cell("A2", value, number_format))) == [code]


@pytest.mark.parametrize(
    ("cell", "value", "number_format", "message"),
    [
        ("F2", "=TODAY()", "General", "due is .* a formula with no saved result"),
        ("E2", "=12*100", "General", "quantity is .* a formula with no saved result"),
        ("A2", date(2027, 3, 4), "d-mmm", "product is '2027-03-04', which the spreadsheet has made a date"),
        ("C2", date(2027, 5, 12), "d.m", "iron_kg is '2027-05-12', which the spreadsheet holds as a date"),
        ("C2", time(0, 20), "h:mm", "iron_kg is '00:20:00', formatted as a time"),
        ("A2", 1234567890123456789, "0", "product is .* rounded"),
    ],
)
def test_a_cell_that_the_spreadsheet_has_spoilt_is_named(cell, value, number_format, message):
    with pytest.raises(InputError, match=f"sheet 'Orders', row 2, column {message}"):
        read(with_cell(cell, value, number_format))


def test_a_formula_that_gives_no_text_is_an_empty_cell():
    content = workbook(lambda _, sheet: sheet.write_formula("F2", '=""', None, "blank"))
    assert read(repacked(content, b"<v>blank</v>", b"<v></v>"))["0042"].lines[0].due is None


def test_a_merged_cell_holds_for_each_of_its_rows_but_a_quantity_is_not_doubled():
    def merged(cells, value):
        rows = [HEADER, ROW, ["b", *ROW[1:5]]]
        return workbook(lambda book, sheet: sheet.merge_range(cells, value, book.add_format()), {"Orders": rows})

    assert read(merged("F2:F3", "2027-03-19"))["b"].lines[0].due == date(2027, 3, 19)
    with pytest.raises(InputError, match="row 3, column quantity is '7', merged with the row above"):
        read(merged("E2:E3", 7))


def test_dates_that_a_spreadsheet_converted_by_half_are_not_trusted():
    rows = [HEADER, [*ROW[:5], date(2027, 3, 4)], [*ROW[:5], "18/03/2027"]]
    with pytest.raises(InputError, match=r"row 2, column due .* may have swapped its day and month"):
        read(workbook(sheets={"Orders": rows}))


def test_two_sheets_of_orders_need_the_setting():
    content = workbook(sheets={"February": [HEADER, ROW, ROW], "March": [HEADER, ROW]})
    with pytest.raises(InputError, match=r"'February', 'March' each hold an order book.*order_book\.sheet"):
        read(content)
    with pytest.raises(InputError, match=r"no sheet is called 'April'.*'February', 'March'"):
        read(content, sheet="April")
    assert read(content, sheet="march") == BOOK


def test_a_damaged_workbook_is_refused():
    entity = b'<!DOCTYPE sst [<!ENTITY a "aaaa">]><sst '
    for content in (workbook()[:-40], repacked(workbook(), b"</row>", b""), repacked(workbook(), b"<sst ", entity)):
        with pytest.raises(InputError, match=r"orders\.xlsx: the workbook is damaged"):
            read(content)


@pytest.mark.parametrize(
    ("megabytes", "message"), [(0, r"such as \.ods"), (limits.WORKBOOK_BYTES >> 20, "over the limit")]
)
def test_another_archive_or_one_that_unpacks_too_far_is_refused(megabytes, message):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("mimetype", "x")
        with archive.open("content.xml", "w") as member:
            member.writelines([bytes(1 << 20)] * megabytes)
    with pytest.raises(InputError, match=message):
        read(content.getvalue())
