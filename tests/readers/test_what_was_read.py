"""Books as other systems export them: what is read, what is converted, and what is said of the rest. All synthetic."""

from datetime import date, time, timedelta
from pathlib import Path

import pytest

from taphole.model.errors import InputError
from taphole.readers.orders.book import reading_of
from taphole.readers.plant_file import read_plant
from tests.readers.test_workbooks import HEADER, ROW, with_cell, workbook
from tests.support.modern_files import read_modern
from tests.support.plants import CASE_NAMES, CASES, tiny_plant

BOOKS = Path(__file__).parent / "books"
BASIC = "product,technology,iron_kg,moulding_min,quantity"
POUND_KG = 0.45359237
BRACKET, WHEEL = ("bracket", 4.5, 1200, "A-101", date(2027, 3, 9)), ("wheel", 200, 16, "A-104", date(2027, 3, 10))


def read(content, **layout):
    return reading_of(content if isinstance(content, bytes) else content.encode(), "a", tiny_plant(order_book=layout))


def beside(headings, first, second, **layout):
    return read(f"{BASIC},{headings}\nwheel,large,200,20,3,{first}\ndrum,large,100,15,4,{second}", **layout)


def lines(reading):
    book = reading.book
    return [
        (code, book[code].iron_kg, line.quantity, line.order, line.due) for code in book for line in book[code].lines
    ]


def says(remarks, *words):
    return any(all(word in remark for word in words) for remark in remarks)


@pytest.mark.parametrize(
    ("name", "expected", "note", "warning"),
    [
        ("delivery-date", [BRACKET, WHEEL], None, None),
        ("tonnes", [BRACKET, WHEEL], ["'Iron (t)'", "tonnes"], None),
        (
            "unit-column",
            [("bracket", pytest.approx(4.5 * POUND_KG), *BRACKET[2:]), ("wheel", 200_000, *WHEEL[2:])],
            ["pounds"],
            ["'wheel'", "check the unit"],
        ),
        ("two-grades", [BRACKET, WHEEL], None, ["GJL-250", "GJS-400-15", "plant lists no grades"]),
        ("cancelled", [BRACKET], ["row 3", "left out", "'cancelled'"], ["'open_qty'", "--open"]),
        ("two-quantities", [BRACKET, WHEEL], None, ["'Qty'", "'quantity'"]),
        ("subtotal", [BRACKET, WHEEL], ["row 4", "'Total small'"], None),
        ("footer", [BRACKET, WHEEL], ["rows 5, 6", "footer"], None),
    ],
)
def test_an_export_gives_its_right_value(name, expected, note, warning):
    reading = reading_of((BOOKS / f"{name}.csv").read_bytes(), name, read_plant(BOOKS / "plant.toml"))
    assert lines(reading) == expected
    assert says(reading.source.notes, *note) if note else reading.source.notes == []
    assert says(reading.warnings, *warning) if warning else reading.warnings == []


@pytest.mark.parametrize("name", [name for name in CASE_NAMES if name.endswith(("day", "due", "jobbing"))])
def test_a_plain_book_is_read_whole_and_in_silence(name):
    reading = reading_of((CASES / name / "orders.csv").read_bytes(), name, read_plant(CASES / name / "plant.toml"))
    assert reading.warnings == reading.source.notes == reading.source.unused_columns == []
    assert not any(column.guessed for column in reading.source.columns)


@pytest.mark.parametrize(
    ("header", "line", "encoding"),
    [
        ("Part No.;Process;Pour weight (kg);Cycle time (min);Order qty;Sales order;Ship date", "Large", "utf-8"),
        ("Artikelnummer;Formanlage;Gießgewicht [kg];Formzeit (min);Menge;Auftrag;Liefertermin", "groß", "cp1252"),
        ("Référence;Chantier;Poids coulé (kg);Temps de moulage (mn);Quantité;N° de commande;Délai", "grand", "cp1252"),
        ("Codice articolo;Linea;Peso colata kg;Tempo ciclo (min);Q.tà;Ordine;Data di consegna", "grande", "utf-8"),
        ("Artículo;Línea;Peso colado (kg);Tiempo de moldeo (min);Cantidad;Pedido;Fecha de entrega", "large", "utf-8"),
        ("Indeks;Linia;Masa metalu [kg];Czas formowania [min];Ilość;Nr zamówienia;Termin dostawy", "large", "cp1250"),
        ("Číslo dílu;Linka;Surová hmotnost (kg);Doba cyklu (min);Množství;Zakázka;Termín dodání", "large", "cp1250"),
        ("Cikkszám;Technológia;Öntési súly (kg);Formázási idő (perc);Darab;Rendelésszám;Határidő", "nagy", "cp1250"),
        ("Ürün kodu;Hat;Döküm ağırlığı (kg);Çevrim süresi (dk);Miktar;Sipariş no;Teslim tarihi", "büyük", "utf-8"),  # noqa: RUF001
    ],
)
def test_usual_headings_are_known(header, line, encoding):
    reading = read(f"Orders\n{header}\nwheel;{line};200;20;16;A-104;10.03.2027".encode(encoding))
    assert (lines(reading), reading.book["wheel"].moulding_min, reading.warnings) == ([WHEEL], 20, [])
    assert [column.column for column in reading.source.columns] == [*BASIC.split(","), "order", "due"]


@pytest.mark.parametrize("heading", ["Del. date", "Req. delivery date", "Customer due date", "Ship date (dd/mm/yyyy)"])
def test_a_due_date_is_known_with_words_around_it(heading):
    assert beside(heading, "19/03/2027", "").book["wheel"].lines[0].due == date(2027, 3, 19)


def test_a_column_of_lines_is_known_under_any_heading():
    assert read(f"{BASIC.replace('technology', 'Sort')}\nwheel,large,200,20,3").book["wheel"].technology == "large"


@pytest.mark.parametrize(
    ("headings", "cells", "fault"),
    [
        ("iron_kg,moulding_min", "200,2:30", "'2:30', which may be hours or minutes"),
        ("iron_kg,Output", "200,40", "column moulding_min is missing"),
        ("Iron (t),moulding_min", "heavy,20", "a valid number, in tonnes"),
    ],
)
def test_a_required_figure_that_cannot_be_told_is_refused(headings, cells, fault):
    with pytest.raises(InputError, match=fault):
        read(f"product,technology,quantity,{headings}\nwheel,large,3,{cells}")


def test_the_cells_settle_what_a_heading_means(tmp_path):
    content = b"Line,Material,Part,Work centre,Iron kg,Cycle (s),Qty,Nester\n10,GJS-500,hub,automatic,20,45,8,2"
    reading = reading_of(content, "a", read_modern(tmp_path))
    hub = reading.book["hub"]
    assert (hub.technology, hub.grade, hub.moulding_min, hub.cavities) == ("automatic", "GJS-500", 0.75, 2)
    assert reading.source.unused_columns == ["Line"]


@pytest.mark.parametrize(
    ("headings", "cells", "kg", "minutes"),
    [
        ("Iron (lb),Cycle time (s)", "100,90", 100 * POUND_KG, 1.5),
        ("Pour weight in g,Moulding time [h]", "4500,0.5", 4.5, 30),
        ("Eisen/t,Zeit/min", "0.2,5", 200, 5),
        ("iron_kg,Output/h", "200,40", 200, 1.5),
        ("iron_t,Moulds per hour", "0.2,40", 200, 1.5),
        ("iron_kg,moulding_min", "0.2 t,90 s", 200, 1.5),
        ("iron_kg,moulding_min", "200,1:02:30", 200, 62.5),
        ("iron_kg,Cycle time (mm:ss)", "200,2:30", 200, 2.5),
        ("iron_kg,Moulding time (h:mm)", "200,2:30", 200, 150),
        ("Iron,Unit,Moulding time,Unit", "0.2,t,2,h", 200, 120),
        ("iron_kg,moulding_min,Gewichtseinheit,time_unit", "0.2,90,TO,sec", 200, 1.5),
        ("iron_kg,moulding_min,Moulding time unit", "200,90,s", 200, 1.5),
        ("iron_kg,moulding_min,weight_unit", "200,20,", 200, 20),
    ],
)
def test_a_unit_is_converted(headings, cells, kg, minutes):
    reading = read(f"product,technology,quantity,{headings}\nwheel,large,3,{cells}")
    assert (reading.book["wheel"].iron_kg, reading.book["wheel"].moulding_min) == pytest.approx((kg, minutes))
    assert reading.warnings == reading.source.unused_columns == []
    assert says(reading.source.notes, "converted") == ((kg, minutes) != (200, 20))


def test_a_row_of_units_and_the_plants_own_heading_give_units_too():
    wheel = read(f"{BASIC}\n,,[t],[h],pcs\nwheel,large,0.2,0.5,3").book["wheel"]
    assert (wheel.iron_kg, wheel.moulding_min) == (200, 30)
    content = f"{BASIC.replace('iron_kg', 'Charge (t)')}\nwheel,large,0.2,20,3"
    assert read(content, columns={"iron_kg": "Charge (t)"}).book["wheel"].iron_kg == 200


@pytest.mark.parametrize(
    ("cell", "value", "number_format", "kg", "minutes"),
    [
        ("C2", 0.2, '0.00 "t"', 200, 2),
        ("C2", 10, r"0\ \l\b", 10 * POUND_KG, 2),
        ("C2", 200, '0.0, "t"', 200, 2),
        ("D2", 90, '0" s"', 1.125, 1.5),
        ("D2", 0.5, '0.0 "h"', 1.125, 30),
        ("D2", time(0, 2, 30), "mm:ss", 1.125, 2.5),
        ("D2", timedelta(hours=26), "[h]:mm", 1.125, 1560),
    ],
)
def test_a_number_format_gives_the_unit(cell, value, number_format, kg, minutes):
    product = read(with_cell(cell, value, number_format)).book["0042"]
    assert (product.iron_kg, product.moulding_min) == pytest.approx((kg, minutes))


@pytest.mark.parametrize(
    ("headings", "cells", "kg", "warning"),
    [
        ("Weight,moulding_min", "200,20", 200, "names no unit"),
        ("Weight (kg),moulding_min", "200,20", 200, "a whole mould"),
        ("Iron (tons),moulding_min", "0.2,20", 200, "short or long tons"),
        ("Iron (t),moulding_min,weight_unit", "200,20,kg", 200, "two units"),
        ("iron_kg,moulding_min,weight_unit", "200,20,stone", 200, "'stone' is no unit of weight"),
        ("iron_kg,moulding_min,UoM", "0.2,20,t", 200, "is read as the unit of 'iron_kg'"),
        ("UoM,iron_kg,moulding_min", "t,200,20", 200, "quantity always counts castings"),
        ("iron_kg,moulding_min,weight_unit", "90000,20,t", 90000, "no unit is converted"),
    ],
)
def test_a_unit_in_doubt_gets_a_warning(headings, cells, kg, warning):
    reading = read(f"product,technology,quantity,{headings}\nwheel,large,3,{cells}")
    assert reading.book["wheel"].iron_kg == kg
    assert says(reading.warnings, warning)


@pytest.mark.parametrize(
    ("headings", "first", "second", "warning"),
    [
        ("Wanted", "2027-03-09", "", "'Wanted' is not read, but it holds dates"),
        ("", "9 Mar 2027", "10 Mar 2027", "6 (no heading) is not read, but it holds dates"),
        ("Date", "2027-01-09", "2027-01-10", "it holds dates"),
        ("Order date", "2027-01-09", "2027-01-10", "it holds dates"),
        ("due,Confirmed date", "2027-03-09,2027-03-12", ",", "differs from 'due'"),
        ("Status", "open", "on hold", "row 3: planned, although the status is 'on hold'"),
        ("Status", "not delivered", "open", "row 2: planned"),
        ("ERP status", "10", "90", "looks like a status"),
        ("Remark", "", "cancelled", "it says 'cancelled'"),
        ("Storniert", "", "X", "marks lines"),
        ("Restmenge", "1", "4", "--open"),
        ("Qty shipped", "2", "0", "a quantity too"),
        ("Werkstoff", "GG25", "GGG40", "lists no grades"),
        ("Material", "EN-GJL-250", "EN-GJS-400", "lists no grades"),
        ("Nester", "2", "4", "may be cavities"),
        ("Priorität", "hoch", "2", "not read as priority, since in row 2 it is 'hoch'"),
        ("Delivery date", "03/04/2027", "05/04/2027", "set order_book.dates"),
        ("cavities", "2", "0", "not read as cavities"),
        ("cavities,cavities", "2,2", "1,1", "more than once"),
        ("line", "small", "large", "differ in row 2"),
    ],
)
def test_what_may_matter_gets_a_warning_and_the_book_loads_without_it(headings, first, second, warning):
    reading = beside(headings, first, second)
    assert [line[:3] for line in lines(reading)] == [("drum", 100, 4), ("wheel", 200, 3)]
    assert reading.book["wheel"].cavities == 1
    [said] = reading.warnings
    assert warning in said


@pytest.mark.parametrize(
    ("headings", "first", "second", "layout"),
    [
        ("Customer,Description,Price,State", "Ace,Wheel 12,3.50,TX", "Best,Drum,12,OH", {"ignore": "State"}),
        ("Qty,Unit,Material", "3,pcs,100234", "4,EA,100235", {}),
        ("due,Order date", "2027-03-09,2027-01-04", ",2027-01-05", {}),
        ("Wanted,Delivery date", "2027-03-09,2027-03-09", ",", {"ignore": ["wanted", "Delivery date"]}),
        ("Status,grade", "cancelled,GG20", "open,GG25", {"columns": {"status": [], "grade": []}}),
        ("Open qty", "1", "2", {"columns": {"quantity": "quantity"}}),
    ],
)
def test_the_rest_is_only_listed(headings, first, second, layout):
    reading = beside(headings, first, second, **layout)
    assert (len(reading.book), reading.warnings) == (2, [])
    assert reading.source.unused_columns == [heading for heading in headings.split(",") if heading != "due"]


def test_one_bad_date_under_a_guessed_heading_costs_only_its_own():
    reading = beside("Delivery date", "2027-03-09", "ASAP", columns={"due": "Another heading"})
    assert [line[4] for line in lines(reading)] == [None, date(2027, 3, 9)]
    assert says(reading.warnings, "row 3", "'ASAP'")


def test_a_guessed_order_that_repeats_does_not_refuse_the_book():
    reading = read(f"{BASIC},Order no\nwheel,large,200,20,3,A\nwheel,large,200,20,4,A")
    assert [line[2:4] for line in lines(reading)] == [(3, None), (4, None)]
    assert says(reading.warnings, "'Order no' is not read as order")


@pytest.mark.parametrize("status", ["Canceled", "90 - storniert", "annulée", "CLOSED", "Cancelled by customer"])
def test_a_line_that_has_ended_is_left_out_unchecked(status):
    reading = read(f"{BASIC},Line status\nwheel,large,200,20,3,Released\ndrum,large,,,-4,{status}")
    assert (list(reading.book), reading.source.rows, reading.warnings) == (["wheel"], 1, [])
    assert says(reading.source.notes, "row 3", status)


def test_the_plant_can_list_the_statuses_to_leave_out():
    reading = beside("Stage", "closed", "90", columns={"status": "Stage"}, leave_out="90")
    assert (list(reading.book), reading.warnings) == (["wheel"], [])


@pytest.mark.parametrize(
    "row",
    [
        "Subtotal,large,300,35,7",
        "large Total,large,200,20,7",
        "Zwischensumme: large,,300,,7",
        "drum Total,large,100,15,4",
        ",Total large,,,7",
        "Seite 1 von 2",
        ",,,,Page 1/2",
        "Printed by J. Smith, 08.03.2027",
        "*** End of report ***",
        "2 records",
    ],
)
def test_a_total_or_a_footer_is_skipped_with_a_note(row):
    reading = read(f"{BASIC}\nwheel,large,200,20,3\ndrum,large,100,15,4\n{row}\n{BASIC}\nnut,small,1,1,50")
    assert (list(reading.book), reading.warnings) == (["drum", "nut", "wheel"], [])
    assert says(reading.source.notes, "row 4", "skipped")


@pytest.mark.parametrize(
    ("code", "quantity", "warned"), [("Total pump", 3, True), ("Total", 9, True), ("SUM-1", 3, False)]
)
def test_a_product_is_not_lost_for_its_name(code, quantity, warned):
    reading = read(f"{BASIC}\nwheel,large,200,20,3\n{code},large,100,15,{quantity}")
    assert (reading.book[code].ordered, bool(reading.warnings)) == (quantity, warned)


def test_an_unknown_remark_gets_a_warning_but_a_file_cut_short_is_refused():
    book = f"{BASIC}\nwheel,large,200,20,3\n"
    assert says(read(book + "Ace Foundry Ltd - confidential").warnings, "row 3", "skipped as a remark")
    for rest in ("machine bed", "machine bed,lar", "big machine bed,,400,150,4"):
        with pytest.raises(InputError, match="row 3"):
            read(book + rest)


def test_a_second_sheet_that_is_nearly_an_order_book_gets_a_warning():
    sheets = {"March": [HEADER, ROW], "April": [[*HEADER[:4], "How many"], ROW], "Prices": [["product", "EUR"], ROW]}
    reading = read(workbook(sheets=sheets))
    assert (reading.source.sheet, reading.source.unused_sheets) == ("March", ["April", "Prices"])
    [warning] = reading.warnings
    assert "sheet 'April' is not read" in warning
    assert read(workbook(sheets=sheets), sheet="March").warnings == []


def test_a_sheet_under_our_headings_wins_over_one_under_usual_ones():
    reading = read(workbook(sheets={"April": [["Part", *HEADER[1:]], ROW], "March": [HEADER, ROW]}))
    assert reading.source.sheet == "March"
    assert says(reading.warnings, "'April'")
