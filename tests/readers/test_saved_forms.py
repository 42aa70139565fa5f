"""An order book gives the same book however it was saved, or a message that says what is in doubt."""

import csv
import io
import unicodedata
from datetime import date

import pytest

from taphole.model.errors import InputError
from taphole.readers.orders.book import parse_orders
from tests.support.plants import book_of, product, tiny_plant

BOOK = book_of(
    product("0042", "small", 5.5, 1.25, 1200, order="Győr 2", due=date(2027, 3, 18)),
    product("kerék, öntött", "large", 1250.5, 20, 34, due=date(2027, 4, 3), priority=2.5),
    product("bed", "hand", 600, 90, 2, crew="H1"),
)
CLEAN = """\
product,technology,crew,iron_kg,moulding_min,quantity,order,due,priority
0042,small,,5.5,1.25,1200,Győr 2,2027-03-18,
"kerék, öntött",large,,1250.5,20,34,,2027-04-03,2.5
bed,hand,H1,600,90,2,,,
"""
HEADER = "product;technology;iron_kg;moulding_min;quantity;due\n"


def read(content, **layout):
    content = content if isinstance(content, bytes) else content.encode()
    return parse_orders(content, "orders.csv", tiny_plant(order_book=layout))


def saved(change=list, text=CLEAN, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(change(row) for row in csv.reader(io.StringIO(text)))
    return out.getvalue()


EUROPEAN = saved(delimiter=";").replace(".", ",")
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1250")},
    "old Mac": unicodedata.normalize("NFD", CLEAN).replace("\n", "\r"),
    "Unicode text": saved(delimiter="\t").encode("utf-16"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1250", "1.250").replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1250", "1\xa0250").replace("1200", "1\u202f200"),
    "thousands commas": CLEAN.replace("1250.5", '"1,250.5"').replace("1200", '"1,200"'),
    "sep line": "sep=~\r\n" + saved(delimiter="~"),
    "title": '"March" orders; week 10, draft\n\n' + EUROPEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n  \n"),
    "case and spacing": CLEAN.replace("iron_kg", " Iron (KG) ").replace("small", " SMALL").replace("H1", "h1"),
    "wrapped headings": CLEAN.replace("moulding_min", '"Moulding\nmin"').replace("due", "Due date"),
    "extra columns": saved(lambda row: ["Order date", *row, "1,5", ""]),
    "reversed and quoted": saved(reversed, quoting=csv.QUOTE_ALL),
    "spaces after commas": CLEAN.replace('\n"', '\n "').replace(",", ", ").replace(",  ", ", "),
    "spare commas": CLEAN.replace("2,,,", "2,,,,,"),
    "total": CLEAN + "Összesen:,,,1856,,1236\n",
    "header on each page": CLEAN + CLEAN.partition("\n")[0],
    "units": CLEAN.replace("priority\n", "priority\n,,,kg,min,-\n").replace("600,90,2", "600 kg,90min,2 pcs"),
    "zeros kept for Excel": CLEAN.replace("0042", '="0042"'),
    "pasted": CLEAN.replace("Győr 2", "Győr\xa02\u200b").replace("2,,,", "2,-,-,-"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_book(form):
    assert read(FORMS[form]) == BOOK


@pytest.mark.parametrize(
    ("march", "april"),
    [
        ("2027. 03. 18.", "2027.04.03"),
        ("18.03.2027", "3. 4. 2027"),
        ("18/03/2027", "03/04/2027"),
        ("3/18/2027", "4/3/2027 12:00:00 AM"),
        ("3/18/27", "4/3/27"),
        ("2027/03/18", "2027-04-03T00:00:00+02:00"),
        ("18-Mar-27", "3 April 2027"),
        ("46464", "20270403"),
    ],
)
def test_each_way_to_write_dates_gives_the_same_book(march, april):
    assert read(CLEAN.replace("2027-03-18", march).replace("2027-04-03", april)) == BOOK


@pytest.mark.parametrize(
    ("written", "setting", "day"),
    [
        ("03/04/2027", "dmy", date(2027, 4, 3)),
        ("03/04/2027", "mdy", date(2027, 3, 4)),
        ("27.03.18", "ymd", date(2027, 3, 18)),
    ],
)
def test_a_date_in_doubt_needs_the_setting(written, setting, day):
    text = f"{HEADER}a;small;5;2;1;{written}\nb;small;5;2;1;2027-03-20"
    with pytest.raises(InputError, match=f"row 2, column due is '{written}', which may be .*order_book.dates"):
        read(text)
    assert read(text, dates=setting)["a"].lines[0].due == day


@pytest.mark.parametrize(
    ("rows", "column"),
    [
        ("a;small;5;2;1,200", "quantity"),
        ("a;small;1.200;2;1", "iron_kg"),
        ("a;small;5.5;2;15.000\nb;small;5;2;34", "quantity"),
        ("a;small;1,200;2.5;1\nb;small;1500;2;1", "iron_kg"),
        ("a;small;1,200;2;1\nb;small;1.5;2;1\nc;small;1,5;2;1", "iron_kg"),
    ],
)
def test_a_number_in_doubt_names_the_setting(rows, column):
    with pytest.raises(InputError, match=f"row 2, column {column} is .* decimal comma; set order_book.decimal"):
        read(HEADER + rows)


@pytest.mark.parametrize(
    ("text", "layout", "iron_kg"),
    [
        (HEADER + "a;small;1,200;2;1", {"decimal": ","}, 1.2),
        (HEADER + "a;small;1,200;2;1", {"decimal": "."}, 1200),
        (HEADER + "a;small;1,200;2.5;1\nb;small;0,125;2;1", {}, 1.2),
        (HEADER + "a;small;1,200;2,5;1", {}, 1.2),
        (HEADER.replace(";", ",") + "a,small,12.125,2,1", {}, 12.125),
    ],
)
def test_the_setting_the_column_or_the_file_settles_a_number(text, layout, iron_kg):
    assert read(text, **layout)["a"].iron_kg == iron_kg


@pytest.mark.parametrize(
    ("rows", "layout", "message"),
    [
        ("a;small;1.125;2.5;1", {"decimal": ","}, "contradict order_book.decimal"),
        ("a;small;5;2;1;03/04/2027\nb;small;5;2;1;03/18/2027", {"dates": "dmy"}, "contradicts order_book.dates"),
        ("a;small;5;2;1;3/4/2027\nb;small;5;2;1;3/18/2027\nc;small;5;2;1;18/3/2027", {}, "both day first and month"),
    ],
)
def test_nothing_is_guessed_against_the_evidence(rows, layout, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + rows, **layout)


@pytest.mark.parametrize(
    ("code", "encoding"),
    [
        ("koło", "cp1250"),
        ("příruba těžká", "cp1250"),
        ("Gehäuse 90°", "cp1252"),
        ("piñón cónico á", "cp1252"),
        ("låg ø", "cp1252"),
    ],
)
def test_the_language_settles_the_code_page(code, encoding):
    assert list(read(f"{HEADER}{code};small;5;2;1".encode(encoding))) == [code]


@pytest.mark.parametrize(
    ("code", "encoding"),
    [
        *(("pièce", "cp1252"), ("pièce Gehäuse", "cp1252"), ("Ø50", "cp1252"), ("tűz", "cp1250")),
        *(("Вал", "cp1251"), ("kerék", "cp852"), ("kerék", "mac-roman")),
    ],
)
def test_a_code_in_doubt_needs_the_encoding(code, encoding):
    content = f"{HEADER}{code};small;5;2;1".encode(encoding)
    with pytest.raises(InputError, match=r"row 2, column product is .*order_book\.encoding"):
        read(content)
    assert list(read(content, encoding=encoding)) == list(read(content.decode(encoding), encoding=encoding)) == [code]


def test_doubt_in_a_column_that_is_not_used_does_not_matter():
    assert list(read(f"note;{HEADER}pièce;Gehäuse;small;5;2;1".encode("cp1252"))) == ["Gehäuse"]


def test_the_plant_s_own_words_are_used_and_settle_the_code_page():
    text = "Cikk;Mód;Vas;Idő;Order;Quantity;Due soon\ntűz;NAGY gép;200;20;34;999;yes"
    columns = {"product": ["Kód", "Cikk"], "technology": "Mód", "iron_kg": "Vas", "moulding_min": "Idő"}
    layout = {"columns": columns | {"quantity": "Order", "due": []}, "technologies": {"large": "Nagy gép"}}
    assert read(text.encode("cp1250"), **layout) == book_of(product("tűz", "large", 200, 20, 34))
    assert read(CLEAN.replace("order,", "x,"), **layout).keys() == BOOK.keys()
